"""The tube's temperature and radiation on one mesh of spectral elements, in X and the depth 1 − ζ.

Radau's rule along X upwinds the convection, so the same elements serve from Pe = 0.1 to ∞. Nothing is shared
with the engines but the case's parameters.
"""

import math

import numpy as np
from scipy import sparse
from scipy.ndimage import maximum_filter1d
from scipy.sparse.linalg import splu

from .spectral_lines import LONG, Line, at_points, dissected, on_grid

_STIFF = 1e3  # a wall's conductivity
_WEIGHTLESS = 1e-30  # keeps an equation at the nodes on the inlet and the axis


class Unsolved(Exception):
    pass


def _solver(matrix):
    return splu(matrix.tocsc(), "NATURAL", diag_pivot_thresh=0, options={"SymmetricMode": True}).solve


def _by_excess(rest, across, depth, free):
    """With the outer face's θ, and the other nodes' excess over it, as the unknowns.

    Conduction `across` then has nothing to do with the first. Its round-off would swamp the `rest`.
    """
    nodes = np.arange(across.shape[0])
    inner = nodes % depth > 0
    excess = sparse.diags_array(inner.astype(float))
    faces = sparse.csr_array((np.ones(len(nodes)), (nodes, nodes - nodes % depth)), across.shape)
    turn = np.argsort(~inner[free], kind="stable")  # the faces last, since each touches its whole depth
    spread = (excess + faces).tocsr()[free][:, free[turn]]
    solve = _solver(spread.T @ rest @ spread + (excess @ across @ excess).tocsr()[free[turn]][:, free[turn]])
    return lambda load: spread @ solve(spread.T @ load)


