"""Whole flows: the vortex beside Neko, and a flow pass of the paper's cylinder and aerofoil."""

import math
import os
import re
import shutil
import subprocess
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from statistics import mean

import numpy as np

from bench.gpu import meshes
from bench.gpu.sitting import Input, Row, Sitting, peer, solver
from bench.harness.program import CASES, STEPPING, Changes, data_file, edit, setting
from bench.speed.races import RACES, own_vortex_errors, vortex_errors
from bench.speed.session import Box, Record, SolverError

SPECTRAL = "spectral_Re1600_512.gdiag"
EDGES = 16, 32
ENTRIES = RACES / "vortex-gpu"  # The order and accuracy on each mesh
PASSES = {"cylinder_re3900": 1 / (0.2 * math.sqrt(1.4)), "sd7003": 1}  # The time of a flow pass
SETTINGS = [f"{source}-{system}" for system in ("edac", "acm") for source in ("paper", "derived")]
NUMERICAL = [
    "backend",
    STEPPING,
    "solver-dual-time-integrator-multip",
    "solver-interfaces",
    "solver-elements-hex",
]
DERIVED: Changes = {
    **dict.fromkeys(NUMERICAL),
    "constants": {"ac-zeta": None},
    "solver": {"anti-alias": None, "volume-form": None},
}


def vortex(case: str, mesh: Input, backend: str, sitting: Sitting, folder: Path) -> Record:
    data_file(SPECTRAL)
    command, start = solver(folder, backend, sitting.imported(mesh), case), time.monotonic()
    sitting.run(folder, command, short=False)
    return {"wall": time.monotonic() - start, **own_vortex_errors(folder)}


def neko_vortex(edge: int, sitting: Sitting, folder: Path) -> Record:
    command, start = [*peer("NEKO_VORTEX"), edge], time.monotonic()
    data_file(SPECTRAL)
    log = sitting.run(folder, command, short=False)
    wall = time.monotonic() - start
    if not (history := re.findall(r"POST: t: *(\S+) +Ekin: *(\S+) +enst: *(\S+)", log)):
        raise SolverError("NEKO_VORTEX printed no line 'POST: t: TIME Ekin: ENERGY enst: ENSTROPHY'")
    return {"wall": wall, **vortex_errors(*np.array(history, dtype=float).T)}


def busy_share() -> list[float]:
    """The per cent of the last moment in which the card ran a kernel, if its driver tells."""
    if not shutil.which("nvidia-smi"):
        return []
    card = os.environ.get("CUDA_VISIBLE_DEVICES", "0").split(",")[0]
    command = ["nvidia-smi", f"--id={card}", "--query-gpu=utilization.gpu", "--format=csv,noheader,nounits"]
    printed = subprocess.run(command, capture_output=True, text=True).stdout.strip()
    return [float(printed)] if printed.isdigit() else []


@dataclass
class Part:
    """Watches a run from its first line of progress, when it has settled, and stops it at a later one."""

    log: Path
    length: float  # The least seconds between those lines
    marks: dict[float, float] = field(default_factory=dict)  # When each time of the flow was printed
    busy: list[float] = field(default_factory=list)
    stopped: float | None = None
    written: float | None = None  # When its last files were

    @property
    def seconds(self) -> float:
        return max(self.marks.values()) - min(self.marks.values())

    def __call__(self, process: subprocess.Popen[bytes]) -> None:
        text = self.log.read_text(errors="replace")
        if self.stopped:
            self.written = self.written or (time.monotonic() if "\nStopped:" in text else None)
            return
        for reached in re.findall(r"(?m)^ *\d+% t = ([^,\s]+),", text)[-1:]:
            self.marks.setdefault(float(reached), self.log.stat().st_mtime)
            if self.seconds > self.length:
                process.terminate()
                self.stopped = time.monotonic()
            else:
                self.busy += busy_share()
                time.sleep(0.2)


def flow_pass(
    case: str, mesh: Input, backend: str, duration: float, length: float, sitting: Sitting, folder: Path
) -> Record:
    """A pass writes one solution, so the time that the run takes to write its last is added once, as idle."""
    part = Part(folder / "log.txt", length)
    sitting.run(folder, solver(folder, backend, sitting.imported(mesh), case), watch=part)
    if not part.stopped:
        raise SolverError(f"the run ended before it had printed its progress for {length:g} s")
    writing = (part.written or time.monotonic()) - part.stopped
    start, end = (f(part.marks) / duration for f in (min, max))
    for file in folder.glob("*.h5"):
        file.unlink()
    stepping = part.seconds / (end - start)
    record = {"wall": stepping + writing, "start": start, "end": end}
    return record | ({"busy": mean(part.busy) * stepping / record["wall"]} if part.busy else {})


def pass_case(study: str, settings: str) -> str:
    """With every output of the paper's case, and its averages from the start."""
    source, system = settings.split("-")
    case = edit(CASES / study / f"{system}.ini", {"soln-plugin-tavg": {"tstart": 0}})
    return (
        edit(case, DERIVED, {STEPPING: {"tend": setting(case, STEPPING, "tend")}})
        if source == "derived"
        else case
    )


def _compile(case: str, mesh: Input, backend: str, sitting: Sitting, folder: Path) -> None:
    sitting.compile(folder, backend, sitting.imported(mesh), case)


def rows(backend: str, scale: float, length: float) -> Iterator[Row]:
    resolution = max(scale, 0.12)
    for study, mesh in zip(
        PASSES, [meshes.recipe("cylinder", resolution=resolution), meshes.aerofoil(resolution)]
    ):
        for settings in SETTINGS:
            run = pass_case(study, settings), mesh, backend
            measure = partial(flow_pass, *run, PASSES[study], length)
            yield Row(f"pass/{study}/{settings}/{backend}", measure, [mesh], True, partial(_compile, *run))
    for edge in EDGES:
        mesh = meshes.box(Box(edge), scale)
        entry = {
            "solver": {key: setting(ENTRIES / f"{edge}.ini", "solver", key) for key in ("order", "accuracy")}
        }
        run = edit(RACES / "vortex" / "case.ini", entry), mesh, backend
        yield Row(f"vortex/{edge}/{backend}", partial(vortex, *run), [mesh], True, partial(_compile, *run))


def peer_rows(scale: float) -> Iterator[Row]:
    for edge in EDGES:
        yield Row(f"neko/{edge}", partial(neko_vortex, meshes.edge(edge, scale)), timed=True)
