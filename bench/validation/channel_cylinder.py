"""Forces and pressure drop in the channel against Schafer and Turek (2D-1) and John (2D-3)."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from bench.harness.program import CASES, STEPPING, SYSTEMS, Array, Changes, edit, gmsh, read_csv, run
from bench.harness.results import Result

DIAMETER = 0.1


def simulate(
    name: str, mean_speed: float, folder: Path, *changes: Changes
) -> tuple[Array, Array, Array, float]:
    """Time, drag and lift coefficients, and the final pressure drop."""
    mesh = gmsh("channel_cylinder", folder / "mesh.msh", n=4)
    run(folder, mesh, edit(CASES / "channel_cylinder" / name, *changes))
    force = read_csv(folder / "force.csv")
    drag, lift = (2 * (force[f"p{x}"] + force[f"v{x}"]) / (mean_speed**2 * DIAMETER) for x in "xy")
    front, back = read_csv(folder / "probes.csv")["p"][-2:]
    return force["t"], drag, lift, front - back


def steady(folder: Path, method: Changes) -> list[Result]:
    _, drag, lift, drop = simulate("steady.ini", 0.2, folder, method)
    return [
        Result("C_d", drag[-1], 5.579535, 0.001),
        Result("C_l", lift[-1], 0.010619, 0.02),
        Result("Δp", drop, 0.117520, 0.002),
    ]


def peak(times: Array, values: Array) -> tuple[float, float]:
    """The time and value of the maximum, from the parabola through the three samples around it."""
    i = int(np.clip(values.argmax(), 1, len(values) - 2))
    a, b, c = np.polyfit(times[i - 1 : i + 2] - times[i], values[i - 1 : i + 2], 2)
    return times[i] - b / (2 * a), c - b * b / (4 * a)


def unsteady(folder: Path, *changes: Changes) -> list[Result]:
    times, drag, lift, drop = simulate("unsteady.ini", 1, folder, *changes)
    (drag_time, most_drag), (lift_time, most_lift) = peak(times, drag), peak(times, lift)
    return [
        Result("Maximum C_d", most_drag, 2.950922, 0.005),
        Result("Its time", drag_time, 3.936, None, "absolute"),
        Result("Maximum C_l", most_lift, 0.47795, 0.02),
        Result("Its time", lift_time, 5.693, None, "absolute"),
        Result("Δp(8)", drop, -0.1116, 0.02),
    ]


def unsteady_edac(zeta: float, folder: Path) -> list[Result]:
    """EDAC's error is that of its compressibility, so it has no tolerance."""
    changes: Changes = {
        "solver": {"system": SYSTEMS["EDAC"]},
        "constants": {"ac-zeta": zeta},
        STEPPING: {"tend": 8},
        "soln-plugin-fluidforce-cylinder": {"nsteps": 50},
        "soln-plugin-sampler": {"nsteps": 50},
    }
    results = unsteady(folder, {STEPPING: None}, changes)
    return [replace(result, tolerance=None) for result in results if result.kind == "relative"]