class Heat:
    """The unknowns are θ, and with radiation g = (G − 1)/(T_e/T_w − 1). `flow` is a developing one."""

    def __init__(self, case, edges, degrees, flow=None):
        self.case, self.flow = case, flow
        self.lines = x, y = Line(edges[0], degrees[0], upwind=True), Line(edges[1], degrees[1])
        self.half, self.axial = 0.5 if case.round else 0.25, case.peclet**-2
        self.wet = int(np.searchsorted(y.edges, 0))  # the fluid's first element
        girth = np.maximum(1 - y.points * case.round, _WEIGHTLESS)
        self.fluid = y.weights * girth * (y.middles > 0)
        self.conducting = y.weights * girth * np.where(y.middles > 0, 1, case.wall_conductivity)
        self.length = np.maximum(x.summed(x.weights), _WEIGHTLESS * float(x.widths[0, 0]))[:, None]
        self.area = y.summed(self.fluid)
        self.u, self.v, source = self._motion()
        self.load = self.length * (x.nodes > 0)[:, None] * self.area * source
        self._set_boundaries(girth[0, 0])
        self.state = None

    def _motion(self):
        """The speed along X, the girth times that along the depth, and the viscous heating."""
        case, (x, y) = self.case, self.lines
        if self.flow:
            # From the stream function at these very nodes, so that no heat is lost.
            psi = self.flow.stream(x.nodes * case.peclet, y.nodes) * self.area.sum()
            u = y.summed(y.weights[..., None] * y.slopes(psi.T)).T / self.area
            return u, -x.summed(x.weights[..., None] * x.slopes(psi)) / self.length, 0
        if case.velocity == "slug":
            return np.ones((len(x.nodes), 1)), None, 0
        zeta, n = np.clip(1 - y.nodes, 0, 1), LONG(case.flow_index)
        peak = (1 + (2 + case.round) * n) / (1 + n)
        shear = peak * (1 + 1 / n) * zeta ** (1 / n) / self.half
        u = 1 - zeta ** (1 + 1 / n)
        u *= self.area.sum() / (self.area @ u)  # the quadrature's own mean, as u is not smooth on the axis
        return np.tile(u, (len(x.nodes), 1)), None, case.brinkman * shear ** (n + 1)

    def wall(self, x):
        """The Biot number, the ambient and the flux on the outer face, just upstream of each X."""
        case = self.case
        heated = (x > 0) & (x <= case.heated_length)
        own = (0, 0, 1) if case.heating == "flux" else (case.biot, 0, 0)
        other = (math.inf if case.upstream == "isothermal" else 0, case.heating == "temperature", 0)
        return np.where(heated[:, None], own, other).astype(float).T

    def _set_boundaries(self, girth):
        case, (x, y) = self.case, self.lines
        biot, ambient, flux = self.wall(x.nodes)
        shape, length = (1 + case.radiates, len(x.nodes), len(y.nodes)), self.length[:, 0]
        self.given, self.films = np.full(shape, np.nan), np.zeros(shape, LONG)
        self.given[0, np.isinf(biot), 0] = ambient[np.isinf(biot)]
        if self.axial:  # the node on a change is held if either side is
            (before,) = np.nonzero(np.isinf(biot[1:]) & np.isfinite(biot[:-1]))
            self.given[0, before, 0] = ambient[before + 1]
        self.given[0, 0] = case.heating == "temperature"
        self.films[0, :, 0] = length * np.where(np.isinf(biot), 0, biot) * girth / self.half**2
        self.load[:, 0] += length * flux / self.half
        if biot[-1] == 0:  # θ grows for ever, at the rate that carries off the heat
            growth = self.load[-1].sum() / length[-1] / (self.area * self.u[-1]).sum()
            self.load[-1] += self.axial * growth * y.summed(self.conducting)
        if case.radiates:
            marshak = 1.5 * case.optical_thickness / (1 - case.albedo)
            self.films[1, :, 0] = (
                length * marshak * case.wall_emissivity / (2 - case.wall_emissivity) / self.half
            )
            self.inlet = marshak / case.peclet * self.area
            self.films[1, 0] += self.inlet
            self.exchange = case.optical_thickness**2 * np.array(
                [1 / case.conduction_radiation, -3 / (1 - case.albedo)]
            )

    def _emitted(self, theta):
        """(Θ⁴ − 1)/(T_e/T_w − 1) and its slope. An iterate may stray below Θ = 0, and emits nothing there."""
        excess = self.case.temperature_ratio - 1
        rise = np.maximum(excess * theta, -1)
        return rise / excess * (2 + rise) * (2 + rise * (2 + rise)), 4 * (1 + rise) ** 3

    def _residual(self, state):
        x, y = self.lines
        found = self.films * state
        for own, field in zip(found, state, strict=True):
            own += self.axial * x.diffused(field, x.weights) * y.summed(self.conducting)
            own += self.length * y.diffused(field.T, self.conducting).T / self.half**2
        found[0] += self.u * self.area * x.summed(x.weights[..., None] * x.slopes(state[0])) - self.load
        if self.flow:
            found[0] += self.v * self.length * y.summed(y.weights[..., None] * y.slopes(state[0].T)).T
        if self.case.radiates:
            absorbed = self.length * self.area * (state[1] - self._emitted(state[0])[0])
            found -= self.exchange[:, None, None] * absorbed
            found[1, 0] -= self.inlet * self._emitted(LONG(1))[0]
        return found

    def _factorised(self, state, free):
        def diagonal(values):
            return sparse.diags_array(np.asarray(values, float).ravel())

        x, y = self.lines
        diffusion = sparse.kron(
            x.stiffness(self.axial * x.weights), diagonal(y.summed(self.conducting)), "csr"
        )
        across = sparse.kron(diagonal(self.length), y.stiffness(self.conducting / self.half**2), "csr")
        stiff = self.case.wall_thickness and self.case.wall_conductivity > _STIFF and not self.case.radiates
        if not stiff:
            diffusion += across
        heat = diffusion + diagonal(self.u + 0 * self.area) @ sparse.kron(
            x.convection(x.weights), diagonal(self.area), "csr"
        )
        if self.flow:
            heat += diagonal(self.v) @ sparse.kron(diagonal(self.length), y.convection(y.weights), "csr")
        if self.case.radiates:
            (a, b), volume = self.exchange, self.length * self.area
            emitting, absorbing = diagonal(volume * self._emitted(state[0])[1]), diagonal(volume)
            heat = sparse.block_array(
                [[heat + a * emitting, -a * absorbing], [b * emitting, diffusion - b * absorbing]]
            )
        matrix = (heat + diagonal(self.films)).tocsr()[free][:, free]
        return _by_excess(matrix, across, len(y.nodes), free) if stiff else _solver(matrix)

    def solved(self, near, tolerance):
        """By Newton's method, from the solution `near` or from the hotter of inlet and wall."""
        case, unknown = self.case, np.isnan(self.given)
        state = np.zeros(unknown.shape, LONG)
        order = np.add.outer(dissected(self.lines), state[0].size * np.arange(len(state))).ravel()
        free = order[unknown.ravel()[order]]
        if case.radiates and near:
            state = np.array(
                [on_grid(near.lines, f, *(line.nodes for line in self.lines)) for f in near.state]
            )
        elif case.radiates and case.temperature_ratio > 1:
            state[0], state[1] = 1, self._emitted(LONG(1))[0]
        state, step = np.where(unknown, state, self.given), np.zeros(state.shape, LONG)
        solve, before = self._factorised(state, free), math.inf
        for _ in range(40):
            step.ravel()[free] = solve(self._residual(state).ravel()[free].astype(float))
            state -= step
            # Each cross-section on its own scale, as θ may fall by many powers of ten.
            sizes = maximum_filter1d(np.abs(state).max(axis=(0, 2)).astype(float), 15) + 1e-30
            change = (np.abs(step).max(axis=(0, 2)) / sizes).max()
            if change < tolerance or 1e-8 > change > before / 2:
                self.state = state
                return self
            if case.radiates and change > 1e-8 and (change > before / 3 or not near):
                solve = self._factorised(state, free)
            before = change
        raise Unsolved

    def along(self, places):
        case, (x, y) = self.case, self.lines
        places = np.array(places)
        theta, wet = x.at(self.state[0], places), self.wet * y.degree
        flow = self.area * x.at(self.u, places)
        drive = ((theta[:, wet, None] - theta) * flow).sum(axis=1) / flow.sum(axis=1)
        wall, flux = theta[:, wet], -y.slopes(theta.T)[self.wet, 0] / self.half
        if not (case.wall_thickness and self.axial):
            biot, _, given = self.wall(places)
            flux = np.where(biot == 0, given, flux)
        with np.errstate(divide="ignore", invalid="ignore"):
            convective, radiative = np.where(flux == 0, 0, flux / drive), 0 * flux
        if case.radiates:
            share = case.wall_emissivity / (2 - case.wall_emissivity) * case.optical_thickness / 2
            radiative = share / case.conduction_radiation * x.at(self.state[1, :, 0], places) / (wall - drive)
        return {
            "bulk_temperature": wall - drive,
            "wall_temperature": wall,
            "wall_flux": flux,
            "nu_convective": convective,
            "nu_radiative": radiative,
            "nu_local": convective + radiative,
        } | (self.flow.along(places * case.peclet) if self.flow else {})

    def values(self):
        return self.flow.values() if self.flow else {}

    def at(self, x, zeta):
        case = self.case
        theta, *radiation = (at_points(self.lines, field, x, 1 - zeta) for field in self.state)
        found = {"temperature": theta} | (self.flow.at(x * case.peclet, zeta) if self.flow else {})
        if radiation:
            excess = case.temperature_ratio - 1
            found |= {
                "temperature_over_wall": 1 + excess * theta,
                "incident_radiation": 1 + excess * radiation[0],
            }
        return found
