"""Time to a stated accuracy: the entries of bench/races/ against their peers."""

import os
import re
import shlex
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path

import numpy as np

from bench.harness.program import (
    CASES,
    PROGRAM,
    ROOT,
    STEPPING,
    SYSTEMS,
    Array,
    Changes,
    data_file,
    edit,
    gmsh,
    markdown_table,
    read_csv,
)
from bench.speed import openfoam
from bench.speed.convergence import spread
from bench.speed.session import Record, Session, SolverError, Usage

RACES = ROOT / "bench" / "races"
SINGLE: Changes = {"backend": {"precision": "single"}}
DOUBLE: Changes = {"backend": {"precision": "double"}}
ACM: Changes = {"solver": {"system": SYSTEMS["ACM"]}}
# ACM misses the vortex's marks on EDAC's mesh, so it takes the fine one at a lower order.
VORTEX_BY_ACM: Changes = {
    "solver": {"system": SYSTEMS["ACM"], "order": 7},
    "soln-plugin-integrate": {"nsteps": 8},
}
LARGEST_COEFFICIENTS = {"x": 2.950922, "y": 0.47795}  # John (2004)
DERIVED = "acflux, as derived"
BY_ACM = "acflux by ACM"
# The most of Nek5000's time that a row may take
VORTEX_SHARES = {DERIVED: 0.3, BY_ACM: 1.0}
CHANNEL_SHARES = {DERIVED: 1 / 3, BY_ACM: 1.0}
STOPPED = "acflux, stopped as OpenFOAM is"
AEROFOIL_SHARES = {STOPPED: 0.2}  # Of OpenFOAM's
AEROFOIL_DRAG = 0.01231  # NASA's Turbulence Modeling Resource
AEROFOIL_MARK = 2.0
OPENFOAM_CELLS = 128  # The least multiple of 16 that meets the mark
OPENFOAM_ITERATIONS = 1000

Errors = dict[str, float]  # In per cent


@dataclass(frozen=True)
class Contender:
    run: Callable[[], Usage]
    errors: Callable[[Usage], Errors]


def entry(session: Session, mesh: Path, case: str, errors: Callable[[Path], Errors]) -> Contender:
    session.warm("acflux", mesh, case)
    return Contender(partial(session.run, "acflux", mesh, case), lambda _: errors(session.output))


def race_mesh(session: Session, name: str) -> Path:
    return gmsh(f"../bench/races/{name}/mesh", session.folder / f"race-{name}.msh")


def race(session: Session, contenders: dict[str, Contender], marks: Errors) -> Record:
    """Runs them in turn. Each one's share is of the first one's time in the same round."""
    seconds: dict[str, list[float]] = {name: [] for name in contenders}
    errors: dict[str, Errors] = {}
    for _ in range(session.repeats):
        for name, contender in contenders.items():
            usage = contender.run()
            seconds[name].append(usage.seconds)
            errors[name] = contender.errors(usage)
    first = next(iter(seconds.values()))
    return {
        name: {
            "seconds": spread(seconds[name]),
            "share": spread([own / other for own, other in zip(seconds[name], first, strict=True)]),
            "errors": errors[name],
            "missed": [key for key, mark in marks.items() if not errors[name].get(key, 0) <= mark],
        }
        for name in errors
    }


def race_nek5000(
    session: Session,
    variable: str,
    errors: Callable[[Usage], Errors],
    entries: dict[str, Contender],
    marks: Errors,
    shares: Mapping[str, float],
) -> Record:
    """`variable` holds the command of Nek5000's entry. Without it, no row can miss its time."""
    if not (peer := shlex.split(os.environ.get(variable, ""))):
        return race(session, entries, marks)
    contenders = {"Nek5000": Contender(partial(session.measure, peer, 1), errors)} | entries
    return hold_to_shares(race(session, contenders, marks), shares)


def hold_to_shares(record: Record, shares: Mapping[str, float]) -> Record:
    for name, row in record.items():
        if name in shares and row["share"][0] > shares[name]:
            row["missed"].append("time")
    return record


def vortex_errors(times: Array, energy: Array, enstrophy: Array) -> Errors:
    """The relative L2 distances from the spectral solution, over its times up to 10."""
    if times[-1] < 9.7:
        raise SolverError(f"the vortex's integrals end at t = {times[-1]:g}")
    reference = np.loadtxt(data_file("spectral_Re1600_512.gdiag"))
    at, *exact = reference[reference[:, 0] <= 10][:, [0, 1, 3]].T
    return {
        name: float(100 * np.linalg.norm(np.interp(at, times, own) - other) / np.linalg.norm(other))
        for name, own, other in zip(["energy", "enstrophy"], [energy, enstrophy], exact, strict=True)
    }


