"""The time to a true error, on one core, beside the peers in the same run.

    python benchmarks/speed.py [fv] [fe] [floor] [--patience SECONDS]

Times are CPU seconds, imports apart. ductref's cover all of its meshes and its uncertainty. A peer is
charged only for its last solve, on the coarsest mesh that is accurate enough, which it could not know.
"""

import argparse
import itertools
import time
from functools import cache, partial

import numpy as np
from peers import fipy_sections, fipy_tube, ngsolve_sections, skfem_sections
from peers.cases import FIN, L_SHAPE, MANY_FINS, SECTOR
from threadpoolctl import threadpool_limits

import ductref

CASES = {
    "8 fins": (FIN, "finned_annulus"),
    "32 fins": (MANY_FINS, "finned_annulus"),
    "sector, entry": (SECTOR, "sector_entry"),
    "L-shape": (L_SHAPE, "l_shape"),
    "radiating tube": (fipy_tube.CASE, None),
}
SECTIONS = [name for name, (_, function) in CASES.items() if function]
LONGEST = 300.0  # seconds; a peer that would need more is extrapolated


@cache
def truth(name):
    case, function = CASES[name]
    result = ductref.solve(case | {"tolerance": 1e-8 if function else 1e-6}, "fe" if function else "fv")
    return {key: np.array(quantity.value) for key, quantity in result.quantities.items()}


def true_error(name, values):
    return max(np.abs(np.array(value) / truth(name)[key] - 1).max() for key, value in values.items())


def timed(function, repeats=1):
    """The least time of the repeats, and the answer."""
    seconds = []
    for _ in range(repeats):
        start, answer = time.process_time(), function()
        seconds.append(time.process_time() - start)
    return min(seconds), answer


def ours(name, engine, tolerance):
    seconds, result = timed(lambda: ductref.solve(CASES[name][0] | {"tolerance": tolerance}, engine), 5)
    assert true_error(name, {key: q.value for key, q in result.quantities.items()}) <= tolerance
    return seconds


def refined_until_true(name, solve, first, patience):
    """(seconds, remark). Far from the goal, the refinement doubles; the last step aims straight at it."""
    n, runs = first, []
    while True:
        seconds, values = timed(partial(solve, n))
        runs.append(np.log([n, true_error(name, values), seconds]))
        if (error := np.exp(runs[-1][1])) <= 1e-4:
            return seconds, f"refinement {n}"
        if len(runs) < 3:
            n *= 2
            continue
        _, order, growth = (runs[-1] - runs[-2]) / (runs[-1][0] - runs[-2][0])
        factor = (error / 1e-4) ** (1 / max(-order, 0.5))
        foreseen = seconds * factor ** max(growth, 2)
        if foreseen > LONGEST and seconds > patience:
            return foreseen, f"extrapolated from {error:.1e} in {seconds:.0f} s, at order {-order:.1f}"
        n = int(np.ceil(n * (1.02 * factor if factor < 2.5 else 2)))


def tuned_floor(name):
    """The quickest of the solves that reach 1e-6; for each mesh, the least order that does."""
    case, function = CASES[name]
    found = []
    for size, layers in itertools.product((2.0, 1.0, 0.5), range(10)):
        for order in range(4, 12):
            solve = partial(getattr(ngsolve_sections, function), case, size, layers, order)
            seconds, values = timed(solve)
            if true_error(name, values) <= 1e-6:
                found.append((timed(solve, 5)[0], f"order {order}, {layers} layers", solve))
                break
            if found and seconds > 2 * min(entry[0] for entry in found):
                break
    return min(found, key=lambda entry: entry[0])[1:]


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("rows", nargs="*", default=["fv", "fe", "floor"])
    parser.add_argument("--patience", type=float, default=10, help="solve this long before extrapolating")
    args = parser.parse_args()
    print("| ours | case | our time | peer | its time | ratio | peer's mesh |\n" + "|---" * 7 + "|")

    def show(engine, tolerance, name, peer, found, own=None):
        own, (theirs, remark) = own or ours(name, engine, float(tolerance)), found
        ratio = f"{own / theirs:.1f} times its time" if own > theirs else f"{theirs / own:,.0f} times faster"
        cells = [f"`{engine}` at {tolerance}", name, f"{own:.3f} s", peer, f"{theirs:.3g} s", ratio, remark]
        print("| " + " | ".join(cells) + " |", flush=True)

    for name, (case, function) in CASES.items() if "fv" in args.rows else ():
        solve, first = (
            (partial(getattr(fipy_sections, function), case), 10) if function else (fipy_tube.solve, 1)
        )
        show("fv", "1e-4", name, "stock FiPy", refined_until_true(name, solve, first, args.patience))
    for name in ("8 fins", "32 fins", "L-shape") if "fe" in args.rows else ():
        solve = partial(getattr(skfem_sections, CASES[name][1]), CASES[name][0])
        show("fe", "1e-4", name, "scikit-fem P2", refined_until_true(name, solve, 10, args.patience))
    for name in SECTIONS if "floor" in args.rows else ():
        remark, solve = tuned_floor(name)
        # In turns, since these two are close enough for the machine's drift to matter.
        own, theirs = np.min([(ours(name, "fe", 1e-6), timed(solve, 5)[0]) for _ in range(4)], axis=0)
        show("fe", "1e-6", name, "bare NGSolve", (theirs, remark), own)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
