"""Rewrites the table of docs/gpus.md: what the stage kernels need of a GPU, and a roofline estimate."""

import argparse
import math
import os
import re
from collections import Counter
from dataclasses import dataclass

from bench.speed.stages import points_per_element
from matrix import compilers
from matrix.count import profile
from matrix.entries import Entry
from support.case import ACM, ACM_HD, EDAC
from support.program import BUILD, ROOT, Acflux

PAGE = ROOT / "docs" / "gpus.md"
STAGE_KERNELS = ["fluxes", "update"]
STAGES = 8  # Entry.stages takes two steps of rk34.
COLUMNS = ["Case", "Kernel", "Threads", "Registers", "Spills, B", "Shared, KiB", "Occupancy, %", "Banks"]
COLUMNS += ["Sectors", "Bytes", "Flops", "Estimate, ns"]
NAMES = {EDAC: "EDAC", ACM: "ACM", ACM_HD: "ACM-HD"}
ROWS = [
    *(Entry(order, EDAC, "hex") for order in (2, 3, 4)),
    Entry(3, ACM, "hex"),
    Entry(3, ACM_HD, "hex"),
    Entry(4, ACM_HD, "hex", anti_alias=True),
    Entry(3, EDAC, "tet"),
]


def round_up(number, unit):
    return -(-number // unit) * unit


@dataclass(frozen=True)
class Gpu:
    """The vendor's peaks, and the limits of one multiprocessor or compute unit, which has four schedulers."""

    name: str
    arch: str
    bandwidth: float  # Bytes a nanosecond
    peaks: dict  # Flops a nanosecond, without matrix units
    warp: int
    warps: int
    shared_bytes: int
    shared_overhead: int  # For each work-group
    shared_unit: int

    def occupancy(self, kernel):
        """The fraction of the warps that can be resident. A scheduler has 512 registers a lane."""
        warps = math.ceil(kernel.threads / self.warp)
        by_registers = 4 * (512 // round_up(kernel.registers, 8))
        by_memory = self.shared_bytes // round_up(
            kernel.shared_bytes + self.shared_overhead, self.shared_unit
        )
        return min(min(self.warps, by_registers) // warps, by_memory, 32) * warps / self.warps

    def nanoseconds(self, counts, precision):
        return max(counts["bytes"] / self.bandwidth, counts["flops"] / self.peaks[precision])


GPUS = [
    Gpu("A100", "sm_80", 2039, {"double": 9700, "single": 19500}, 32, 64, 164 * 1024, 1024, 128),
    Gpu("H100", "sm_90", 3350, {"double": 33500, "single": 66900}, 32, 64, 228 * 1024, 1024, 128),
    Gpu("MI250X", "gfx90a", 1638, {"double": 23900, "single": 23900}, 64, 32, 64 * 1024, 0, 512),
]


def counts_per_point(acflux, entry):
    """The difference of two meshes leaves out the tables that all elements share."""
    meshes = [entry.mesh((cells, 2, 2), periodic="xyz") for cells in (2, 4)]
    runs = []
    for mesh in meshes:
        acflux.write(mesh, entry.stages())
        runs.append(profile(acflux))
    work = (
        (len(meshes[1].elements) - len(meshes[0].elements))
        * points_per_element(entry.shape, entry.order)
        * STAGES
    )
    extra = {name: runs[1][name] - runs[0][name] for name in STAGE_KERNELS}
    return {
        name: Counter({key: value / work for key, value in counts.items()}) for name, counts in extra.items()
    }


def stage_resources(acflux, arch):
    """By kernel. Of several geometry classes, the one that is not affine comes last."""
    source = [path for path in compilers.sources(acflux, arch) if " update(" in path.read_text()][-1]
    return {kernel.kernel: kernel for kernel in compilers.resources(source, arch)}


def joined(values):
    """One value if the three devices agree."""
    texts = [f"{value:.0f}" for value in values]
    return " / ".join(texts if len(set(texts)) > 1 else texts[:1])


def rows(acflux, entry):
    counts = counts_per_point(acflux, entry)
    compiled = [stage_resources(acflux, gpu.arch) for gpu in GPUS]
    notes = [
        f"p = {entry.order}",
        *["anti-aliased"] * entry.anti_alias,
        *["single"] * (entry.precision == "single"),
    ]
    title = f"{NAMES[entry.system]} {entry.shape}, {', '.join(notes)}"
    times = [sum(gpu.nanoseconds(each, entry.precision) for each in counts.values()) for gpu in GPUS]
    estimate = " / ".join(f"{time:.2f}" for time in times)
    for name in filter(counts.get, STAGE_KERNELS):
        kernels, count = [each[name] for each in compiled], counts[name]
        yield [
            title,
            f"`{name}`",
            joined(kernel.threads for kernel in kernels),
            joined(kernel.registers for kernel in kernels),
            joined(kernel.spilled_bytes for kernel in kernels),
            joined(kernel.shared_bytes / 1024 for kernel in kernels),
            joined(100 * gpu.occupancy(kernel) for gpu, kernel in zip(GPUS, kernels)),
            f"{count['passes'] / count['least_passes']:.2f}",
            f"{count['fetched'] / count['used']:.2f}",
            f"{count['bytes']:.0f}",
            f"{count['flops']:.0f}",
            estimate,
        ]
        title = estimate = ""


def main():
    parser = argparse.ArgumentParser(prog="python -m matrix.table", description=__doc__)
    parser.add_argument(
        "--only", help="print the rows whose name has this text, such as p3-edac; write nothing"
    )
    only = parser.parse_args().only
    if reason := next(filter(None, (compilers.missing_tool(gpu.arch) for gpu in GPUS)), None):
        raise SystemExit(f"cannot make the table: {reason}")
    os.environ["XDG_CACHE_HOME"] = os.environ.get("ACFLUX_TEST_CACHE", str(BUILD / "cache"))
    lines = [f"| {' | '.join(cells)} |" for cells in (COLUMNS, ["---"] * len(COLUMNS))]
    for entry in ROWS:
        for cells in rows(Acflux(BUILD / "gpu-table"), entry) if (only or "") in str(entry) else []:
            lines.append(f"| {' | '.join(cells)} |")
            print(lines[-1], flush=True)
    if not only:
        table = "".join(line + "\n" for line in lines)
        PAGE.write_text(re.sub(r"(?s)(?<=<!-- table -->\n).*?(?=<!-- end -->)", table, PAGE.read_text()))


if __name__ == "__main__":
    main()
