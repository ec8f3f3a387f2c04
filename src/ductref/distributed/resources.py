"""A job's cores, memory and time in each batch system's words, over whatever jobqueue.yaml says of them."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

# Slurm's directives for each resource, which would come after ours and so win.
_SLURM = {
    "cores": r"-c|--cpus-per-task|--mincpus",
    "memory": r"--mem|--mem-per-cpu",
    "walltime": r"-t|--time",
}
_LSF = {"cores": "-n", "memory": "-M", "walltime": "-W"}


@dataclass(frozen=True)
class Resources:
    """Those that were asked for by name."""

    cores: int | None
    memory: int | None  # bytes
    walltime: str | None  # in the batch system's form


def wall_time(kind: str, given: str) -> str:
    """From Slurm's forms: minutes, M:S, H:M:S, D-H, D-H:M or D-H:M:S. To LSF, two parts are H:M already."""
    days, _, clock = given.rpartition("-")
    parts = [int(part) for part in clock.split(":")]
    if kind == "slurm" or (kind == "lsf" and not days and len(parts) == 2):
        return given
    units = (3600, 60, 1) if days or len(parts) == 3 else (60, 1)
    seconds = 86400 * int(days or 0) + sum(part * unit for part, unit in zip(parts, units, strict=False))
    if kind == "lsf":
        return "{:02}:{:02}".format(*divmod(math.ceil(seconds / 60), 60))
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"


def overrides(kind: str, asked: Resources, cores: int, setting: Callable[[str], Any]) -> dict[str, Any]:
    """Arguments for dask-jobqueue's job, which has so many `cores`."""
    if kind == "htcondor":
        ours = {"requestcpus": asked.cores, "requestmemory": asked.memory}
        extra = (setting("job-extra-directives") or {}).items()
        kept = {key: value for key, value in extra if not ours.get(key.lower().replace("_", ""))}
        return {"job_extra_directives": kept}
    lines = [str(line) for line in setting("job-extra-directives") or ()]
    if kind in ("slurm", "lsf"):
        flags = [flag for name, flag in (_SLURM if kind == "slurm" else _LSF).items() if getattr(asked, name)]
        for flag in flags:
            lines = [re.sub(rf"(?<!\S)(?:{flag})(?:[= ]\s*\S+|\d\S*)", "", line).strip() for line in lines]
        found: dict[str, Any] = {"job_extra_directives": [line for line in lines if line]}
        if kind == "lsf":
            return found | {"ncpus": asked.cores, "mem": asked.memory}
        memory = _mebibytes(asked.memory) if asked.memory and setting("job-mem") else None
        return found | {"job_cpu": asked.cores, "job_mem": memory}
    slots = cores if any(re.match(r"\s*-pe\s", line) for line in lines) else 1  # SGE's memory is a slot's
    spec = setting("resource-spec")
    return {
        "resource_spec": spec
        and _rewritten(_completed(spec, asked) if kind == "pbs" else spec, asked, slots),
        "job_extra_directives": [_rewritten(line, asked, slots) for line in lines],
    }


def _mebibytes(count: float) -> str:
    return f"{math.ceil(count / 2**20)}M"


def _completed(spec: str, asked: Resources) -> str:
    """PBS gets no cores or memory but those in the specification, so it must name what was asked for."""
    chunk = re.search(r"\b(select|nodes)=[^,+]*", spec)
    pro = bool(chunk and chunk[1] == "select")
    if asked.memory and not re.search(r"\bmem=", spec):
        spec = f"{spec[: chunk.end()]}:mem=0{spec[chunk.end() :]}" if chunk and pro else f"{spec},mem=0"
    if asked.cores and not re.search(r"\b(ncpus|ppn)=", spec):
        word = ":ncpus=0" if pro else ":ppn=0"
        spec = f"{spec[: chunk.end()]}{word}{spec[chunk.end() :]}" if chunk else f"{spec},ncpus=0"
    return spec


def _rewritten(text: str, asked: Resources, slots: int) -> str:
    """PBS's or SGE's list of resources, with the site's other entries as they were."""
    if asked.cores:
        text = re.sub(r"(\b(?:ncpus|ppn|ompthreads|slots)=|-pe\s+\S+\s+)[\d-]+", rf"\g<1>{asked.cores}", text)
        text = re.sub(r"\b(select|nodes|mpiprocs)=\d+", r"\1=1", text)
    if asked.memory:
        text = re.sub(r"\b(v?mem)=[\w.]+", rf"\1={_mebibytes(asked.memory)}B", text)
        names = "m_mem_free|mem_free|h_vmem|s_vmem|h_rss|h_data|virtual_free"
        text = re.sub(rf"\b({names})=[\w.]+", rf"\1={_mebibytes(asked.memory / slots)}", text)
    if asked.walltime:
        text = re.sub(r"\b(walltime|h_rt)=[\d:]+", rf"\1={asked.walltime}", text)
    return text
