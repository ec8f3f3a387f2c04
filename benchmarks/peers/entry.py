"""Thermal entry by shift-and-invert Lanczos, which is far quicker than a march or than all the modes."""

import numpy as np


def shift(stations):
    """A decay rate amid those that the stations need."""
    return 3 / np.sqrt(min(stations) * max(stations))


def entry(stations, conduction, capacity, shifted_solve, inlet, vectors):
    """For C θ_Z + K θ = 0, from the products by K and C and the solve of K + shift C.

    `inlet` is C times θ = 1, and C is scaled so that θ = 1 carries a unit of heat.
    """
    basis, loads = np.zeros((2, vectors, len(inlet)))
    for k in range(vectors):
        vector = shifted_solve(loads[k - 1] if k else inlet)
        for _ in range(2):
            vector = vector - (loads[:k] @ vector) @ basis[:k]
        load = capacity(vector)
        basis[k], loads[k] = np.array([vector, load]) / np.sqrt(vector @ load)
    rates, shapes = np.linalg.eigh(basis @ np.transpose([conduction(vector) for vector in basis]))
    terms = np.exp(-np.outer(stations, rates)) * (basis @ inlet @ shapes) ** 2
    return {"bulk_temperature": terms.sum(axis=1), "nu_local": terms @ rates / terms.sum(axis=1) / 4}
