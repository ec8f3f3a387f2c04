"""A user's mesh file as plain arrays. Only meshio sees it: Gmsh would run a script that it found there."""

import json
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ductref.errors import InputError
from ductref.inputs.text import decode
from ductref.results.fields import Array, Indices

_DAMAGED = "it is truncated or damaged, or is not in the format that its name says"
_SCRIPT = re.compile(
    r"^[ \t]*(?:(?:Point|Line|Circle|Disk|Rectangle|(?:Plane|Physical) \w+|SetFactory)[ \t]*\("
    r'|(?:SystemCall|System|Merge|Include)[ \t(]*")',
    re.MULTILINE,
)
_DECLARED = re.compile(r"<\?xml[^>]*\bencoding\s*=")
_LAST_WORDS = {".stl": "endsolid", ".post": "$fin", ".dato": "$fin"}  # which meshio does not look for
# Where XDMF and Abaqus name another file to read.
_XDMF = r"""Format\s*=\s*["'](?:HDF|Binary)["'][^<>]*>([^<]*?)(?::/[^<:]*)?<"""
_COMPANION = {".xdmf": _XDMF, ".xmf": _XDMF, ".inp": r"(?im)^\W*INCLUDE[^=\n]*=(.*)"}


@dataclass(frozen=True)
class RawMesh:
    points: Array
    surfaces: Sequence[tuple[str, Indices]]  # meshio's name of a kind of cell, and those cells
    lines: Mapping[str, Indices]  # the two ends of each line of a group


def load(path: Path, data: bytes) -> RawMesh:
    """Raises InputError with the cause alone, in words that can follow the file's name."""
    try:
        text: str | None = decode(data, "").strip() + "\n"
    except InputError:
        text = None
    if text is not None and _DECLARED.match(text):
        text = None  # the XML parser follows the declaration
    if text is not None:
        data = text.encode()
    _check_content(data, text, path.suffix.lower())
    pattern = _COMPANION.get(path.suffix.lower())
    companions = re.findall(pattern, data.decode("latin-1")) if pattern else []
    if any(re.search(r"[/\\&]", name.strip().removeprefix("./")) for name in companions):
        raise InputError("it refers to a file in another folder")
    with tempfile.TemporaryDirectory(prefix="ductref-") as folder:
        source = path.absolute()
        if text is not None and not companions:  # in the one encoding that meshio reads
            source = Path(folder, path.name)
            source.write_bytes(data)
        return _run_meshio(source, Path(folder, "arrays.npz"), seconds=4 + 2 * len(data) // 2**20)


def _check_content(data: bytes, text: str | None, suffix: str) -> None:
    if not data.strip():
        raise InputError("the file is empty")
    if data.startswith((b"$MeshFormat", b"$Comments")):
        last = data.rstrip().rpartition(b"\n")[2].strip()
        if b"$EndElements" not in data or not last.startswith(b"$End"):
            raise InputError("it is truncated, or was saved before it was meshed: its elements do not end")
    elif suffix in (".geo", ".geo_unrolled") or _SCRIPT.search((text or "")[:100_000]):
        raise InputError("it is a Gmsh script, not a mesh: mesh it first, with gmsh -2")
    elif text is not None and _LAST_WORDS.get(suffix, "") not in text[-1000:].lower():
        raise InputError(_DAMAGED)


def _run_meshio(source: Path, out: Path, seconds: int) -> RawMesh:
    worker = Path(__file__).with_name("meshio_worker.py")
    try:
        status = subprocess.run(
            [sys.executable, "-P", worker, source, out, str(seconds)],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            cwd=source.parent,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "PYTHONUTF8": "1"},
            timeout=30 * seconds,  # the worker limits its own CPU time, where the system lets it
        ).returncode
    except subprocess.TimeoutExpired:
        raise InputError("reading it took too long") from None
    if status:
        raise InputError(_DAMAGED)
    with np.load(out) as arrays:
        about = json.loads(str(arrays["about"]))
        if "missing" in about:
            raise InputError(f"meshio needs the package {about['missing']} for this format: install it")
        if "error" in about:
            raise InputError(_explained(about["error"]))
        if solids := [kind for kind, dimension in about["blocks"] if dimension == 3]:
            raise InputError(f"it is a volume mesh ({solids[0]} cells): give a 2-D mesh of the cross-section")
        lines: dict[str, list[Indices]] = {}
        for k, name in enumerate(about["groups"]):
            lines.setdefault(name, []).append(arrays[f"group{k}"])
        return RawMesh(
            arrays["points"],
            [(kind, arrays[f"block{k}"]) for k, (kind, dim) in enumerate(about["blocks"]) if dim == 2],
            {name: np.vstack(parts) for name, parts in lines.items()},
        )


def _explained(error: str) -> str:
    if error.startswith("Could not deduce"):
        return "its extension names no format that meshio reads, such as .msh or .vtu"
    detail = "".join(c for c in " ".join(error.split())[:100] if c.isprintable())
    return f"{_DAMAGED} ({detail})" if detail else _DAMAGED
