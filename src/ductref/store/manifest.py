"""The list of the latest campaign's cases, and whether anyone is working on a store."""

import json
import sys
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, NamedTuple

from ductref.errors import InputError
from ductref.store.atomic import replacing
from ductref.store.store import CASE_ID, Store

if sys.platform != "win32":
    import fcntl

NAME = "campaign.jsonl"
LOCK = "drivers.lock"


class Entry(NamedTuple):
    id: str
    new: bool  # the store lacked it when the run began
    swept: Sequence[Any]  # its values of the swept parameters


def write(store: Store, swept: Sequence[str], entries: Iterable[Entry]) -> None:
    with replacing(store.root / NAME) as partial, partial.open("w", encoding="utf-8") as file:
        file.write(json.dumps({"swept": list(swept)}) + "\n")
        file.writelines(json.dumps(entry) + "\n" for entry in entries)


@contextmanager
def read(store: Store) -> Iterator[tuple[list[str], Iterator[Entry]] | None]:
    """The swept parameters and the entries, or None if the store has seen no campaign."""
    path = store.root / NAME
    damaged = InputError(f"{path} is damaged: run the campaign again, which loses no result")

    def entry(line: bytes) -> Entry:
        with suppress(ValueError, TypeError):
            found = Entry(*json.loads(line))
            if CASE_ID.fullmatch(found.id) and len(found.swept) == len(swept):
                return found
        raise damaged

    if not path.exists():
        yield None
        return
    with ExitStack() as stack:
        try:
            file = stack.enter_context(path.open("rb"))
            swept = list(json.loads(file.readline())["swept"])
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}") from None
        except (ValueError, KeyError, TypeError):
            raise damaged from None
        yield swept, map(entry, file)


@contextmanager
def driving(store: Store) -> Iterator[None]:
    """Hold a shared lock, which ends with the process however that ends. It keeps no other driver out."""
    with ExitStack() as stack:
        if sys.platform != "win32":
            with suppress(OSError):  # some file systems have no locks
                fcntl.flock(stack.enter_context((store.root / LOCK).open("a+")), fcntl.LOCK_SH)
        yield


def is_driven(store: Store) -> bool | None:
    """None if the file system cannot tell."""
    if sys.platform == "win32":
        return None
    for _ in range(3):  # the lock may be that of someone else who asks
        try:
            with (store.root / LOCK).open("r+") as file:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            return False
        except FileNotFoundError:
            return False
        except BlockingIOError:
            time.sleep(0.01)
        except OSError:
            return None
    return True
