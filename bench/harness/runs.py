"""Long runs that pick up where they were stopped."""

import json
import resource
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bench.harness.program import Changes, acflux

DIVERGED = 1  # The program's exit status


@dataclass(frozen=True)
class Run:
    folder: Path
    seconds: float  # Of processor time, over all its threads, local ranks and sittings
    diverged: bool

    def newest(self, pattern: str = "solution-*.h5") -> Path:
        return max(self.folder.glob(pattern), key=lambda path: path.stat().st_mtime_ns)


def _processor_seconds() -> float:
    """Unlike wall time, this hardly depends on what else the machine runs."""
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def complete(folder: Path, mesh: Path, case: str, start: Path | None = None) -> Run:
    """Brings a case to its end, from `start` or its initial values, unless that is already done.

    The case should write solutions named solution-*, from which a killed run continues.
    """
    folder, mesh = folder.resolve(), mesh.resolve()
    folder.mkdir(parents=True, exist_ok=True)
    file, record, stopped = folder / "case.ini", folder / "run.json", folder / "case-restart.h5"
    if file.exists() and file.read_text() != case:
        sys.exit(f"{folder} holds a run of another case. Remove it, or choose another folder with --work")
    file.write_text(case)
    state: dict[str, Any] = (
        json.loads(record.read_text()) if record.exists() else {"seconds": 0, "status": None}
    )

    if state["status"] is None:
        print(f"== {folder}", file=sys.stderr)
        saved = sorted(
            [*folder.glob("solution-*.h5"), *folder.glob(stopped.name)], key=lambda p: p.stat().st_mtime_ns
        )
        source = saved[-1] if saved else start
        # Compiling comes first, so that it does not count as the run's time.
        acflux(folder, "build", mesh, file.name)
        began, used = time.time(), _processor_seconds()
        try:
            acflux(folder, *(["restart", mesh, source] if source else ["run", mesh]), file.name)
            if stopped.exists() and stopped.stat().st_mtime >= began:
                sys.exit("The run was stopped. The same command continues it")
            state["status"] = 0
        except subprocess.CalledProcessError as fault:
            if fault.returncode != DIVERGED:
                raise
            state["status"] = DIVERGED
        finally:
            state["seconds"] += _processor_seconds() - used
            record.write_text(json.dumps(state))
    return Run(folder, state["seconds"], state["status"] == DIVERGED)


def multigrid(order: int) -> Changes:
    """The cycle of the studies at any order: a V with more smoothing on the way up."""
    cycle = [*((p, 1) for p in range(order, 0, -1)), (0, 2), *((p, 1) for p in range(1, order)), (order, 3)]
    return {"solver-dual-time-integrator-multip": {"cycle": cycle}}


def is_complete(folder: Path) -> bool:
    record = folder / "run.json"
    return record.exists() and json.loads(record.read_text())["status"] is not None
