"""The mesh behind `ductref mesh`."""

from pkgutil import resolve_name

from ductref.errors import InputError
from ductref.meshes.drawings import Drawing
from ductref.problems.case import Case
from ductref.problems.jobs import Job

MAX_CELLS = 2_000_000


def draw_mesh(case: Case, refinement: int) -> Drawing:
    """A problem whose mesh depends on its solution is solved, and gives its finest mesh."""
    if case.mesher is None:
        if (fields := Job.of(case).solve().fields) is None:
            raise InputError(f"problem {case.problem!r} has no mesh to write")
        return Drawing(fields.points, fields.cells, mirrors=fields.mirrors)
    mesher = resolve_name(case.mesher)
    if (cells := len(mesher(case, 1).cells) * refinement**2) > MAX_CELLS:
        raise InputError(f"refinement {refinement} gives {cells:,} cells, over the limit of {MAX_CELLS:,}")
    return mesher(case, refinement)
