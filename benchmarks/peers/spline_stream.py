"""Steady flow in a round pipe or between plates, by Galerkin's method for the stream function in B-splines.

Lengths are in radii or half gaps, and t is the share of the section's area that lies nearer the wall. With
g = −dt/dr, the speeds are ψ_t and ψ_x/g, and the vorticity is gW, where W = ψ_xx/g² + ψ_tt.
"""

import numpy as np
from scipy import sparse
from scipy.interpolate import BSpline, make_interp_spline
from scipy.linalg.lapack import dgbtrf, dgbtrs

DEGREE = 7
FREE = np.s_[2:-2, 2:-1]  # the other coefficients set the speeds on the ends and the wall, and ψ on the axis


class Axis:
    """Knots at even steps of `count`, which rises along the closely spaced `x`."""

    def __init__(self, x, count):
        self.edges = edges = np.interp(np.linspace(count[0], count[-1], int(np.ptp(count)) + 2), count, x)
        self.knots = np.pad(edges, DEGREE, mode="edge")
        self.size = len(edges) + DEGREE - 1
        self.greville = np.convolve(self.knots[1:-1], np.ones(DEGREE) / DEGREE, "valid").clip(0, x[-1])
        self.basis = BSpline(self.knots, np.eye(self.size), DEGREE)
        self.points, self.weights = gauss(edges)
        self.shapes = [self.basis(self.points, order) for order in range(3)]

    def products(self, test, trial):
        """At the points, by (a function, the offset of another): their derivatives' weighted product."""
        rows = np.arange(len(self.points))[:, None, None]
        own = rows // (DEGREE + 2) + np.arange(DEGREE + 1)[:, None]
        other = own.transpose(0, 2, 1)
        values = self.weights[rows] * self.shapes[test][rows, own] * self.shapes[trial][rows, other]
        columns = own * (2 * DEGREE + 1) + other - own + DEGREE
        places = (columns.ravel(), np.broadcast_to(rows, columns.shape).ravel())
        return sparse.csr_array((values.ravel(), places), (self.size * (2 * DEGREE + 1), len(self.points)))

    def fitted(self, values):
        """The coefficients, from values at Greville's points."""
        return make_interp_spline(self.greville, values, DEGREE, t=self.knots).c


def gauss(edges):
    nodes, weights = np.polynomial.legendre.leggauss(DEGREE + 2)
    halves = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + halves * (1 + nodes)).ravel(), (halves * weights).ravel()


class Stream:
    """ψ's coefficients are `inlet`, those at x = 0, plus `change`, which keeps its digits nearby."""

    def __init__(self, x, t, round, inlet, change, coarse=None):
        self.x, self.t, self.round, self.inlet, self.change = x, t, round, inlet, change
        if coarse:
            change[FREE] = (t.fitted(x.fitted(coarse.psi(x.greville, t.greville)).T).T - inlet)[FREE]

    def squared(self, t):
        """g²"""
        return 4 * (1 - t) if self.round else np.ones_like(t)

    def rows(self, x, along=0):
        """The coefficients across, at each x."""
        return self.x.basis(np.minimum(x, self.x.edges[-1]), along) @ self.change + self.inlet * (not along)

    def psi(self, x, t, along=0, across=0):
        """Or a derivative of it, at every pair of x and t."""
        return self.rows(x, along) @ self.t.basis(t, across).T

    def _terms(self, reynolds):
        """The residual's factors by the test function's derivatives, and their slopes by ψ's."""
        (x, t), g2 = (self.x.points, self.t.points), self.squared(self.t.points)
        w = self.psi(x, t, 2, 0) / g2 + self.psi(x, t, 0, 2)
        carried = {(1, 0): reynolds * self.psi(x, t, 0, 1), (0, 1): -reynolds * self.psi(x, t, 1, 0)}
        factors = {(2, 0): 1 + 0 * w, (0, 2): g2 + 0 * w} | carried
        slopes = {(test, (2, 0)): factor / g2 for test, factor in factors.items()}
        slopes |= {(test, (0, 2)): factor for test, factor in factors.items()}
        slopes |= {((1, 0), (0, 1)): reynolds * w, ((0, 1), (1, 0)): -reynolds * w}
        return {test: factor * w for test, factor in factors.items()}, slopes

    def _factorised(self, slopes):
        x, t, wide = self.x, self.t, 2 * DEGREE + 1
        along = sparse.hstack([x.products(a, c) for (a, _), (c, _) in slopes], "csr")
        entries = along @ np.vstack([f @ t.products(b, d).T for ((_, b), (_, d)), f in slopes.items()])
        entries = entries.reshape(x.size, wide, t.size, wide)[FREE[0], :, FREE[1]]
        (nx, _, nt, _), scale = entries.shape, np.abs(entries[:, DEGREE, :, DEGREE]).ravel() ** -0.5
        i, di, j, dj = np.ogrid[:nx, -DEGREE : DEGREE + 1, :nt, -DEGREE : DEGREE + 1]
        kept = (i + di >= 0) & (i + di < nx) & (j + dj >= 0) & (j + dj < nt)
        row, column = (k[kept] for k in np.broadcast_arrays(i * nt + j, (i + di) * nt + j + dj))
        reach = DEGREE * (nt + 1)
        band = np.zeros((3 * reach + 1, nx * nt), order="F")
        band[2 * reach + row - column, column] = entries[kept] * scale[row] * scale[column]
        factors, pivots, _ = dgbtrf(band, reach, reach, overwrite_ab=True)
        return lambda rest: (scale * dgbtrs(factors, reach, reach, scale * rest.ravel(), pivots)[0]).reshape(
            nx, nt
        )

    def newton(self, reynolds, tolerance):
        x, t, before, solve = self.x, self.t, np.inf, None
        for _ in range(20):
            factors, slopes = self._terms(reynolds)
            rest = sum(
                x.shapes[a].T * x.weights @ (f * t.weights @ t.shapes[b]) for (a, b), f in factors.items()
            )
            solve = solve or self._factorised(slopes)
            self.change[FREE] -= (step := solve(rest[FREE]))
            size = np.abs(step / t.greville[FREE[1]]).max() / np.abs(self.change).max()
            if size < tolerance or 1e-9 > size > before / 2:
                return True
            if not size < 1e3:
                break
            solve, before = solve if size < before / 3 else None, size
        return False
