"""The work of each kernel of a stage, and its share of the stage's time."""

import json
import os
import re
import shutil
import subprocess
import sys
from collections import Counter
from dataclasses import replace
from functools import cache
from pathlib import Path

from bench.harness.program import PROGRAM, ROOT
from bench.speed.session import Record, Session
from bench.speed.stages import STAGES, WORKLOADS, Workload, count_points

KERNELS = {"acm": ("fluxes", "update"), "acm-hd": ("update",)}
EDGES = {"hex": 4, "tet": 3, "pri": 4, "tri": 8}  # The counters are slow
ARITHMETIC = re.compile(
    r"^\s*(\w+):\s+v(add|sub|mul|div|sqrt|fn?m(?:add|sub)\d+)p([ds])\s.*([xy])mm\d+", re.M
)

Counts = Counter[str]


@cache
def flops_by_address(module: str) -> dict[int, int]:
    listing = subprocess.check_output(["objdump", "--disassemble", "--no-show-raw-insn", module], text=True)
    return {
        int(address, 16): {"x": 16, "y": 32}[register] // {"d": 8, "s": 4}[kind] * (1 + name.startswith("f"))
        for address, name, kind, register in ARITHMETIC.findall(listing)
    }


def executed_flops(session: Session, mesh: Path) -> Counts:
    """Of the AVX2 kernels, since callgrind knows no AVX-512."""
    env = {"ACFLUX_HOST_ARCH": "avx2"}
    options = ["--dump-instr=yes", "--dump-line=no", "--compress-pos=no", "--compress-strings=no"]
    valgrind = ["valgrind", "--tool=callgrind", "--callgrind-out-file=counts", *options]
    session.measure([*valgrind, PROGRAM, "run", "--backend", "openmp", mesh, "case.ini"], 1, env)
    totals: Counts = Counter()
    # A call is followed by the line of its inclusive cost.
    text = re.sub(r"(?m)^calls=.*\n.*\n", "", (session.output / "counts").read_text())
    module = function = ""
    for line in text.splitlines():
        if line.startswith("ob="):
            module = line[3:]
        elif line.startswith("fn="):
            function = line[3:]
        elif line.startswith("0x") and function in KERNELS["acm"]:
            address, times = line.split()
            totals[function] += int(times) * flops_by_address(module).get(int(address, 16), 0)
    return totals


def moved_bytes(session: Session, mesh: Path) -> Counts:
    """To and from global memory, which the CUDA driver's test double counts as it runs the kernels."""
    command = [sys.executable, "-m", "matrix.count", str(mesh), str(session.output / "case.ini")]
    environment = os.environ | {"PYTHONPATH": f"{ROOT / 'tests'}:{ROOT}"}
    kernels = json.loads(subprocess.check_output(command, env=environment))
    return Counter({name: counts["bytes"] for name, counts in kernels.items()})


def work_per_point(session: Session, workload: Workload, contender: str) -> Record:
    """Each kernel's flops and bytes a stage: those of two iterations less one, on a small mesh."""
    mesh = session.mesh(replace(workload.box, edge=EDGES[workload.box.shape]))
    updates = count_points(mesh, workload) * STAGES

    def counts(iterations: int) -> dict[str, Counts]:
        session.write_case(workload.case(contender, iterations))
        return {"flops": executed_flops(session, mesh), "bytes": moved_bytes(session, mesh)}

    one, two = counts(1), counts(2)
    return {
        kernel: {key: (two[key][kernel] - one[key][kernel]) / updates for key in one}
        for kernel in KERNELS[contender]
    }


def time_shares(session: Session, workload: Workload, contender: str) -> dict[str, float]:
    mesh = session.imported(session.mesh(replace(workload.box, edge=session.edge(workload.box.edge))))
    session.compile(mesh, workload.case(contender, workload.length))
    perf = ["perf", "record", "--no-buildid-cache", "--output=samples"]
    session.measure([*perf, PROGRAM, "run", "--backend", "openmp", mesh, "case.ini"])
    report = ["perf", "report", "--input=samples", "--stdio", "--quiet", "--sort", "symbol"]
    text = subprocess.check_output(report, cwd=session.output, text=True)
    found = {name: float(share) for share, name in re.findall(r"([\d.]+)%\s+\[\.\] (\S+)", text)}
    return {
        kernel: found[kernel] / sum(map(found.__getitem__, KERNELS[contender]))
        for kernel in KERNELS[contender]
    }


def measure(session: Session) -> Record:
    """Flops and bytes a point, and the share of time, under the names of workload, contender and kernel."""
    if not (shutil.which("valgrind") and shutil.which("perf")):
        raise FileNotFoundError("it needs Debian's valgrind and linux-perf")
    record = {}
    for name, workload in WORKLOADS.items():
        for contender in filter(session.wants, (each for each in KERNELS if each in workload.contenders)):
            work = work_per_point(session, workload, contender)
            for kernel, share in time_shares(session, workload, contender).items():
                record[f"{name} {contender} {kernel}"] = work[kernel] | {"share": share}
    return record
