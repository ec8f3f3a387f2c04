"""Do the uncertainties hold? Seeded cases over each problem's whole range, against independent truths.

    python benchmarks/trust.py [FAMILY ...] [--cases N] [--seed S] [--only ENGINE] [--without ENGINE]
                               [--patience SECONDS] [--workers W] [--log FILE.jsonl]

A family is a module in trust_cases/ with
    SHARE                 its share of the cases, relative to the other families'
    draw(rng)             -> (case with a tolerance, engine), from a random.Random
    truth(case, engine)   -> a result or {quantity: Quantity}, far more accurate than the tolerance;
                             or a generator of them, the most independent first
trust_cases/_judging.py says how a value, a profile and a field are judged.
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

from trust_cases._judging import WORST, judged
from trust_cases._truths import PATIENCE, on_trial, set_patience

import ductref

FAMILIES = sorted(path.stem for path in Path(__file__).with_name("trust_cases").glob("[a-z]*.py"))
WITHIN, UNJUDGED, BY_ITSELF, MEDIAN = 0.999, 0.03, 0.15, 20  # the targets; the median is for `fv` alone
BALANCE = 1e-5


def family_module(name):
    return importlib.import_module(f"trust_cases.{name}")


def drawn(name, seed, index):
    rng = random.Random(f"{name} {seed} {index}")
    return *family_module(name).draw(rng), rng


def trial(task):
    name, seed, index = task
    family, (case, engine, rng) = family_module(name), drawn(*task)
    record = {"family": name, "seed": seed, "index": index, "case": case, "engine": engine}
    record |= {"values": [], "points": []}
    start = time.process_time()
    try:
        result = on_trial(case, engine)
        record |= {"converged": result.converged, "seconds": time.process_time() - start}
        record["balance"] = abs(result.diagnostics.get("energy_balance", 0.0))
        record |= judged(result, family.truth(case, engine), rng)
    except ductref.InputError as error:  # such as a buoyancy past its fold
        return record | {"refused": str(error)}
    except Exception as error:  # a fault, too, should cost just its own case
        return record | {"error": f"{type(error).__name__}: {error}"}
    return record | {"total_seconds": time.process_time() - start}


def figures(records, kind):
    """The count; the shares unjudged, judged by their own engine, and within; the worst; the median."""
    entries = [entry for record in records for entry in record[kind]]
    ratios = [ratio for _, ratio, _ in entries if ratio is not None]
    if not ratios:
        return None
    own, within = sum(itself for _, _, itself in entries), sum(ratio <= 1 for ratio in ratios)
    shares = (1 - len(ratios) / len(entries), own / len(entries), within / len(ratios))
    return len(entries), *shares, max(ratios), 1 / max(statistics.median(ratios), 1e-99)


def print_table(title, groups, kind):
    heads = [
        "cases",
        "no result",
        "short of tolerance",
        kind,
        "unjudged",
        "by itself",
        "within",
        "worst",
        "median",
    ]
    print(f"\n| {title} | {' | '.join(heads)} |\n{'|---' * (len(heads) + 1)}|")
    for label, records in groups.items():
        if found := figures(records, kind):
            failed = sum("converged" not in record for record in records)
            short = sum(not record.get("converged", True) for record in records)
            shown = "{:,} | {:.1%} | {:.0%} | {:.2%} | {:.2f} | {:.3g}".format(*found)
            print(f"| {label} | {len(records)} | {failed} | {short} | {shown} |")


def report(records):
    """Whether every target is met."""
    by_family, by_engine = {}, {}
    for record in records:
        by_family.setdefault(record["family"], []).append(record)
        by_engine.setdefault(f"{record['case']['problem']}, {record['engine']}", []).append(record)
    print_table("family", by_family | {"all": records}, "values")
    print_table("engine", dict(sorted(by_engine.items())), "values")
    print_table("family", by_family | {"all": records}, "points")
    print("\nworst: the largest error over its uncertainty; median: of uncertainty over error")
    balance = max(record.get("balance", 0.0) for record in records)
    print(f"the worst energy balance: {balance:.1e}")
    totals = filter(None, (figures(records, kind) for kind in ("values", "points")))
    numerical = (figures(group, "values") for label, group in by_engine.items() if label.endswith("fv"))
    holds = all(f[1] < UNJUDGED and f[3] >= WITHIN and f[4] <= WORST for f in totals)
    holds = holds and figures(records, "values")[2] < BY_ITSELF and not any("error" in own for own in records)
    return holds and balance < BALANCE and all(found[5] < MEDIAN for found in filter(None, numerical))


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("families", nargs="*", help=", ".join(FAMILIES))
    parser.add_argument("--cases", type=int, default=36, help="for each unit of a family's share")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--only", metavar="ENGINE", help="of the cases drawn, just this engine's")
    parser.add_argument("--without", metavar="ENGINE", help="all but this engine's")
    parser.add_argument("--patience", type=float, default=PATIENCE, help="CPU seconds for one truth")
    parser.add_argument("--workers", type=int, default=1)
    parser.add_argument("--log", type=Path, help="one line a case; a stopped run goes on from it")
    args = parser.parse_args()
    counts = {name: args.cases * family_module(name).SHARE for name in args.families or FAMILIES}
    # The families take turns, so that the log of a stopped run is still a fair sample.
    tasks = [(name, args.seed, index) for name, count in counts.items() for index in range(count)]
    tasks.sort(key=lambda task: task[2] / counts[task[0]])
    if engine := args.only or args.without:
        tasks = [task for task in tasks if (drawn(*task)[1] == engine) == bool(args.only)]
    lines = args.log.read_text().splitlines() if args.log and args.log.exists() else []
    records = [json.loads(line) for line in lines]
    done = {(record["family"], record["seed"], record["index"]) for record in records}
    tasks = [task for task in tasks if task not in done]
    with ExitStack() as stack:
        log = stack.enter_context(args.log.open("a")) if args.log else None
        pool = ProcessPoolExecutor(args.workers, initializer=set_patience, initargs=(args.patience,))
        for record in stack.enter_context(pool).map(trial, tasks):
            records.append(record)
            if log:
                print(json.dumps(record), file=log, flush=True)
            entries = sorted(record["values"] + record["points"], key=lambda entry: entry[1] or 0)
            misses = {name: round(ratio, 2) for name, ratio, _ in entries if (ratio or 0) > 1}
            if trouble := record.get("error") or record.get("refused") or misses:
                print(record["engine"], record["case"], trouble, file=sys.stderr)
    return not report(records)


if __name__ == "__main__":
    sys.exit(main())
