"""PyFR's cylinder case, with a force plugin added, against what PyFR 3.1 gives."""

from pathlib import Path

import numpy as np

from bench.harness.program import STEPPING, Array, acflux, data_file, edit, read_csv, run
from bench.harness.results import Result

CYCLES = 3
END = 90  # At the file's own t = 75 the lift is still growing a little


def shedding(force: dict[str, Array]) -> list[Result]:
    """Over the last whole cycles of the lift."""
    times, drag, lift = force["t"], 2 * (force["px"] + force["vx"]), 2 * (force["py"] + force["vy"])
    before = np.flatnonzero((lift[:-1] < 0) & (lift[1:] >= 0))[-CYCLES - 1 :]
    rises = [np.interp(0, lift[i : i + 2], times[i : i + 2]) for i in before]
    window = (times >= rises[0]) & (times <= rises[-1])
    first, last = (np.ptp(lift[(times >= a) & (times <= b)]) for a, b in (rises[:2], rises[-2:]))
    return [
        Result("Mean C_d", drag[window].mean(), 1.399, 0.02),
        Result("Strouhal number", 1 / np.diff(rises).mean(), 0.201, 0.02),
        Result("Lift amplitude", np.ptp(lift[window]) / 2, 0.711, 0.05),
        Result("Its growth over those cycles", last / first - 1, 0, 0.02, "absolute"),
    ]


def check(folder: Path) -> list[Result]:
    plugin = {"soln-plugin-fluidforce-wall": {"nsteps": 1, "file": "force.csv"}}
    case = edit(data_file("pyfr/inc-cylinder.ini"), plugin)
    run(folder, data_file("pyfr/inc-cylinder.msh"), case)
    (folder / "longer.ini").write_text(edit(folder / "case.ini", {STEPPING: {"tend": END}}))
    acflux(folder, "restart", data_file("pyfr/inc-cylinder.msh"), "inc-cylinder-75.00.h5", "longer.ini")
    return shedding(read_csv(folder / "force.csv"))
