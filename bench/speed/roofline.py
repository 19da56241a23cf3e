"""Each kernel of each workload against the machine's bandwidth and FMA peak."""

import math
from pathlib import Path

import numpy as np
from matplotlib.ticker import LogLocator

from bench.harness.plots import panels, save
from bench.speed.report import lookup
from bench.speed.session import Record
from bench.speed.stages import WORKLOADS

MARKERS = {("acm", "fluxes"): "o", ("acm", "update"): "s", ("acm-hd", "update"): "^"}


def plot(results: Record, path: Path) -> None:
    """Draws nothing until the machine and the kernels have been measured."""
    get = lookup(results)
    bandwidth, peak = (get("machine", "limits", key) / 1e9 for key in ("bandwidth", "peak"))
    if math.isnan(bandwidth) or not results.get("kernels"):
        return
    figure, (panel,) = panels(("Flops a byte", "Gflop/s"))
    figure.set_size_inches(9, 5)
    intensities = np.geomspace(0.2, 30, 200)
    for factor, style, precision in [(1, "-", "double"), (2, ":", "single")]:
        label = f"{bandwidth:.0f} GB/s; {factor * peak:.0f} Gflop/s in {precision}"
        panel.loglog(
            intensities, np.minimum(bandwidth * intensities, factor * peak), f"k{style}", label=label
        )
    for (contender, kernel), marker in MARKERS.items():
        panel.plot([], [], f"k{marker}", fillstyle="none", label=f"{contender.upper()}: {kernel}")
    for i, (name, workload) in enumerate(WORKLOADS.items()):
        for (contender, kernel), marker in MARKERS.items():
            flops, traffic, share = (
                get("kernels", f"{name} {contender} {kernel}", key) for key in ("flops", "bytes", "share")
            )
            label = workload.title if kernel == "fluxes" else ""
            panel.plot(
                flops / traffic, flops / (share * get(name, contender, "ns")), f"C{i}{marker}", label=label
            )
    for axis in (panel.xaxis, panel.yaxis):
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter("")
    figure.legend(loc="outside right center", fontsize="small")
    save(figure, path)
