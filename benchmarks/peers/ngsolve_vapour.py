"""The vapour core in velocity and pressure, by Taylor–Hood elements of high order.

It shares neither the formulation, the mesh nor the library with engine `fv`.
"""

import itertools

import ngsolve as ng
import numpy as np
from ngsolve.meshes import MakeStructured2DMesh
from scipy.optimize import brentq

RADII = np.array([0, 0.2, 0.4, 0.6, 0.76, 0.88, 0.95, 0.98, 0.994, 1])
SMALLEST, GROWTH = 0.006, 2.2


class NoFlow(Exception):
    pass


def axial_nodes(breaks):
    """Geometric toward each break, where the wall's speed jumps."""
    nodes = [0.0]
    for start, end in itertools.pairwise(breaks):
        half, sizes = (end - start) / 2, [SMALLEST]
        while sum(sizes) < half:
            sizes.append(min(GROWTH * sizes[-1], half / 4 + SMALLEST))
        nodes += list(start + np.cumsum(sizes + sizes[::-1]) * half / sum(sizes))
    return np.array(nodes)


class Flow:
    def __init__(self, case, order, coarse=None):
        self.case, self.reynolds = case, ng.Parameter(0.0)
        self.breaks = breaks = np.cumsum([0, case["evaporator"], case["adiabatic"], case["condenser"]])
        self.mesh = mesh = coarse.mesh if coarse else self.meshed(axial_nodes(np.unique(breaks)))
        space = (
            ng.H1(mesh, order=order, dirichlet="left|right|top")
            * ng.H1(mesh, order=order, dirichlet=".*")
            * ng.H1(mesh, order=order - 1)
        )
        (u, v, p), (a, b, q), r = *space.TnT(), ng.y
        flow, measure = ng.CF((u, v)), ng.dx(bonus_intorder=order // 2 + 1)
        viscous = r * (ng.grad(u) * ng.grad(a) + ng.grad(v) * ng.grad(b)) + v * b / r
        inertia = self.reynolds * r * (flow * ng.grad(u) * a + flow * ng.grad(v) * b)
        pressure = p * (r * (ng.grad(a)[0] + ng.grad(b)[1]) + b) + q * (
            r * (ng.grad(u)[0] + ng.grad(v)[1]) + v
        )
        self.form = ng.BilinearForm(space, condense=True)
        self.form += (viscous + inertia - pressure).Compile() * measure
        self.free = ng.BitArray(space.FreeDofs(coupling=True))
        self.free[space.Range(2).start] = False  # the level of the pressure
        self.state = ng.GridFunction(space)
        if coarse:
            for own, given in zip(self.state.components, coarse.state.components, strict=True):
                own.Set(given, dual=True)
        else:
            suction = case["evaporator"] / case["condenser"]
            speed = ng.IfPos(breaks[1] - ng.x, -1, ng.IfPos(ng.x - breaks[2], suction, 0))
            # By moments, so that each edge passes exactly its share of the flow.
            self.state.components[1].Set(speed, definedon=mesh.Boundaries("top"), dual=True)

    @staticmethod
    def meshed(x):
        nx, ny = len(x) - 1, len(RADII) - 1
        return MakeStructured2DMesh(
            nx=nx, ny=ny, mapping=lambda s, t: (x[round(s * nx)], RADII[round(t * ny)])
        )

    def newton(self, reynolds):
        self.reynolds.Set(reynolds)
        form, state, before = self.form, self.state.vec, np.inf
        residual, step = state.CreateVector(), state.CreateVector()
        for _ in range(10):
            form.Apply(state, residual)
            form.AssembleLinearization(state)
            residual.data += form.harmonic_extension_trans * residual
            step.data = form.mat.Inverse(self.free, inverse="umfpack") * residual
            step.data += form.harmonic_extension * step
            step.data += form.inner_solve * residual
            state.data -= step
            if (change := step.Norm() / state.Norm()) < 1e-7:
                return True
            if not change < 1.5 * before:
                break
            before = change
        return False

    def carry_to(self, reynolds):
        self.newton(0.0)
        reached, stride = 0.0, 2.0
        while reached < reynolds:
            saved, goal = self.state.vec.FV().NumPy().copy(), min(reynolds, reached + stride)
            if self.newton(goal):
                reached, stride = goal, 1.4 * stride
            elif (stride := stride / 3) < 0.02:
                raise NoFlow
            else:
                self.state.vec.FV().NumPy()[:] = saved

    def at(self, x, r):
        """u and v over V, and the pressure over μV/R from the axis at x = 0."""
        (u, v, p), places = self.state.components, self.mesh(np.minimum(x, self.breaks[-1] * (1 - 1e-14)), r)
        return u(places).ravel(), v(places).ravel(), p(places).ravel() - p(self.mesh(0, 0))

    def axis_pressure(self, x):
        return self.at(x, 0 * x)[2]

    def values(self):
        (u, _, p), (*_, start, end) = self.state.components, self.breaks
        drop = p(self.mesh(0, 0)) - p(self.mesh(end * (1 - 1e-14), 0))

        def shear(x):
            return ng.grad(u)(self.mesh(x, 1 - 1e-12))[1]

        x = np.linspace(start + 1, end - 1, 2000) if end - start > 2 else []
        first = next((k for k, place in enumerate(x) if shear(place) > 0), None)
        reversal = None if first is None else brentq(shear, x[first - 1], x[first]) if first else x[0]
        scale = self.case["radial_reynolds"] * self.case["evaporator"] ** 2
        return {"pressure_drop": drop / scale, "reversal": reversal}


def flows(case, orders):
    ng.SetNumThreads(1)
    flow = Flow(case, orders[0])
    flow.carry_to(case["radial_reynolds"])
    yield flow
    for order in orders[1:]:
        flow = Flow(case, order, flow)
        if not flow.newton(case["radial_reynolds"]):
            raise NoFlow
        yield flow


def solve(case, orders=(4, 6, 8)):
    """The values at each order."""
    return [flow.values() for flow in flows(case, orders)]
