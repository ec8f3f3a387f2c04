"""An even wick and its wall by Fourier–Bessel series, for one watt: cosines along, I₀ and K₀ across."""

import numpy as np
from scipy.fft import dct
from scipy.special import i0e, i1e, k0e, k1e


def _modes(device, terms):
    """Wave numbers, and the cosine series of the heat that enters a metre of pipe."""
    shape = device.shape
    k = np.pi * np.arange(1, terms + 1) / shape.length
    heated = np.sin(k * shape.evaporator_end) / shape.evaporator_end
    cooled = -np.sin(k * shape.condenser_start) / (shape.length - shape.condenser_start)
    return k, 2 / shape.length * (heated - cooled) / k


def _carried(k, start, end, value, slope):
    """From radius `start` to `end`: a mode's value and its slope over k, both times exp(−k|end − start|)."""
    a, b = k * start, k * end
    rising = a * (value * k1e(a) + slope * k0e(a)) * np.exp(b - a - np.abs(b - a))
    falling = a * (value * i1e(a) - slope * i0e(a)) * np.exp(a - b - np.abs(b - a))
    return rising * i0e(b) + falling * k0e(b), rising * i1e(b) - falling * k1e(b)


def _rise(device, r, terms):
    """The wave numbers, the heat's series, and the temperature's at the radius r."""
    (k, heat), inner, wall = _modes(device, terms), device.shape.radius, device.case.wall_conductivity
    core, outer = inner - device.shape.thickest, inner + device.case.wall_thickness
    value, slope = _carried(k, core, inner, 0, 1)
    slope = slope * device.wick.wick_conductivity / wall
    here = _carried(k, inner, r, value, slope)[0] if r > inner else _carried(k, core, r, 0, 1)[0]
    flux = 2 * np.pi * outer * wall * k * _carried(k, inner, outer, value, slope)[1]
    return k, heat, heat * here * np.exp(k * (r - outer)) / flux


def temperature(device, x, r, terms):
    """Over the vapour's, along one radius r."""
    k, _, series = _rise(device, r, terms)
    return np.cos(np.outer(x, k)) @ series


def resistance(device, terms):
    _, heat, series = _rise(device, device.shape.radius + device.case.wall_thickness, terms)
    return device.shape.length / 2 * heat @ series


def surface(device, terms):
    """x, the wick's thickness and the liquid's pressure, at close places along the wick's surface."""
    (k, heat), shape, fluid = _modes(device, terms), device.shape, device.fluid
    core = shape.radius - shape.thickest
    value, slope = _carried(k, shape.radius, core, 1, 0)
    mobility = fluid.latent_heat * fluid.liquid_density * device.wick.permeability / fluid.liquid_viscosity
    series = heat * value / (2 * np.pi * core * mobility * k * slope)
    places = 2**18
    along = dct(np.pad(series, (1, 2 * places - terms)), type=1)[::2] / 2
    even = np.linspace(0, shape.length, places + 1)
    # The vapour's pressure can have its extreme at a kink, where two zones meet.
    x = np.union1d(even, [shape.evaporator_end, shape.condenser_start])
    return x, np.full(len(x), shape.thickest), np.interp(x, even, along)