def own_vortex_errors(folder: Path) -> Errors:
    table = read_csv(folder / "integrals.csv")
    return vortex_errors(table["t"], table["int-energy"], table["int-enstrophy"])


def nek_vortex_errors(usage: Usage) -> Errors:
    rows = re.findall(r"(?m)^ *(\S+) +(\S+) +(\S+) monitor", usage.printed)
    if not rows:
        raise SolverError("Nek5000 printed no line of time, energy, enstrophy and 'monitor'")
    return vortex_errors(*np.array(rows, dtype=float).T)


def vortex(variable: str, marks: Errors, rows: dict[str, tuple[str, Changes]], session: Session) -> Record:
    """Each row has a mesh, and its changes to the one case."""
    data_file("spectral_Re1600_512.gdiag")
    entries = {
        title: entry(
            session, race_mesh(session, mesh), edit(RACES / "vortex" / "case.ini", changes), own_vortex_errors
        )
        for title, (mesh, changes) in rows.items()
    }
    return race_nek5000(session, variable, nek_vortex_errors, entries, marks, VORTEX_SHARES)


def driving_force(folder: Path) -> float:
    """Its mean over t in [1, 2]."""
    table = read_csv(folder / "force.csv")
    if table["t"][-1] < 1.9:
        raise SolverError(f"the channel's force ends at t = {table['t'][-1]:g}")
    return float(np.interp(np.linspace(1, 2, 1001), table["t"], table["fx"]).mean())


def channel(session: Session) -> Record:
    """Nek5000 runs as its authors set it, and is held to no mark."""
    mesh, case = race_mesh(session, "channel"), RACES / "channel" / "case.ini"

    @cache
    def reference() -> float:
        session.run("acflux", mesh, edit(case, {"solver": {"accuracy": 0.001}}))
        return driving_force(session.output)

    def errors(folder: Path) -> Errors:
        force = driving_force(folder)  # Before the reference's run empties the folder
        return {"force": 100 * abs(force / reference() - 1)}

    entries = {
        DERIVED: entry(session, mesh, edit(case), errors),
        BY_ACM: entry(session, mesh, edit(case, ACM), errors),
    }
    return race_nek5000(session, "NEK5000_CHANNEL", lambda _: {}, entries, {"force": 2}, CHANNEL_SHARES)


def cylinder_errors(file: Path) -> Errors:
    force = read_csv(file)
    return {
        name: float(100 * abs(20 * (force[f"p{axis}"] + force[f"v{axis}"]).max() / exact - 1))
        for name, (axis, exact) in zip(["drag", "lift"], LARGEST_COEFFICIENTS.items(), strict=True)
    }


def cylinder(session: Session) -> Record:
    mesh, case, contenders = race_mesh(session, "cylinder"), edit(RACES / "cylinder" / "case.ini"), {}
    for name, text in ("single", case), ("double", edit(case, DOUBLE)):
        contenders[f"acflux, {name} precision"] = entry(
            session, mesh, text, lambda folder: cylinder_errors(folder / "forces.csv")
        )
    return race(session, contenders, {"drag": 0.15, "lift": 0.8})


def graded_errors(folder: Path) -> Errors:
    table = read_csv(folder / "integrals.csv")
    mean = np.trapezoid(table["int-error"], table["t"]) / table["t"][-1]
    return {"velocity": float(100 * np.sqrt(mean))}


def graded(session: Session) -> Record:
    mesh, case = race_mesh(session, "graded"), RACES / "graded" / "case.ini"
    schemes: dict[str, dict[str, object]] = {
        "`paired`, four stages everywhere": {"stages": 4, "min-stages": 4},
        "`rk34`": {"scheme": "rk34"},
        "`paired`, as derived": {},
    }
    cases = {name: edit(case, {STEPPING: keys}) for name, keys in schemes.items()}
    return race(
        session, {name: entry(session, mesh, text, graded_errors) for name, text in cases.items()}, {}
    )


def drag_errors(along_x: Array, along_y: Array) -> Array:
    angle = np.radians(10)
    return np.asarray(100 * abs(2 * (along_x * np.cos(angle) + along_y * np.sin(angle)) / AEROFOIL_DRAG - 1))


