"""Random parameters with the extremes weighted."""

import math


def spread(rng, low, high, *, log=False):
    """Each end of the range one time in eight; otherwise uniform, or uniform in the logarithm."""
    if (lot := rng.random()) < 0.25:
        return low if lot < 0.125 else high
    value = math.exp(rng.uniform(math.log(low), math.log(high))) if log else rng.uniform(low, high)
    return min(max(float(f"{value:.4g}"), low), high)


def tolerance(rng, best):
    """A power of ten from 1e-2 down to an engine's best."""
    return float(f"1e-{rng.randint(2, round(-math.log10(best)))}")
