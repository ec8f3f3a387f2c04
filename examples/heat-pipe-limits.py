"""The operating-limits chart of a campaign over temperature and tilt.

ductref run examples/heat-pipe-limits.toml --store output/limits
python examples/heat-pipe-limits.py output/limits output/limits.png
"""

import sys

from matplotlib.figure import Figure

import ductref


def chart(store):
    data = ductref.open_store(store)
    figure = Figure(figsize=(8, 5.5), layout="constrained")
    axes = figure.subplots()
    level = data.sel(tilt=0, method="nearest")
    for limit in ("sonic", "entrainment", "viscous", "boiling"):  # tilt moves none of these
        axes.plot(data.temperature, level[f"{limit}_limit"], "--", label=limit)
    for tilt in data.tilt.values:
        capillary = data.capillary_limit.sel(tilt=tilt)
        axes.plot(data.temperature, capillary.where(capillary > 0), "o-", ms=3, label=f"capillary, {tilt:g}°")
    axes.set(xlabel="vapour temperature, K", ylabel="power, W", yscale="log")
    axes.set_ylim(top=100 * float(data.max_power.max()))
    shaded = f"works at {float(level.tilt):g}°"
    axes.fill_between(data.temperature, axes.get_ylim()[0], level.max_power, color="0.9", label=shaded)
    axes.margins(0)
    figure.legend(loc="outside right upper")
    return figure


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    chart(sys.argv[1]).savefig(sys.argv[2], dpi=130)
