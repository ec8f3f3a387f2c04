#!/usr/bin/env bash
# A real one-node Slurm on loopback, for `pytest -m slurm`. For Debian or Ubuntu; run it as root.
#
#     scripts/start-slurm.sh         install it if need be, and start it
#     scripts/start-slurm.sh stop    cancel its jobs, stop it, and remove its configuration
set -euo pipefail

STATE=/run/ductref-slurm
CONF=/etc/slurm/slurm.conf
MARK="# Written by ductref's scripts/start-slurm.sh"
export PATH=$PATH:/usr/sbin
unset SLURM_CONF

die() { echo "start-slurm: $*" >&2; exit 1; }

running() {  # the process id of one of our daemons
    local pid
    pid=$(cat "$STATE/$1.pid" 2>/dev/null) && grep -qa "$1" "/proc/$pid/cmdline" 2>/dev/null && echo "$pid"
}

within() {  # so many seconds, until the command succeeds
    for _ in $(seq $(($1 * 5))); do "${@:2}" && return; sleep 0.2; done
    return 1
}

gone() { ! running "$1" >/dev/null; }
no_jobs() { [[ -z $(squeue --noheader 2>/dev/null) ]]; }
node_up() { [[ $(sinfo --noheader --format=%T 2>/dev/null) =~ ^(idle|mixed|allocated)$ ]]; }

stop() {
    if ! gone slurmctld; then
        scancel --partition=main || true
        within 20 no_jobs || true
    fi
    for daemon in slurmd slurmctld munged; do
        if pid=$(running $daemon); then
            kill "$pid"
            within 20 gone $daemon || kill -KILL "$pid"
        fi
    done
    rm -rf "$STATE" "$CONF"
}

[[ $# == 0 || $* == stop ]] || die "usage: $0 [stop]"
[[ $EUID == 0 ]] || die "run this as root, or with sudo"
[[ ! -e $CONF || $(head -n 1 $CONF) == "$MARK" ]] || die "$CONF belongs to another Slurm, which is left alone"
if [[ $* == stop ]]; then stop; exit; fi
if ! gone slurmctld && ! gone slurmd && node_up; then echo "Slurm is running"; exit; fi
stop

if ! hash slurmctld slurmd sbatch munged 2>/dev/null; then
    apt-get update -qq
    DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends slurmctld slurmd slurm-client munge
fi

# The daemons listen on the address of the host's name. If that is not loopback, they get another name.
host=$(hostname -s)
address=$(getent ahostsv4 "$(hostname)" | awk 'NR == 1 { print $1 }') || true
start() { "$@"; }
if [[ $address != 127.* ]]; then
    unshare --uts true || die "the host's name is not loopback: give it the address 127.0.1.1 in /etc/hosts"
    host=localhost address=127.0.0.1
    start() { unshare --uts sh -c 'hostname localhost && exec "$@"' sh "$@"; }
fi

install -d -m 755 "$STATE" "$STATE/controller" "$STATE/node" "$(dirname $CONF)"
cat >$CONF <<CONFIGURATION
$MARK
ClusterName=ductref
SlurmctldHost=$host($address)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthInfo=socket=$STATE/munge.socket
SlurmUser=root
StateSaveLocation=$STATE/controller
SlurmdSpoolDir=$STATE/node
SlurmctldPidFile=$STATE/slurmctld.pid
SlurmdPidFile=$STATE/slurmd.pid
SlurmctldLogFile=$STATE/slurmctld.log
SlurmdLogFile=$STATE/slurmd.log
MailProg=/bin/true
MpiDefault=none
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
ReturnToService=2
KillWait=5
# More than a small machine has, so that a driver and its workers run side by side.
SlurmdParameters=config_overrides
NodeName=$host NodeAddr=$address CPUs=8 RealMemory=32768
PartitionName=main Nodes=ALL Default=YES MaxTime=INFINITE State=UP
CONFIGURATION
chmod 644 $CONF

mungekey --create --keyfile="$STATE/munge.key"
munged --key-file="$STATE/munge.key" --socket="$STATE/munge.socket" --pid-file="$STATE/munged.pid" \
    --log-file="$STATE/munged.log" --seed-file="$STATE/munged.seed"
start slurmctld
start slurmd
within 60 node_up || { tail -n 20 "$STATE"/slurm*.log >&2; die "Slurm did not come up"; }
echo "Slurm is running on $address; stop it with: $0 stop"
