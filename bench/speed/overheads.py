"""What a run costs before its first step, and what the machine can do at best."""

import json
import subprocess
import tempfile
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from bench.harness.program import BUILD, PROGRAM, ROOT, STEPPING, data_file, edit, launcher
from bench.speed.session import FOLDER, Box, Record, Session, Usage
from bench.speed.stages import BASE


def _records(best: dict[str, Usage]) -> Record:
    return {name: usage.record for name, usage in best.items()}


def machine(session: Session) -> Record:
    threads = {"OMP_NUM_THREADS": str(session.threads), "OMP_PROC_BIND": "true"}
    return {"limits": json.loads(subprocess.check_output([BUILD / "bench-machine"], env=threads))}


def start_up(session: Session) -> Record:
    """A whole run of one step from a Gmsh file, which bounds the time to the first step."""
    mesh, case = session.mesh(Box(session.edge(24))), BASE.case("edac", 1)
    session.warm("acflux", mesh, case)
    return _records(session.best({"edac": partial(session.run, "acflux", mesh, case)}))


def compilation(session: Session) -> Record:
    """Generation and compilation with an empty cache."""

    def cold(mesh: Path, case: str) -> Usage:
        with tempfile.TemporaryDirectory() as cache:
            return session.compile(mesh, case, {"XDG_CACHE_HOME": cache})

    mixed = edit(
        FOLDER / "acm-solve.ini",
        {"soln-plugin-sampler": None, "soln-bcs-far": {"type": "no-slp-wall"}},
    )
    jobs = {
        "hexes": partial(cold, session.mesh(Box(4)), BASE.case("edac", 1)),
        "mixed": partial(cold, ROOT / "tests/conformance/edac-mixed-3d/mesh.msh", mixed),
    }
    return _records(session.best(jobs))


def aerofoil(session: Session) -> Record:
    """Reading and connecting a compressed Gmsh 4.1 mesh, and writing it in the imported form."""
    command = [PROGRAM, "import", data_file("pyfr/triangular-aerofoil.msh.xz"), "aerofoil.h5"]
    return _records(session.best({"import": partial(session.measure, command)}))


def set_up(session: Session) -> Record:
    """One step at order 1 from Gmsh files of 100,000 and 1,000,000 elements."""
    case = edit(replace(BASE, order=1).case("edac", 1), {STEPPING: {"dt": 1e-4, "tend": 1e-4}})
    edges = {"small": session.edge(46), "large": session.edge(100)}
    meshes = {name: session.mesh(Box(edge)) for name, edge in edges.items()}
    session.warm("acflux", meshes["small"], case)
    best = session.best({name: partial(session.run, "acflux", mesh, case) for name, mesh in meshes.items()})
    return {name: record | {"elements": edges[name] ** 3} for name, record in _records(best).items()}


def from_mesh(session: Session) -> Record:
    """A move from warped hexes to finer ones and one step, with 100,000 and 1,000,000 new points."""
    case = BASE.case("edac", 1)

    def mover(edge: int) -> Callable[[], Usage]:
        old, new = session.mesh(Box(max(3, 3 * edge // 4), warp=0.02)), session.mesh(Box(edge))

        def store(path: Path) -> None:
            session.run("acflux", old, edit(case, {"soln-plugin-writer": {"basename": "old"}}))
            (session.output / "old.h5").rename(path)

        solution = session.cached(f"solution-{old.stem}.h5", store)
        session.warm("acflux", new, case)
        options = ["--backend", session.backend, "--from-mesh", old]
        return partial(session.measure, [PROGRAM, "restart", *options, new, solution, "case.ini"])

    edges = {"small": session.edge(12), "large": session.edge(26)}
    jobs = {name: mover(edge) for name, edge in edges.items()}
    session.write_case(BASE.case("edac", 2))
    best = _records(session.best(jobs))
    return {name: record | {"elements": edges[name] ** 3} for name, record in best.items()}


def rank_memory(session: Session) -> Record:
    """The largest rank's peak on an imported mesh, less that on a mesh of almost nothing."""
    case = BASE.case("edac", 1)
    empty, full = (session.imported(session.mesh(Box(edge))) for edge in (4, max(5, session.edge(54))))
    session.warm("acflux", empty, case)

    def peak(mesh: Path, ranks: int) -> int:
        """Each rank is measured by itself, because the launcher is larger than an idle rank."""
        session.write_case(case)
        peaks = session.output / "peaks"
        timed = ["time", "--format=%M", "--append", f"--output={peaks}", PROGRAM]
        session.measure([*launcher(ranks), *timed, "run", "--backend", session.backend, mesh, "case.ini"], 1)
        return 1024 * max(map(int, peaks.read_text().split()))

    def memory(ranks: int) -> Record:
        with_mesh, without = (peak(mesh, ranks) for mesh in (full, empty))
        return {"memory": with_mesh - without, "idle": without}

    return {"one": memory(1), "sixteen": memory(16)} if session.repeats else {}
