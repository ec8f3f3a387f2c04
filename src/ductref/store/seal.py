"""A case's file: a zip archive whose comment, the last bytes of the file, vouches for it."""

import hashlib
import io
import os
import re
import time
import zipfile
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from ductref.store.atomic import replacing

_DIGITS = 64
_SEAL = re.compile(rb"ductref id=(\S+) converged=([01]) mtime=(\d+) sha256=([0-9a-f]{64})\Z")
_LONGEST = 200


def write(path: Path, case_id: str, converged: bool, members: Mapping[str, bytes]) -> None:
    # The file gets this time, which lies in the past: any later write then shows without reading it.
    mtime = int(time.time()) - 2
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for key, data in members.items():
            archive.writestr(key, data)
        seal = f"ductref id={case_id} converged={converged:d} mtime={mtime} sha256="
        archive.comment = seal.encode() + bytes(_DIGITS)
    body = buffer.getbuffer()[:-_DIGITS]
    with replacing(path) as partial:
        with open(partial, "wb") as file:
            file.write(body)
            file.write(hashlib.sha256(body).hexdigest().encode())
        with suppress(OSError):  # where times cannot be set, the checksum is computed at each reading
            os.utime(partial, (mtime, mtime))


def check(file: BinaryIO, case_id: str, *, whole: bool) -> bool:
    """Whether the case converged; ValueError if it is damaged.

    The checksum is computed if `whole`, or if the file has been written to since it was sealed.
    """
    found = os.fstat(file.fileno())
    file.seek(max(0, found.st_size - _LONGEST))
    if not (seal := _SEAL.search(file.read())):
        raise ValueError("its end is cut off or overwritten")
    if seal[1] != case_id.encode():
        raise ValueError("it holds another case than its name says")
    if whole or found.st_mtime != int(seal[3]):
        file.seek(0)
        if hashlib.sha256(file.read(found.st_size - _DIGITS)).hexdigest().encode() != seal[4]:
            raise ValueError("its checksum does not match")
    return seal[2] == b"1"
