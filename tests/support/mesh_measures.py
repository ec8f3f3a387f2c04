import numpy as np
import pytest

from ductref.results.fields import grid_cells


def cross(a, b):
    return a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]


def measure(mesh):
    """The area and the walls' lengths, once the mesh is shown to keep its contract."""
    points = mesh.points - mesh.points[0]
    a, b, c = points[mesh.triangles].transpose(1, 0, 2)
    assert (cross(b - a, c - a) > 0).all()
    assert set(mesh.triangles.ravel()) == set(range(len(points)))
    ends = {name: points[edges].transpose(1, 0, 2) for name, edges in mesh.walls.items()}
    area = cross(b - a, c - a).sum() / 2
    assert sum(cross(*pair).sum() for pair in ends.values()) / 2 == pytest.approx(area)
    return {"area": area} | {name: np.linalg.norm(q - p, axis=1).sum() for name, (p, q) in ends.items()}


def grid(n=4):
    """A 2 × 1 rectangle of n × n quadrilaterals."""
    x, y = np.meshgrid(np.linspace(0, 2, n + 1), np.linspace(0, 1, n + 1), indexing="ij")
    return np.column_stack([x.ravel(), y.ravel(), 0 * x.ravel()]), grid_cells(n + 1, n + 1)
