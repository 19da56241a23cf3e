"""PyFR's compressible Couette case against its analytic profile."""

from pathlib import Path

import numpy as np

from bench.harness.program import data_file, edit, read_csv, run
from bench.harness.results import Result

# The constants of couette-flow.ini.
GAMMA, PRANDTL, WALL_SPEED, WALL_ENTHALPY = 1.4, 0.72, 70.0, 1005.0 * 300.0


def check(folder: Path) -> list[Result]:
    y = np.linspace(0.02, 0.98, 25)
    points = [(0.9 * np.sin(40 * height).item(), height) for height in y.tolist()]
    sampler = {"soln-plugin-sampler": {"nsteps": 10000, "file": "probes.csv", "samp-pts": points}}
    run(folder, data_file("pyfr/couette-flow.msh"), edit(data_file("pyfr/couette-flow.ini"), sampler))

    final = {name: column[-len(y) :] for name, column in read_csv(folder / "probes.csv").items()}
    heating = GAMMA / (GAMMA - 1) * final["p"] / final["rho"] - WALL_ENTHALPY
    most_heating = PRANDTL * WALL_SPEED**2 / 8
    errors = {
        "u, over the wall's speed": final["u"] / WALL_SPEED - y,
        "T, over its rise": heating / most_heating - 4 * y * (1 - y),
    }
    return [
        Result(f"Largest error of {name}", abs(e).max(), 0, 1e-3, "absolute") for name, e in errors.items()
    ]
