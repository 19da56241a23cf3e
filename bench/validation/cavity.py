"""The centreline velocities of the cavity against Ghia, Ghia and Shin (1982)."""

from pathlib import Path

import numpy as np

from bench.harness.program import CASES, Changes, data_file, edit, gmsh, read_csv, run
from bench.harness.results import Result


def check(reynolds: int, folder: Path, method: Changes) -> list[Result]:
    table = np.loadtxt(data_file("ghia_et_al_1982_lid_driven_cavity.dat"))[1:-1]
    column = {100: 1, 1000: 2}[reynolds]
    points = [(0.5, y) for y in table[:, 0].tolist()] + [(x, 0.5) for x in table[:, 6].tolist()]
    sampler = {"nsteps": 1, "file": "probes.csv", "samp-pts": points}
    case = edit(
        CASES / "cavity/case.ini", method, {"constants": {"Re": reynolds}, "soln-plugin-sampler": sampler}
    )
    run(folder, gmsh("rectangle", folder / "mesh.msh", n=12, bump=0.25), case)

    probes = read_csv(folder / "probes.csv")
    errors = {
        "u": probes["u"][: len(table)] - table[:, column],
        "v": probes["v"][len(table) :] - table[:, 6 + column],
    }
    return [
        Result(f"Largest error of {name}", abs(e).max(), 0, 0.02, "absolute") for name, e in errors.items()
    ]
