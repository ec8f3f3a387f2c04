"""The store: one immutable zipped Zarr group a case. docs/store.md gives the format."""

import json
import os
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from ductref.cases.jobs import Job
from ductref.cases.results import Result
from ductref.distributed import ugrid
from ductref.distributed.atomic import PARTIAL, check_writable, replacing, write_bytes, writing
from ductref.errors import InputError

MARKER = "ductref.json"
SUFFIX = ".zarr.zip"


class DamagedCase(Exception):
    """A stored case that cannot be trusted."""


class Store:
    def __init__(self, root: str | os.PathLike[str]) -> None:
        """Open an existing store."""
        self.root = Path(os.path.abspath(root))
        try:
            found = json.loads((self.root / MARKER).read_bytes())["format"]
        except (OSError, ValueError, KeyError, TypeError):
            raise InputError(f"{root} is not a ductref store: it has no readable {MARKER}") from None
        ugrid.check_format(found, root)

    @classmethod
    def create(cls, root: str | os.PathLike[str]) -> "Store":
        """Open a store for writing, making it if the folder is missing or empty."""
        marker = Path(root, MARKER)
        with writing(f"the store {root}"):
            if Path(root).is_file():
                raise InputError(f"the store {root} is a file, not a folder")
            Path(root).mkdir(parents=True, exist_ok=True)
            names = [name for name in os.listdir(root) if not name.startswith(".") and name != "lost+found"]
            if not marker.exists():
                if names:
                    raise InputError(
                        f"{root} holds other files and is not a ductref store: name a new folder"
                    )
                write_bytes(marker, json.dumps({"format": ugrid.FORMAT}).encode())
        check_writable(marker)
        return cls(root)

    def path(self, case_id: str) -> Path:
        return self.root / "cases" / case_id[:2] / f"{case_id}{SUFFIX}"

    def ids(self, prefix: str = "") -> Iterator[str]:
        for path in (self.root / "cases").glob(f"{prefix[:2] or '??'}/{prefix}*{SUFFIX}"):
            if not path.name.startswith(PARTIAL):
                yield path.name.removesuffix(SUFFIX)

    def catalogue(self, prefix: str = "") -> "Catalogue":
        return Catalogue(self.ids(prefix))

    def put(self, job: Job, result: Result) -> None:
        path = self.path(job.id)
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as partial, zipfile.ZipFile(partial, "w") as archive:
            for key, data in ugrid.encode(result).items():
                archive.writestr(key, data)
        self._failure_path(job.id).unlink(missing_ok=True)

    def read(self, case_id: str, *, fields: bool = False) -> Result:
        try:
            with zipfile.ZipFile(self.path(case_id)) as archive:  # checks each member's CRC
                keys = archive.namelist() if fields else [ugrid.ROOT]
                return ugrid.decode({key: archive.read(key) for key in keys})
        except InputError:
            raise
        except Exception as error:
            raise DamagedCase(f"{self.path(case_id)}: {error}") from None

    def find(self, job: Job, catalogue: "Catalogue | None" = None, *, fields: bool = False) -> Result | None:
        """The stored result that serves a job, if there is a sound one."""
        for case_id in (catalogue or self.catalogue(job.key)).serving(job.id):
            try:
                return _as_asked(self.read(case_id, fields=fields), job)
            except DamagedCase:
                continue
        return None

    def put_failure(self, job: Job, reason: str) -> None:
        path = self._failure_path(job.id)
        path.parent.mkdir(exist_ok=True)
        record = {"id": job.id, "case": job.case.to_dict(), "engine": job.engine, "reason": reason}
        write_bytes(path, json.dumps(record).encode())

    def failures(self) -> dict[str, dict[str, Any]]:
        paths = (self.root / "failures").glob("[0-9a-f]*.json")
        return {path.stem: json.loads(path.read_bytes()) for path in paths}

    def _failure_path(self, case_id: str) -> Path:
        return self.root / "failures" / f"{case_id}.json"


class Catalogue:
    """A store's listing at one moment."""

    def __init__(self, ids: Iterator[str]) -> None:
        self._by_key: dict[str, list[tuple[float, str]]] = defaultdict(list)
        for case_id in ids:
            key, _, tolerance = case_id.partition("-")
            try:
                self._by_key[key].append((float(tolerance), case_id))
            except ValueError:
                continue  # not ours, such as a file manager's copy

    def serving(self, case_id: str) -> list[str]:
        """The stored ids of the same case at its tolerance or tighter, the tightest first."""
        key, _, tolerance = case_id.partition("-")
        return [found for stored, found in sorted(self._by_key.get(key, ())) if stored <= float(tolerance)]


def _as_asked(stored: Result, job: Job) -> Result:
    """A result that missed a tighter tolerance may still meet this one."""
    converged = stored.converged or (
        stored.case["tolerance"] < job.case.tolerance
        and all(
            quantity.meets(job.case.tolerance) and all(value is not None for value, _ in quantity.entries())
            for quantity in stored.quantities.values()
        )
    )
    notes = [n for n in stored.notes if not (converged and n.startswith("The tolerance was not reached"))]
    return replace(stored, case=job.case.to_dict(), converged=converged, notes=notes)
