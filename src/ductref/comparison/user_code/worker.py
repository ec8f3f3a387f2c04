"""The process that holds a user's function. It gets FILE and NAME, then trades a line of JSON a case."""

import json
import os
import sys
import threading
from collections.abc import Callable
from importlib.machinery import SourceFileLoader
from importlib.util import module_from_spec, spec_from_loader
from pathlib import Path
from queue import SimpleQueue
from typing import IO, Any

from ductref.comparison.user_code.answers import NoAnswer, call, described, signature_of
from ductref.errors import InputError, unknown


def _array(table: dict[str, Any]) -> Any:
    if not isinstance(table.get("__array__"), list):
        return table
    import numpy as np

    return np.array(table["__array__"])


def main(path: Path, name: str) -> None:
    # The function's own printing and reading must stay out of the conversation.
    requests, replies = os.fdopen(os.dup(0)), os.fdopen(os.dup(1), "w", buffering=1)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    waiting: SimpleQueue[str] = SimpleQueue()
    threading.Thread(target=_listen, args=(requests, waiting), daemon=True).start()
    try:
        function = _load(path, name)
    except InputError as error:
        print(json.dumps({"error": str(error)}), file=replies)
        return
    reply: dict[str, Any] = {"signature": vars(signature_of(function))}
    while True:
        sys.stdout.flush()
        print(json.dumps(reply), file=replies)
        try:
            reply = {"answer": call(function, json.loads(waiting.get(), object_hook=_array))}
        except NoAnswer as error:
            reply = {"error": str(error)}


def _listen(requests: IO[str], waiting: "SimpleQueue[str]") -> None:
    for line in requests:
        waiting.put(line)
    os._exit(0)  # even from a function that hangs, once nobody is waiting for it


def _load(path: Path, name: str) -> Callable[..., Any]:
    sys.argv = [str(path)]
    sys.path.insert(0, str(path.resolve().parent))
    loader = SourceFileLoader(path.stem if path.stem not in sys.modules else "user_solver", str(path))
    spec = spec_from_loader(loader.name, loader)
    assert spec is not None
    module = sys.modules[loader.name] = module_from_spec(spec)
    try:
        # From the source: cached bytecode misses an edit of the same length within a second.
        exec(compile(path.read_bytes(), str(path), "exec"), vars(module))
    except (Exception, SystemExit) as error:
        raise InputError(f"cannot load {path}: {described(error)}") from None
    if not callable(function := getattr(module, name, None)):
        own = [
            k for k, v in vars(module).items() if callable(v) and getattr(v, "__module__", "") == loader.name
        ]
        raise unknown(f"function in {path}:", name, own) if own else InputError(f"{path} defines no function")
    return function


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2])
