"""The wall model and DDES in unsteady flows: a channel at Re_τ = 5,186, and a square cylinder."""

from pathlib import Path

import numpy as np

from bench.harness.program import CASES, acflux, edit, gmsh, read_csv, run
from bench.harness.results import Result


def channel(folder: Path) -> list[Result]:
    mesh = gmsh("channel", folder / "mesh.msh", nx=12, stretch=0.8)
    run(folder, mesh, edit(CASES / "turbulent_channel/modelled.ini"))
    force = read_csv(folder / "force.csv")
    return [Result("u_τ", float(np.sqrt(force["fx"][force["t"] > 80].mean())), 0.04149, 0.05)]


def square_cylinder(folder: Path) -> list[Result]:
    run(folder, gmsh("square_cylinder", folder / "mesh.msh"), edit(CASES / "square_cylinder/case.ini"))
    acflux(folder, "coefficients", "forces.csv", "--span", "4", "--from", "40", "-o", "coefficients.csv")
    drag, lift, _ = np.genfromtxt(folder / "coefficients.csv", delimiter=",", names=True)
    return [
        Result("Strouhal number", lift["strouhal"], 0.13, 0.1),
        Result("Mean C_d", drag["mean"], 2.1, 0.1),
    ]
