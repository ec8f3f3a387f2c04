"""One bare NGSolve hp solve: Netgen's cells of `size`, `layers` of grading at the corners, one `order`."""

import math

import ngsolve as ng
from netgen.geom2d import SplineGeometry

from .cases import L_AREA, L_DIAMETER, L_PERIMETER, fin_geometry, sector_geometry
from .entry import entry, shift


def space_on(corners, sides, singular, size, layers, order):
    """Each side is (name, None), or (name, the control point of an arc)."""
    ng.SetNumThreads(1)  # each time, since ductref gives NGSolve its default back
    geometry = SplineGeometry()
    points = [geometry.AppendPoint(*corner, hpref=int(k in singular)) for k, corner in enumerate(corners)]
    for a, b, (name, control) in zip(points, points[1:] + points[:1], sides, strict=True):
        curve = ["line", a, b] if control is None else ["spline3", a, geometry.AppendPoint(*control), b]
        geometry.Append(curve, bc=name)
    mesh = ng.Mesh(geometry.GenerateMesh(maxh=size))
    if layers:
        mesh.RefineHP(layers, 0.2)
    if any(control for _, control in sides):
        mesh.Curve(order)
    return ng.H1(mesh, order=order)


def polar(radius, angle):
    return radius * math.cos(angle), radius * math.sin(angle)


def arc_control(radius, angle):
    return polar(radius / math.cos(angle / 2), angle / 2)


class Section:
    def __init__(self, space, walls):
        self.space, (self.u, self.v) = space, space.TnT()
        self.stiffness = self.matrix(ng.grad(self.u) * ng.grad(self.v) * ng.dx)
        self.poisson, load = self.inverse(walls), self.vector(self.v * ng.dx)
        self.velocity = ng.GridFunction(space)
        self.velocity.vec.data = self.poisson * load
        self.rate, self.area = load.InnerProduct(self.velocity.vec), self.total(load)
        self.share = self.vector(self.velocity / self.rate * self.v * ng.dx(bonus_intorder=2))

    def matrix(self, form):
        return ng.BilinearForm(form, symmetric=True).Assemble().mat

    def vector(self, form):
        return ng.LinearForm(form).Assemble().vec

    def total(self, load):
        return float(load.FV().NumPy()[: self.space.mesh.nv].sum())

    def free(self, walls):
        return ~self.space.GetDofs(self.space.mesh.Boundaries(walls))

    def inverse(self, walls):
        return self.stiffness.Inverse(self.free(walls), inverse="sparsecholesky")

    def mass(self):
        weight = self.velocity * self.area / self.rate
        return self.matrix(weight * self.u * self.v * ng.dx(bonus_intorder=2))

    def sink_difference(self, inverse):
        return self.share.InnerProduct((inverse * self.share).Evaluate())

    def wall_excess(self, heating, wall):
        free = ng.BitArray(self.space.ndof)
        free[:], free[0] = True, False
        load = (heating - self.total(heating) * self.share).Evaluate()
        field = (self.stiffness.Inverse(free, inverse="sparsecholesky") * load).Evaluate()
        return wall.InnerProduct(field) / self.total(wall) - self.share.InnerProduct(field)


def finned_annulus(case, size, layers, order):
    inner, tip, angle, tube_flux = fin_geometry(case)
    corners = [(inner, 0), (tip, 0), (1, 0), polar(1, angle), polar(inner, angle)]
    sides = [("fin", None), ("gap", None), ("outer", arc_control(1, angle)), ("mirror", None)]
    sides.append(("tube", arc_control(inner, angle)))
    section = Section(space_on(corners, sides, [1], size * angle, layers, order), "fin|outer|tube")
    tube, fin = (section.vector(section.v * ng.ds(wall)) for wall in ("tube", "fin"))
    heating, wall = (tube_flux * tube + tube_flux / 2 * fin).Evaluate(), (tube + fin).Evaluate()
    return {
        "mean_velocity": section.rate / section.area,
        "nu_temperature": 2 / angle / section.sink_difference(section.inverse("fin|tube")),
        "nu_flux": 2 * inner / section.wall_excess(heating, wall),
    }


def l_shape(case, size, layers, order):
    section = Section(space_on(case["vertices"], [("wall", None)] * 6, [3], size, layers, order), "wall")
    mass, mode, rate = section.mass(), section.velocity.vec, 0.0
    for _ in range(100):
        load, before = (mass * mode).Evaluate(), rate
        mode = (section.poisson * load).Evaluate()
        rate = load.InnerProduct(mode) / mode.InnerProduct((mass * mode).Evaluate())
        if abs(rate - before) < 1e-6 * rate:
            break
    wall = section.vector(section.v * ng.ds)
    return {
        "fRe": L_DIAMETER**2 * L_AREA / (2 * section.rate),
        "nu_T": rate * L_DIAMETER**2 / 4,
        "nu_H1": L_DIAMETER / L_PERIMETER / section.sink_difference(section.poisson),
        "nu_H2": L_DIAMETER / section.wall_excess(wall, wall),
    }


def sector_entry(case, size, layers, order):
    inner, half, diameter = sector_geometry(case)
    corners = [(inner, 0), (1, 0), polar(1, half), polar(inner, half)]
    sides = [("mirror", None), ("wall", arc_control(1, half)), ("wall", None)]
    sides.append(("wall", arc_control(inner, half)))
    section = Section(space_on(corners, sides, [2, 3], size / 6, layers, order), "wall")
    stations, stiffness, mass = case["stations"], section.stiffness, section.mass()
    shifted = stiffness.CreateMatrix()
    shifted.AsVector().data = diameter**2 * stiffness.AsVector() + shift(stations) * mass.AsVector()
    given, answer = (stiffness.CreateColVector() for _ in range(2))

    def times(matrix, factor):
        def product(vector):
            given.FV().NumPy()[:] = vector
            answer.data = matrix * given
            return factor * answer.FV().NumPy()

        return product

    inverse = shifted.Inverse(section.free("wall"), inverse="sparsecholesky")
    products = times(stiffness, diameter**2 / section.area), times(mass, 1 / section.area)
    found = entry(stations, *products, times(inverse, section.area), section.share.FV().NumPy(), 28)
    return {"fRe": diameter**2 * section.area / (2 * section.rate), **found}
