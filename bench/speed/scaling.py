"""A model of scaling on GPUs, from measured halo sizes. Nothing here is a timing."""

import argparse
import re
import subprocess
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

from bench.harness.program import DOCS, PROGRAM, launcher, markdown_table, publish_text
from bench.speed.session import Box
from bench.speed.stages import BASE

RANKS = 32
ORDER = 4
VALUE_BYTES = 4 * 8  # Four variables in double precision

# Assumptions, in seconds and bytes.
POINT_TIME = 0.5e-9  # Over three times an H100's, in docs/gpus.md
BANDWIDTH = 12.5e9
MESSAGE_TIME = 2e-6
LAUNCH_TIME = 5e-6
LAUNCHES = 5  # The ranges of blocks


@dataclass(frozen=True)
class Share:
    """The most that any rank has of each."""

    mean_elements: float
    elements: int
    faces: int
    neighbours: int

    @property
    def message_bytes(self) -> int:
        return self.faces * (ORDER + 1) ** 2 * VALUE_BYTES

    @property
    def stage_time(self) -> float:
        compute = self.elements * (ORDER + 1) ** 3 * POINT_TIME
        # Each shared face may belong to an element of its own, and only the other elements hide the messages.
        interior = compute * max(0, 1 - self.faces / self.elements)
        exchange = self.neighbours * MESSAGE_TIME + self.message_bytes / BANDWIDTH
        return LAUNCHES * LAUNCH_TIME + compute + max(0, 2 * exchange - interior / 2)

    @property
    def efficiency(self) -> float:
        return self.mean_elements * (ORDER + 1) ** 3 * POINT_TIME / self.stage_time


def measure(edge: int) -> Share:
    with tempfile.TemporaryDirectory() as name:
        mesh, case = Path(name, "box.msh"), Path(name, "case.ini")
        Box(edge).write(mesh)
        case.write_text(replace(BASE, order=1).case("edac", 1))
        text = subprocess.check_output([*launcher(RANKS), PROGRAM, "check", mesh, case], text=True)
    counts = re.findall(r"\d+", text.partition("Ranks:")[2])
    return Share(edge**3 / RANKS, *map(int, counts))


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.speed.scaling", description=__doc__)
    parser.add_argument("--publish", action="store_true", help="rewrite the table of docs/parallel.md")
    arguments = parser.parse_args()
    large, small = measure(52), measure(16)
    rows = [
        [
            f"{gpus:,}",
            f"{gpus * share.mean_elements:,.0f}",
            f"{share.elements:,}",
            f"{share.faces:,}",
            str(share.neighbours),
            f"{share.message_bytes / 1e3:,.0f}",
            f"{share.stage_time * 1e6:.0f}",
            f"{100 * share.efficiency:.0f}",
        ]
        for gpus, share in [(32, large), (1024, small), (1024, large)]
    ]
    measured = ["Elements a rank", "Shared faces", "Neighbours", "kB an exchange"]
    table = markdown_table(["GPUs", "Hexes", *measured, "Model: µs a stage", "Model: efficiency, %"], rows)
    print(table)
    if arguments.publish:
        publish_text(DOCS / "parallel.md", "scaling", table)


if __name__ == "__main__":
    main()
