"""Do the uncertainties hold? Seeded cases over each problem's whole range, against an independent truth.

    python benchmarks/trust.py [FAMILY ...] [--cases N] [--seed S] [--workers W] [--log FILE.jsonl]

A family is a module in trust_cases/ with
    SHARE                 its share of the cases, relative to the other families'
    draw(rng)             -> (case with a tolerance, engine), from a random.Random
    truth(case, engine)   -> {quantity: Quantity}, far more accurate than the tolerance
A value counts only if its truth's own uncertainty is under a fifth of the uncertainty on trial.
"""

import argparse
import importlib
import json
import random
import statistics
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from pathlib import Path

import ductref

FAMILIES = sorted(path.stem for path in Path(__file__).with_name("trust_cases").glob("[a-z]*.py"))


def family_module(name):
    return importlib.import_module(f"trust_cases.{name}")


def trial(task):
    name, seed, index = task
    family = family_module(name)
    case, engine = family.draw(random.Random(f"{name} {seed} {index}"))
    record = {"family": name, "index": index, "case": case, "engine": engine, "values": [], "unjudged": 0}
    start = time.process_time()
    try:
        result = ductref.solve(case, engine)
        record |= {"converged": result.converged, "seconds": time.process_time() - start}
        truths = family.truth(case, engine)
    except (ductref.InputError, ductref.SolverError) as error:
        return record | {"error": str(error)}
    for quantity in sorted(truths.keys() & result.quantities.keys()):
        pairs = zip(result.quantities[quantity].entries(), truths[quantity].entries(), strict=True)
        for (value, bar), (truth, accuracy) in pairs:
            if value is None or bar is None or (bar == 0 and value == truth):
                continue
            if (
                truth is None
                or accuracy is None
                or (accuracy > bar / 5 and abs(value - truth) <= bar + accuracy)
            ):
                record["unjudged"] += 1
            else:
                record["values"].append([quantity, abs(value - truth) / bar if bar else 1e99])
    return record | {"total_seconds": time.process_time() - start}


def summary(label, records):
    ratios = [ratio for record in records for _, ratio in record["values"]] or [float("nan")]
    cells = [
        label,
        len(records),
        sum("error" in record for record in records),
        sum(not record.get("converged", True) for record in records),
        len(ratios),
        sum(record["unjudged"] for record in records),
        f"{sum(ratio <= 1 for ratio in ratios) / len(ratios):.2%}",
        f"{max(ratios):.2f}",
        f"{1 / max(statistics.median(ratios), 1e-99):.1f}",
    ]
    print("| " + " | ".join(map(str, cells)) + " |")
    return ratios


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("families", nargs="*", help=", ".join(FAMILIES))
    parser.add_argument("--cases", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--workers", type=int, default=1)
    parser.add_argument("--log", type=Path, help="one line a case")
    args = parser.parse_args()
    shares = {name: family_module(name).SHARE for name in args.families or FAMILIES}
    counts = {name: -int(-args.cases * share // sum(shares.values())) for name, share in shares.items()}
    tasks = [(name, args.seed, index) for name, count in counts.items() for index in range(count)]
    records = []
    with ExitStack() as stack:
        log = stack.enter_context(args.log.open("w")) if args.log else None
        for record in stack.enter_context(ProcessPoolExecutor(args.workers)).map(trial, tasks):
            records.append(record)
            if log:
                print(json.dumps(record), file=log, flush=True)
            misses = [entry for entry in record["values"] if entry[1] > 1]
            if misses or "error" in record:
                print(record["engine"], record["case"], record.get("error", misses), file=sys.stderr)

    print("| family | cases | no result | short of tolerance | values | unjudged | within | worst | median |")
    print("|---" * 9 + "|")
    for name in counts:
        summary(name, [record for record in records if record["family"] == name])
    ratios = summary("all", records)
    print("\nworst: the largest error over its uncertainty; median: of uncertainty over error")
    holds = sum(ratio <= 1 for ratio in ratios) >= 0.995 * len(ratios) and max(ratios) <= 3
    return not (holds and statistics.median(ratios) >= 1 / 20)


if __name__ == "__main__":
    sys.exit(main())
