"""Solves the cases that arrive as lines of JSON, with whichever ductref is on the path, and times them."""

import json
import os
import resource
import sys
import tempfile
import time
from pathlib import Path

import ductref
from ductref.report.outputs import write_output


def answer(case, engine, stored, drawn):
    """If `drawn`, the time is that of the picture alone."""
    with tempfile.TemporaryDirectory() as folder:
        start = time.process_time()
        result = ductref.solve(case, engine, store=Path(folder, "store") if stored else None)
        if drawn:
            start = time.process_time()
            write_output(result, Path(folder, "picture.png"))
        seconds = time.process_time() - start
        size = sum(path.stat().st_size for path in Path(folder).rglob("*") if path.is_file())
    return {
        "seconds": seconds,
        "kilobytes": size / 1e3,
        "peak": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6,
        "converged": result.converged,
        "cells": result.diagnostics.get("cells"),
    }


if __name__ == "__main__":
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # a library's chatter must not pass for an answer
    for line in sys.stdin:
        print(json.dumps(answer(*json.loads(line))), file=answers, flush=True)
