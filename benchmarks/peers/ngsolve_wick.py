"""A stepped or a tapered wick and its wall by finite elements of high order, for one watt."""

import itertools

import ngsolve as ng
import numpy as np
from netgen import meshing

_PLACES = 2000  # on each element of the surface


def _graded(breaks, smallest):
    nodes = [breaks[0]]
    for start, end in itertools.pairwise(breaks):
        half = np.append(0, 0.5 * 0.3 ** np.arange(np.ceil(np.log((end - start) / smallest) / 1.2))[::-1])
        nodes += [*(start + (end - start) * np.append(half[1:], 1 - half[-2:0:-1])), end]
    return np.array(nodes)


def _mesh(shape, wall):
    """In (x, r), with the boundaries `surface` and `outer`. A wick may step or taper, but not both."""
    thick = [end for s in shape.stretches for end in (s.first, s.last)]
    x = _graded(shape.breaks, 1e-4 * min(thick))
    middles = (x[1:] + x[:-1]) / 2
    if shape.steps:
        scale = np.full_like(x, shape.thickest)
        tops = np.array(thick[::2])[np.searchsorted(shape.breaks, middles) - 1] / shape.thickest
    else:
        scale, tops = np.interp(x, shape.breaks, [thick[0], *thick[1::2]]), np.ones_like(middles)
    y = _graded([-1.0] * bool(wall) + [0.0, *np.unique(tops.round(12))], 1e-3)
    r = shape.radius - y * np.where(y < 0, wall, scale[:, None])
    inside = np.pad((y[1:] + y[:-1]) / 2 < tops[:, None], 1)

    mesh, nodes = meshing.Mesh(dim=2), {}
    regions = {name: mesh.AddRegion(name, dim=2) for name in ("wick", "wall")}
    regions |= {name: mesh.AddRegion(name, dim=1) for name in ("surface", "step", "outer")}

    def node(i, j):
        if (i, j) not in nodes:
            nodes[i, j] = mesh.Add(meshing.MeshPoint(meshing.Pnt(x[i], r[i, j], 0)))
        return nodes[i, j]

    for i, j in np.argwhere(inside[1:-1, 1:-1]).tolist():
        a, b, c, d = node(i, j + 1), node(i + 1, j + 1), node(i + 1, j), node(i, j)
        mesh.Add(meshing.Element2D(regions["wall" if y[j] < 0 else "wick"], [a, b, c, d]))
        sides = [
            ("surface", [a, b], not inside[i + 1, j + 2]),
            ("outer", [c, d], j == 0),
            ("step", [d, a], i > 0 and not inside[i, j + 1]),
            ("step", [b, c], i < len(x) - 2 and not inside[i + 2, j + 1]),
        ]
        for name, ends, _ in (side for side in sides if side[2]):
            mesh.Add(meshing.Element1D(ends, index=regions[name]))
    return ng.Mesh(mesh)


def _response(shape, space, coefficient, boundary):
    """The field and the load of a unit that enters along the evaporator and leaves along the condenser."""
    ng.SetNumThreads(1)
    u, v = space.TnT()
    cooled = ng.IfPos(ng.x - shape.condenser_start, -1 / (shape.length - shape.condenser_start), 0)
    along = ng.IfPos(shape.evaporator_end - ng.x, 1 / shape.evaporator_end, cooled)
    load = ng.LinearForm(along * ng.Norm(ng.specialcf.normal(2)[1]) * v * ng.ds(boundary)).Assemble().vec
    form = ng.BilinearForm(2 * np.pi * ng.y * coefficient * ng.grad(u) * ng.grad(v) * ng.dx(bonus_intorder=2))
    free = ng.BitArray(space.FreeDofs())
    if boundary == "surface":
        free[0] = False  # the level of the pressure
    field, rest = ng.GridFunction(space), load.CreateVector()
    inverse = form.Assemble().mat.Inverse(free, inverse="sparsecholesky")
    field.vec.data = inverse * load
    # The stiffness of slender elements is rounded. Its product is not, if taken from the field's gradient.
    weak = 2 * np.pi * ng.y * coefficient * ng.grad(field) * ng.grad(v) * ng.dx(bonus_intorder=2)
    for _ in range(2):
        rest.data = load - ng.LinearForm(weak).Assemble().vec
        field.vec.data += inverse * rest
    return field, load


def heating(device, order):
    """The temperature over the vapour's, and the load."""
    mesh = _mesh(device.shape, device.case.wall_thickness)
    conductivity = mesh.MaterialCF({"wall": device.case.wall_conductivity}, device.wick.wick_conductivity)
    return _response(device.shape, ng.H1(mesh, order=order, dirichlet="surface|step"), conductivity, "outer")


def sampled(field, x, r):
    """NaN outside. NGSolve's own search settles for a neighbour among such slender elements."""
    rule = ng.IntegrationRule([(0, 0), (1, 0), (0, 1), (1, 1)], [0] * 4)
    places = field.space.mesh.MapToAllElements(rule, ng.VOL)
    corners = ng.CF((ng.x, ng.y))(places).reshape(-1, 4, 2).T
    (left, right, *_), (a, b, c, d) = corners
    along = (x[:, None] - left) / (right - left)
    inner, outer = a + along * (b - a), c + along * (d - c)
    across = (r[:, None] - inner) / (outer - inner)
    off = np.maximum(np.abs(along - 0.5), np.abs(across - 0.5))
    own = np.arange(len(x)), off.argmin(axis=1)
    places = places[4 * own[1]]
    places["x"], places["y"] = along[own], across[own]
    return np.where(off[own] < 0.5 + 1e-6, field(places).ravel(), np.nan)


def surface(device, order):
    """x, the wick's thickness and the liquid's pressure, at close places along the wick's surface."""
    mesh, fluid = _mesh(device.shape, 0.0), device.fluid
    mobility = fluid.latent_heat * fluid.liquid_density * device.wick.permeability / fluid.liquid_viscosity
    field, _ = _response(device.shape, ng.H1(mesh, order=order), mobility, "surface")
    rule = ng.IntegrationRule([(t,) for t in np.linspace(1, 0, _PLACES)], [0] * _PLACES)
    x, r, pressure = ng.CF((ng.x, ng.y, -field))(mesh.MapToAllElements(rule, mesh.Boundaries("surface"))).T
    return x, device.shape.radius - r, pressure