def own_aerofoil_errors(folder: Path) -> Errors:
    force = read_csv(folder / "forces.csv")
    return {"drag": float(drag_errors(force["px"] + force["vx"], force["py"] + force["vy"])[-1])}


def settling_iteration(errors: Array) -> int:
    """The first from which the drag stays within the mark, or the last if it ends outside."""
    outside = np.flatnonzero(~(errors <= AEROFOIL_MARK))
    return min(int(outside.max(initial=-1)) + 2, len(errors))


def openfoam_entry(session: Session, command: list[str]) -> Contender:
    """A long, untimed run gives the error, and the iteration at which the timed ones stop."""
    folder = session.folder / "race-aerofoil-openfoam"
    openfoam.write_case(RACES / "aerofoil" / "openfoam", folder, OPENFOAM_CELLS)

    def run(iterations: int) -> Usage:
        openfoam.stop_at(folder, iterations)
        return session.measure([*command, "-case", folder])

    @cache
    def history() -> Array:
        run(OPENFOAM_ITERATIONS)
        return drag_errors(*openfoam.forces(folder))

    return Contender(lambda: run(settling_iteration(history())), lambda _: {"drag": float(history()[-1])})


def stopped_entry(session: Session, mesh: Path, case: str) -> Contender:
    """Untimed runs find the iteration from which the drag stays within the mark. A cut run has status 1."""

    def run(iterations: int) -> Usage:
        session.write_case(edit(case, {STEPPING: {"pseudo-niters-max": iterations}}))
        return session.measure([PROGRAM, "run", "--backend", session.backend, mesh, "case.ini"], status=1)

    @cache
    def settled() -> int:
        count = int(re.findall(r"after (\d+) iterations", session.run("acflux", mesh, case).log)[-1])
        while run(count - 1) and own_aerofoil_errors(session.output)["drag"] <= AEROFOIL_MARK:
            count -= 1
        return count

    return Contender(lambda: run(settled()), lambda _: own_aerofoil_errors(session.output))


def aerofoil(session: Session) -> Record:
    """On one core. Without `OPENFOAM`, the command that runs simpleFoam, no row can miss its time."""
    session, marks = replace(session, threads=1), {"drag": AEROFOIL_MARK}
    mesh, case = race_mesh(session, "aerofoil"), edit(CASES / "naca0012" / "case.ini")
    entries = {
        DERIVED: entry(session, mesh, case, own_aerofoil_errors),
        STOPPED: stopped_entry(session, mesh, case),
    }
    if not (peer := shlex.split(os.environ.get("OPENFOAM", ""))):
        return race(session, entries, marks)
    record = race(session, {"OpenFOAM": openfoam_entry(session, peer)} | entries, marks)
    return hold_to_shares(record, AEROFOIL_SHARES)


BENCHMARKS: dict[str, Callable[[Session], Record]] = {
    "race-vortex": partial(
        vortex,
        "NEK5000_VORTEX",
        {"energy": 2.1, "enstrophy": 9.4},
        {
            DERIVED: ("vortex", {}),
            "acflux, double precision": ("vortex", DOUBLE),
            BY_ACM: ("vortex-fine", VORTEX_BY_ACM),
        },
    ),
    "race-vortex-fine": partial(
        vortex, "NEK5000_VORTEX_FINE", {"energy": 0.55, "enstrophy": 7.2}, {DERIVED: ("vortex-fine", {})}
    ),
    "race-channel": channel,
    "race-cylinder": cylinder,
    "race-graded": graded,
    "race-aerofoil": aerofoil,
}
TITLES = [
    "Taylor–Green vortex",
    "Taylor–Green vortex on 12³",
    "Turbulent channel",
    "Schäfer and Turek's 2D-3",
    "Sizes from 1 to 30",
    "NACA 0012 at 10°",
]


def tables(results: Record) -> list[str]:
    def row(name: str, record: Record) -> list[str]:
        errors = [
            f"{key} {value:.3g}" + " (**missed**)" * (key in record["missed"])
            for key, value in record["errors"].items()
        ]
        seconds, share = ("{:.3g} ({:.3g} to {:.3g})".format(*record[key]) for key in ("seconds", "share"))
        share += " (**missed**)" * ("time" in record["missed"])
        return [name, seconds, share, ", ".join(errors) or "–"]

    return [
        markdown_table(
            [title, "Time, s", "Over the first row's", "Error, %", "NAME"],
            [[*row(*item), f"`{name}`"] for item in results[name].items()],
        )
        for name, title in zip(BENCHMARKS, TITLES, strict=True)
        if results.get(name)
    ]
