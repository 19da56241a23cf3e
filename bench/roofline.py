"""Each workload's stage against the machine's bandwidth and FMA peak."""

import json
import math
import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
from matplotlib.ticker import LogLocator

from bench.report import lookup
from bench.session import Record, Session
from bench.stages import STAGES, WORKLOADS, count_points
from cases.harness import ROOT
from cases.plots import panels, save

MARKERS = {"acm": "o", "edac": "s", "acm-hd": "^"}
EDGES = {"hex": 3, "tet": 2, "pri": 3, "tri": 8}  # The double is slow


def count(session: Session) -> Record:
    """Flops and bytes a point a stage, which the CUDA driver's test double counts as it runs the kernels."""

    def totals(mesh: Path, case: str) -> Record:
        session.write_case(case)
        command = [sys.executable, "-m", "matrix.count", str(mesh), str(session.output / "case.ini")]
        environment = os.environ | {"PYTHONPATH": f"{ROOT / 'tests'}:{ROOT}"}
        return dict(json.loads(subprocess.check_output(command, env=environment)))

    record = {}
    for name, workload in WORKLOADS.items():
        mesh = session.mesh(replace(workload.box, edge=EDGES[workload.box.shape]))
        work = count_points(mesh, workload) * STAGES
        for contender in filter(session.wants, MARKERS.keys() & set(workload.contenders)):
            short, long = (totals(mesh, workload.case(contender, iterations)) for iterations in (1, 2))
            record[f"{name} {contender}"] = {
                key: (long[key] - short[key]) / work for key in ("flops", "bytes")
            }
    return record


def plot(results: Record, path: Path) -> None:
    """Draws nothing until the machine and the counts have been measured."""
    get = lookup(results)
    bandwidth, peak = (get("machine", "limits", key) / 1e9 for key in ("bandwidth", "peak"))
    if math.isnan(bandwidth) or not results.get("counts"):
        return
    figure, (panel,) = panels(("Flops a byte", "Gflop/s"))
    figure.set_size_inches(9, 5)
    intensities = np.geomspace(0.4, 20, 200)
    for factor, style, precision in [(1, "-", "double"), (2, ":", "single")]:
        label = f"{bandwidth:.0f} GB/s; {factor * peak:.0f} Gflop/s in {precision}"
        panel.loglog(
            intensities, np.minimum(bandwidth * intensities, factor * peak), f"k{style}", label=label
        )
    for contender, marker in MARKERS.items():
        if any(name.split()[1] == contender for name in results["counts"]):
            panel.plot([], [], f"k{marker}", fillstyle="none", label=contender.upper())
    for i, (name, workload) in enumerate(WORKLOADS.items()):
        for contender, marker in MARKERS.items():
            flops, traffic = (get("counts", f"{name} {contender}", key) for key in ("flops", "bytes"))
            label = workload.title if contender == "acm" else ""
            panel.plot(flops / traffic, flops / get(name, contender, "ns"), f"C{i}{marker}", label=label)
    for axis in (panel.xaxis, panel.yaxis):
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter("")
    figure.legend(loc="outside right center", fontsize="small")
    save(figure, path)
