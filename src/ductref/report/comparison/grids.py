"""A grid study as rows of text."""

from ductref.comparison.outcome import Comparison


def grid_cells(found: Comparison) -> list[list[str]]:
    """An order stands beside the finer of its two grids."""
    cells = [["field", "grid", "cells", "spacing", "L2 error", "largest", "reference's error", "order"]]
    for name, orders in found.orders.items():
        for grid, order in zip(found.grids, [None, *orders], strict=True):
            norms = grid["norms"][name]
            sizes = (grid["size"], norms["rms"], norms["max"], norms["reference_rms_error"])
            shown = "" if order is None else f"{order:.2f}"
            cells.append([name, grid["name"], f"{grid['cells']:,}", *(f"{x:.3g}" for x in sizes), shown])
    return cells
