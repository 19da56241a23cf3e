"""Time to a solution that is no less accurate than the peer's."""

import hashlib
import json
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from bench.harness.program import STEPPING, Array, data_file, edit, read_csv
from bench.speed.session import FOLDER, Box, Record, Session

VORTEX_STEPS, VORTEX_PROBES = 10, 6
TOLERANCES = [factor * 10.0**-power for power in range(2, 8) for factor in (10, 5, 2)]


@dataclass(frozen=True)
class Problem:
    mesh: Path
    case: str
    observe: Callable[[Path], Array]  # What the error is measured on, from a run's folder
    converged: float  # A tolerance that leaves under a hundredth of the peer's error
    loosest: float  # The tolerance that the search starts from

    def with_default_iteration(self, tolerance: float) -> str:
        keys = ["pseudo-scheme", "pseudo-controller", "pseudo-dt", "pseudo-dt-max-mult", "atol"]
        keys += ["pseudo-niters-min", "pseudo-niters-max"]
        stepping = dict.fromkeys(keys) | {"pseudo-resid-tol": f"{tolerance:.0e}"}
        return edit(self.case, {STEPPING: stepping, "solver-dual-time-integrator-multip": None})


def one_step(case: str) -> str:
    return edit(case, {STEPPING: {"tend": 0.05, "pseudo-niters-min": 1, "pseudo-niters-max": 1}})


def vortex(session: Session) -> Problem:
    def velocities(folder: Path) -> Array:
        probes = read_csv(folder / "probes.csv")
        # Round-off in the peer's clock can add a step at the end, which is left out.
        wanted = (probes["t"] > 0) & (np.arange(len(probes["t"])) < (1 + VORTEX_STEPS) * VORTEX_PROBES)
        return np.concatenate([probes[name][wanted] for name in "uvw"])

    return Problem(
        session.mesh(Box(session.edge(12))), (FOLDER / "acm-solve.ini").read_text(), velocities, 1e-8, 1e-3
    )


def cylinder(session: Session) -> Problem:
    end = max(1.25, 10 * session.scale)

    def drag(folder: Path) -> Array:
        force = read_csv(folder / "force.csv")
        return (force["px"] + force["vx"])[force["t"] > 1 - 1e-6]

    case = edit(
        data_file("pyfr/inc-cylinder.ini"),
        {STEPPING: {"tend": end}, "solver-interfaces": {"ldg-beta": 0}},
        {"soln-plugin-fluidforce-wall": {"nsteps": 1, "file": "force.csv", "header": "true", "quad-deg": 6}},
    )
    return Problem(data_file("pyfr/inc-cylinder.msh"), case, drag, 1e-5, 0.1)


def observed(session: Session, problem: Problem, solver: str, case: str) -> Array:
    """What a run gives, kept from one session to the next."""

    def make(path: Path) -> None:
        session.run(solver, session.imported(problem.mesh, solver), case)
        path.write_text(json.dumps(problem.observe(session.output).tolist()))

    key = hashlib.sha256(f"{problem.mesh} {case}".encode()).hexdigest()[:16]
    return np.array(json.loads(session.cached(f"{solver}-{key}.json", make).read_text()))


def time_to_solution(build: Callable[[Session], Problem], session: Session) -> Record:
    """Times acflux at the loosest tolerance whose error is no larger than the peer's."""
    problem = build(session)
    if not session.peer:
        raise FileNotFoundError("the error to match is the peer's; set PYFR to its command")
    peer_mesh = session.imported(problem.mesh, "pyfr")
    session.warm("pyfr", peer_mesh, one_step(problem.case))
    timed = partial(session.run, "pyfr", peer_mesh, problem.case)
    best = session.once.best({"pyfr": timed}) if session.wants("pyfr") else {}
    peer = problem.observe(session.output) if best else observed(session, problem, "pyfr", problem.case)

    limit = {STEPPING: {"pseudo-niters-max": 5000}}
    converged = observed(
        session, problem, "acflux", edit(problem.with_default_iteration(problem.converged), limit)
    )

    def error(values: Array) -> float:
        return float(np.sqrt(np.mean((values - converged) ** 2)))

    record: Record = {"pyfr": {"error": error(peer)}}
    if session.wants("acm"):
        mesh = session.imported(problem.mesh)
        for tolerance in (t for t in TOLERANCES if t <= problem.loosest):
            timed = partial(session.run, "acflux", mesh, problem.with_default_iteration(tolerance))
            timed()
            record["acm"] = {"error": error(problem.observe(session.output)), "tolerance": tolerance}
            if record["acm"]["error"] <= error(peer):
                break
        best |= session.once.best({"acm": timed})
    return {name: record[name] | usage.record for name, usage in best.items()}


def unchanged_cylinder(session: Session) -> Record:
    """The peer's cylinder case as it stands, but for its end: a tenth of its 75 units of time."""
    mesh, case = data_file("pyfr/inc-cylinder.msh"), data_file("pyfr/inc-cylinder.ini").read_text()
    end = round(150 * session.scale) / 20
    case = edit(case, {STEPPING: {"tend": end}})
    jobs = {}
    for contender, solver in [("pyfr", "pyfr"), ("acm", "acflux")]:
        if session.wants(contender):
            source = session.imported(mesh, solver) if solver == "pyfr" else mesh
            session.warm(solver, source, one_step(case))
            jobs[contender] = partial(session.run, solver, source, case)
    return {name: usage.record | {"end": end} for name, usage in session.best(jobs).items()}
