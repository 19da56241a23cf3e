"""The time of a stage on about eight million points, the bytes that it moves, and PyFR's time."""

import subprocess
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from bench.gpu import bandwidth, meshes
from bench.gpu.sitting import Input, Row, Sitting, digest, number, peer, solver
from bench.harness.program import ROOT, STEPPING, Changes, edit
from bench.speed.kernels import moved_bytes
from bench.speed.session import Box, Record, Session, SolverError
from bench.speed.stages import ANTI_ALIASED, STAGES, Workload, count_points

COPIED_BYTES = 2**30
STEPS = 300  # Of a timed run, which then takes a second or two
KERNELS = digest(ROOT / "generator", ROOT / "templates", ROOT / "bench" / "speed", Path(__file__))
SPLIT: Changes = {
    "solver": {"volume-form": "split"},
    "solver-interfaces": {"riemann-solver": "low-dissipation"},
    "solver-interfaces-quad": None,
    "solver-elements-hex": None,
}


@dataclass(frozen=True)
class Stage:
    workload: Workload
    limit: float  # Of its time over the memory bound


def _hexes(order: int, edge: int, precision: str, changes: Changes) -> Workload:
    changes = {"solver": {"volume-form": "divergence"}, "backend": {"precision": precision}, **changes}
    return Workload("", Box(edge, warp=0.2), order=order, step=2e-4, changes=changes)


EDAC = {
    **{
        f"hex-p{order}{'-split' * bool(form)}-{precision}": Stage(_hexes(order, edge, precision, form), 1.3)
        for order, edge, form in [(3, 50, {}), (4, 40, {}), (4, 40, SPLIT), (7, 25, SPLIT)]
        for precision in ("double", "single")
    },
    "hex-p4-anti-aliased-double": Stage(_hexes(4, 40, "double", ANTI_ALIASED), 2),
    "tet-p3-double": Stage(Workload("", Box(44, "tet"), step=1e-4), 2),
}
ACM = Workload("", Box(50), step=2e-4)


def count_bytes(workload: Workload, path: Path) -> None:
    """What one more step moves for a point and stage, on the CUDA driver's test double.

    The difference of two small meshes leaves out the tables that all elements share.
    """
    session, totals = Session(path.parent, "cuda", 1, 1, 1, []), []
    for edge in 3, 4:
        mesh, moved = session.mesh(replace(workload.box, edge=edge)), []
        for steps in 1, 2:
            session.write_case(workload.case("edac", steps))
            moved.append(moved_bytes(session, mesh).total())
        totals.append((moved[1] - moved[0], STAGES * count_points(mesh, workload)))
    (few, small), (many, large) = totals
    path.write_text(f"{(many - few) / (large - small)}\n")


def copy(backend: str, scale: float, sitting: Sitting, folder: Path) -> Record:
    size = max(2**20, int(scale**3 * COPIED_BYTES) // 1024 * 1024)
    log = sitting.run(folder, [sys.executable, "-P", bandwidth.__file__, backend, size])
    return {"bandwidth": number("# bytes a second", log)}


def time_stage(case: str, mesh: Input, backend: str, sitting: Sitting, folder: Path) -> Record:
    log = sitting.run(folder, solver(folder, backend, sitting.imported(mesh), case))
    points = number(r"# solution points", log)
    return {"points": points, "ns": 1e9 * number(r"Loop time\W+# s", log) / points / number(r"# stages", log)}


def time_peer(mesh: Input, backend: str, iterations: int, sitting: Sitting, folder: Path) -> Record:
    """From the end of its first step to the end of its last, by when it writes each step's rows."""
    program, file, steps = peer("PYFR"), folder / "iterations.csv", 3
    plugin = {"file": file.name, "flushsteps": iterations, "header": "false"}
    case = edit(
        ACM.case("pyfr", iterations),
        {STEPPING: {"dt": 0.01, "tend": 0.01 * steps}, "soln-plugin-pseudostats": plugin},
    )
    (folder / "case.ini").write_text(case)
    written: dict[int, float] = {}

    def watch(_: subprocess.Popen[bytes] | None = None) -> None:
        if file.exists() and (before := file.stat()).st_size == len(text := file.read_bytes()):
            written[text.count(b"\n")] = before.st_mtime

    command = [*program, "run", "--backend", backend, sitting.imported(mesh, program, "pyfrm"), "case.ini"]
    sitting.run(folder, command, short=False, watch=watch)
    watch()
    counts = sorted(count for count in written if count and count % iterations == 0)
    if len(counts) < 2:
        raise SolverError(f"PyFR did not write {file.name} after each step")
    points, seconds = count_points(mesh.path(), ACM), written[counts[-1]] - written[counts[0]]
    return {"points": points, "ns": 1e9 * seconds / (points * STAGES * (counts[-1] - counts[0]))}


def _row(
    name: str, workload: Workload, system: str, backend: str, scale: float, counted: Input | None
) -> Row:
    mesh, small = meshes.box(workload.box, scale), meshes.box(workload.box, 0)

    def warm(sitting: Sitting, folder: Path) -> None:
        """An OpenCL driver compiles only in a run."""
        sitting.run(folder, solver(folder, backend, small.path(), workload.case(system, 1)), short=False)
        sitting.imported(mesh)

    def measure(sitting: Sitting, folder: Path) -> Record:
        case = workload.case(system, max(2, round(STEPS * scale**2)))
        traffic = {"bytes": float(counted.path().read_text())} if counted else {}
        return time_stage(case, mesh, backend, sitting, folder) | traffic

    return Row(
        f"stage/{name}/{backend}", measure, [mesh, small, *filter(None, [counted])], timed=True, warm=warm
    )


def rows(backends: Sequence[str], scale: float) -> Iterator[Row]:
    for backend in backends:
        yield Row(f"stage/copy/{backend}", partial(copy, backend, scale), timed=True)
    for name, stage in EDAC.items():
        counted = Input(f"bytes-{name}-{KERNELS}.txt", partial(count_bytes, stage.workload))
        for backend in backends:
            yield _row(name, stage.workload, "edac", backend, scale, counted)
    yield _row("acm", ACM, "acm", backends[0], scale, None)


def peer_rows(backend: str, scale: float) -> Iterator[Row]:
    mesh = meshes.box(ACM.box, scale)

    def convert(sitting: Sitting, _: Path) -> None:
        sitting.imported(mesh, peer("PYFR"), "pyfrm")

    yield Row(f"pyfr/acm/{backend}", partial(time_peer, mesh, backend, 50), [mesh], True, convert)
