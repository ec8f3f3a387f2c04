"""The slowest mode on a chart, however slender: the next ones then differ only along the long side."""

import numpy as np
from scipy import linalg

from ductref.reference.duct_series.transform import EnergyEquation
from ductref.results.fields import Array

_MOST_STEPS = 100
_ROUND_OFF = 2e-15  # of a residual


class _Separated:
    """The equation for one profile across the short side, times any function along the long one."""

    def __init__(self, equation: EnergyEquation) -> None:
        transform = equation.transform
        self._turned = transform.x.length > transform.y.length
        rates, self._root, density = map(
            self._short_first, (transform.rates, equation.root, equation.density)
        )
        axes = (transform.y, transform.x) if self._turned else (transform.x, transform.y)
        across, along = (
            axis.to_cells(np.eye(count), cells, 0)
            for axis, count, cells in zip(axes, rates.shape, density.shape, strict=True)
        )
        weights = (self._short_first(equation.at_cells(transform.inlet / equation.root)) ** 2).sum(axis=0)
        mass, stiffness = across.T * (density @ weights) @ across, np.diag(rates[:, 0])
        levels, self._profiles = linalg.eigh(stiffness - mass / linalg.eigvalsh(mass, stiffness)[-1])
        self._others = levels[1:, None] + rates[0] - rates[0, 0]

        profile = self._profiles[:, 0]
        self._scale = np.sqrt(profile**2 @ rates)
        mass = along.T * ((across @ profile) ** 2 @ density) @ along / np.outer(self._scale, self._scale)
        times, shapes = linalg.eigh(mass, subset_by_index=[max(len(mass) - 2, 0), len(mass) - 1])
        gaps = [1.0, *(1 - times[:-1] / times[-1]), *(levels[1:2] / (levels[1:2] + rates[0, 0]))]
        self.gap = max(min(gaps), _ROUND_OFF)  # between the two slowest rates, relative
        self.mode = self._short_first(self._root * np.outer(profile, shapes[:, -1] / self._scale))
        self._factor = linalg.cho_factor(np.eye(len(mass)) - mass / (times[-1] * (1 + self.gap + 1e-13)))

    def _short_first(self, array: Array) -> Array:
        return array.T if self._turned else array

    def correction(self, residual: Array) -> Array:
        parts = self._profiles.T @ (self._root * self._short_first(residual))
        parts[0] = linalg.cho_solve(self._factor, parts[0] / self._scale) / self._scale
        parts[1:] /= self._others
        return self._short_first(self._root * (self._profiles @ parts))


def slowest_mode(equation: EnergyEquation, accuracy: float) -> tuple[float, Array, float]:
    """Its rate, its unit vector, and that vector's error as an angle: the residual over the gap.

    The separated equation gives the gap, since an iteration sees a crowd of modes as one until it resolves
    them. It also steers this one, the locally optimal conjugate gradient method.
    """
    separated, shape = _Separated(equation), equation.root.shape
    mode, gap = separated.mode / np.linalg.norm(separated.mode), separated.gap / 4
    step: list[Array] = []
    for count in range(_MOST_STEPS + 1):
        image = equation.capacity(mode)
        time = float(np.vdot(mode, image))
        residual = image / time - mode
        left = float(np.linalg.norm(residual))
        if left <= max(accuracy * gap, _ROUND_OFF) or count == _MOST_STEPS:
            break
        directions = np.column_stack([mode.ravel(), separated.correction(residual).ravel(), *step])
        basis = linalg.qr(directions, mode="economic")[0].T
        images = np.array([equation.capacity(row.reshape(shape)).ravel() / time - row for row in basis])
        best = linalg.eigh(images @ basis.T)[1][:, -1]
        mode, step = (best @ basis).reshape(shape), [best[1:] @ basis[1:]]
    return 1 / time, mode, (left + _ROUND_OFF) / gap
