"""How much faster is a campaign on local workers than a serial loop over the same cases?

    python benchmarks/parallel.py [--cases N] [--workers W] [--rounds R]

Each side is a fresh process, timed from start to end, and keeps every case in a new store.
The ratio of wall times needs an otherwise idle machine.
"""

import argparse
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import ductref

CAMPAIGN = """problem = "finned-annulus"
[sweep.sobol]
samples = {cases}
radius_ratio = [0.1, 0.9]
fin_height = [0.1, 0.9]
fins = [2, 32]
"""
LOOP = """import sys, ductref
from ductref.api.campaign_files import read_campaign
from ductref.cases.sweeps import expand
for case in expand(read_campaign(sys.argv[1])).cases:
    ductref.solve(case.to_dict(), store=sys.argv[2])
"""


def timed(*arguments):
    """Wall and CPU seconds."""
    before, start = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
    ran = subprocess.run([sys.executable, *map(str, arguments)], capture_output=True, text=True)
    wall, after = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN)
    if ran.returncode:
        sys.exit(ran.stdout + ran.stderr)
    return wall, after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def both_ways(cases, workers):
    with tempfile.TemporaryDirectory() as folder:
        campaign, one, many = (Path(folder, name) for name in ("campaign.toml", "serial", "parallel"))
        campaign.write_text(CAMPAIGN.format(cases=cases))
        serial = timed("-c", LOOP, campaign, one)
        parallel = timed("-m", "ductref", "run", campaign, "--store", many, "--workers", workers)
        first, second = (ductref.open_store(s, all_cases=True).drop_vars("seconds") for s in (one, many))
    if not first.identical(second):
        sys.exit("the two stores differ")
    return serial, parallel


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--cases", type=int, default=512)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    ratios = []
    for _ in range(options.rounds):
        (serial, its_cpu), (wall, cpu) = both_ways(options.cases, options.workers)
        ratios.append(serial / wall)
        print(f"serial loop {serial:.1f} s; {options.workers} workers {wall:.1f} s", end=": ")
        print(f"{ratios[-1]:.2f} times faster, for {cpu / its_cpu:.2f} times the CPU", flush=True)
    print(f"median, for {options.cases} finned annuli at 1e-4: {statistics.median(ratios):.2f} times faster")


if __name__ == "__main__":
    main()
