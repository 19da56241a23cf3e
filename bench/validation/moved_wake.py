"""A cylinder's wake, moved from triangles to finer quads, against the run that stays."""

from pathlib import Path

import numpy as np

from bench.harness.program import ROOT, STEPPING, Array, acflux, edit, gmsh, read_csv, run
from bench.harness.results import Result

ORDER = 4  # At order 3 the triangles' own drag is 1.1 % too low, which the finer mesh corrects
MOVE = 20  # Shedding has set in
TIMES = np.linspace(MOVE + 1, MOVE + 2, 21)


def drag(folder: Path) -> Array:
    force = read_csv(folder / "forces-wall.csv")
    return np.interp(TIMES, force["t"], 2 * (force["px"] + force["vx"]))


def check(folder: Path) -> list[Result]:
    old, new = folder / "triangles", folder / "quads"
    writer = {"soln-plugin-writer": {"dt-out": MOVE, "basename": "wake-{t:.0f}"}}
    case = edit(
        ROOT / "cases/cylinder_2d/minimal.ini",
        {"solver": {"order": ORDER}, STEPPING: {"tend": TIMES[-1]}},
        writer,
    )
    coarse = gmsh("cylinder_2d", old / "mesh.msh")
    fine = gmsh("cylinder_2d", new / "mesh.msh", resolution=2, quads=1)
    run(old, coarse, case)
    (new / "forces-wall.csv").unlink(missing_ok=True)
    acflux(new, "restart", "--from-mesh", coarse, fine, old / f"wake-{MOVE}.h5", old / "case.ini")
    stayed, moved = drag(old), drag(new)
    return [
        Result("C_d one unit of time after the move", moved[0], stayed[0], 0.01),
        Result("Its largest change in the next", np.abs(moved / stayed - 1).max(), 0, 0.01, "absolute"),
    ]
