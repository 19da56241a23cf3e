"""Checks this machine's GPU against its CPU, times it, and writes a report. Run it again to continue."""

import argparse
import json
import math
import os
import platform
import re
import shutil
import signal
import subprocess
import sys
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from pathlib import Path

from bench.gpu.report import Report
from bench.gpu.rows import BACKENDS, PART, every_row, positive, select
from bench.gpu.sitting import OutOfTimeError, Row, Sitting, UnavailableError, digest, empty
from bench.harness.program import BUILD, PROGRAM, ROOT, MissingDataError
from bench.speed.session import Record, SolverError

UNFINISHED = 3  # The exit status when time ran out
GPU_LINES = {"cuda": r"device \d+: .*driver for CUDA", "opencl": r"device \d+: .*\(gpu,"}


def arguments_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="gpu-check", description=__doc__)
    add = parser.add_argument
    add("rows", nargs="*", metavar="ROW", help="such as answer, stage or 'pass/*/paper-edac' (default: all)")
    add("--list", action="store_true", help="only name the rows")
    add("--again", action="store_true", help="repeat these rows even if they are done")
    add("--backend", action="append", choices=BACKENDS, help="may be repeated (default: those with a GPU)")
    add("--minutes", type=positive, default=math.inf, help="stop after so long, with exit status 3")
    add("--jobs", type=positive, default=len(os.sched_getaffinity(0)) / 2, help="untimed rows at a time")
    add("--patience", type=positive, default=150, help="seconds after which a short run hangs (default: 150)")
    add("--part", type=positive, default=PART, help=f"least seconds to time of a flow pass (default: {PART})")
    add("--scale", type=positive, default=1.0, help="shrink the edges of the timed meshes")
    add("--work", type=Path, default=BUILD / "gpu-check", help="folder of results.json and report.txt")
    return parser


class Ledger:
    """The records of rows, by build and device, in a file that is whole at all times."""

    def __init__(self, file: Path, stamp: str) -> None:
        self.file, self.lock = file, threading.Lock()
        self.everything = json.loads(file.read_text()) if file.exists() else {}
        self.records: dict[str, Record] = self.everything.setdefault(stamp, {})

    def state(self, row: Row) -> str:
        return self.records.get(row.name, {}).get("state", "left")

    def enter(self, row: Row, record: Record | None) -> None:
        """None forgets a row."""
        with self.lock:
            self.records.pop(row.name, None)
            self.records.update({row.name: record} if record else {})
            draft = self.file.with_suffix(".draft")
            draft.write_text(json.dumps(self.everything, indent=1) + "\n")
            draft.replace(self.file)


def attempt(row: Row, sitting: Sitting, ledger: Ledger, warming: bool = False) -> None:
    """Records how a row ends, unless time runs out or it has only warmed up. A failure keeps its files."""
    start, folder = time.monotonic(), sitting.scratch / row.name
    record: Record
    try:
        sitting.check_time()
        if warming:
            for wanted in row.inputs:
                wanted.path()
            if row.warm:
                row.warm(sitting, empty(folder))
            return
        record = {"state": "done", **row.measure(sitting, empty(folder))}
        shutil.rmtree(folder)
    except OutOfTimeError:
        return
    except (UnavailableError, MissingDataError) as reason:
        record = {"state": "skipped", "reason": str(reason)}
    except Exception as fault:  # Whatever ends one row must not cost the others their time on the device.
        record = {"state": "failed", "reason": str(fault) if isinstance(fault, SolverError) else repr(fault)}
    seconds = time.monotonic() - start
    ledger.enter(row, record | {"seconds": seconds, "time": f"{datetime.now(UTC):%Y-%m-%d %H:%M:%S}"})
    print(f"{row.name}: {record['state']} in {seconds:.1f} s", file=sys.stderr, flush=True)


def sit(rows: list[Row], sitting: Sitting, ledger: Ledger, jobs: int) -> None:
    for row in rows:
        ledger.enter(row, None)
    with ThreadPoolExecutor(jobs) as pool:
        list(pool.map(lambda row: attempt(row, sitting, ledger, warming=row.timed), rows))
    for row in rows:
        if row.timed and ledger.state(row) == "left":
            attempt(row, sitting, ledger)


def main() -> int:
    parser = arguments_parser()
    arguments = parser.parse_args()
    work, scale = arguments.work.resolve(), arguments.scale
    sitting = Sitting(work / "runs", time.monotonic() + 60 * arguments.minutes, arguments.patience)
    version, devices = (
        subprocess.check_output([PROGRAM, word], text=True) for word in ("--version", "devices")
    )
    named = arguments.backend or [
        name for name in BACKENDS if arguments.list or re.search(GPU_LINES[name], devices)
    ]
    if not (backends := [name for name in BACKENDS if name in named]):
        sys.exit(f"{devices}No GPU was found; --backend opencl checks an OpenCL device of another type")
    try:
        rows = select(every_row(backends, scale, arguments.part), arguments.rows)
    except ValueError as fault:
        parser.error(str(fault))
    if arguments.list:
        print(*(row.name for row in rows), sep="\n")
        return 0

    build = digest(
        PROGRAM, *(ROOT / name for name in ("generator", "templates", "cases", "bench/gpu", "bench/races"))
    )
    cards = sorted(set(re.findall(r"device \d+: (.*)", devices)))
    work.mkdir(parents=True, exist_ok=True)
    ledger = Ledger(work / "results.json", f"{build} at scale {scale:g} on {'; '.join(cards)}")
    for number in signal.SIGINT, signal.SIGTERM:
        signal.signal(number, lambda *_: setattr(sitting, "deadline", 0))
    waiting = [row for row in rows if arguments.again or ledger.state(row) != "done"]
    sit(waiting, sitting, ledger, math.ceil(arguments.jobs))

    states = Counter(map(ledger.state, rows))
    heading = f"{version.strip()}, build {build}, {platform.platform()}\n{devices}"
    heading += f"The timed meshes are scaled by {scale:g}, so no target applies.\n" * (scale != 1)
    tally = ", ".join(f"{states[state]} {state}" for state in ("done", "failed", "skipped", "left"))
    text = (
        f"{heading}\n{Report(ledger.records, backends).text()}\nOf the {len(rows)} rows asked for: {tally}.\n"
    )
    (work / "report.txt").write_text(text)
    print(f"{text}This is {work / 'report.txt'}." + " The same command continues." * bool(states["left"]))
    return 1 if states["failed"] else UNFINISHED if states["left"] else 0


if __name__ == "__main__":
    sys.exit(main())
