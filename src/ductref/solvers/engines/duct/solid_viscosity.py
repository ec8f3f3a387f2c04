"""A solid has no viscosity. The field is only continued there, and its bar says so."""

from dataclasses import replace

import numpy as np

from ductref.meshes.duct_solid_blocks import InSolid
from ductref.meshes.orthogonal.blocks import Blocks
from ductref.problems.duct import Duct
from ductref.results.fields import Fields
from ductref.results.grid_interpolant import GridInterpolant
from ductref.results.result import Solution
from ductref.results.sampling import sample
from ductref.results.triangle_interpolant import TriangleInterpolant

_NAME = "viscosity"


def with_no_claim_in_solid(case: Duct, solution: Solution, blocks: Blocks | None = None) -> Solution:
    """After the refinement, so that `field_tolerance` does not see that bar. `blocks` are those of `fv`."""
    if not case.viscosity_law:
        return solution
    return solution.but(fields=lambda: solution.fields and _widened(solution.fields, blocks))


def _widened(fields: Fields, blocks: Blocks | None) -> Fields:
    own = fields.interpolant
    if isinstance(own, TriangleInterpolant) and own.solid is not None:
        in_solid = own.solid
    elif isinstance(own, GridInterpolant) and isinstance(blocks, InSolid):
        in_solid = _solid_nodes(own, blocks)
    else:
        return fields
    if _NAME not in fields.values or not in_solid.any():
        return fields
    bar = own.errors[_NAME] + in_solid * np.abs(own.values[_NAME]).max()
    fields = replace(fields, interpolant=replace(own, errors={**own.errors, _NAME: bar}))
    nodal = np.fmax(fields.errors[_NAME], sample(fields, fields.points, [_NAME])[_NAME].error)
    return replace(fields, errors={**fields.errors, _NAME: nodal})


def _solid_nodes(grid: GridInterpolant, blocks: InSolid) -> np.ndarray:
    beyond = []
    for axis, (first, last) in zip(grid.axes, blocks.covered, strict=True):
        index = np.arange(len(axis.nodes))
        beyond.append((index < axis.ends[int(first)]) | (index > axis.ends[-1 - last]))
    return np.logical_or.outer(*beyond).ravel()
