"""Counts the bytes that a run's CUDA kernels move on the test double, and prints each kernel's as JSON."""

import argparse
import json
import tempfile
from collections import Counter, defaultdict
from pathlib import Path

from matrix.compilers import without_nvcc
from support import gpu
from support.program import Acflux


def profile(acflux, mesh="mesh.msh", case="case.ini"):
    """The counts of tests/cuda_double/profile.c, summed for each kernel's name."""
    file = acflux.folder / "profile.json"
    file.write_text("")
    env = (
        gpu.double(profile=file)
        | without_nvcc()
        | {"LD_PRELOAD": str(gpu.DOUBLE / "driver" / "libcuda.so.1")}
    )
    acflux("run", "--backend", "cuda", mesh, case, env=env)
    totals = defaultdict(Counter)
    for launch in map(json.loads, file.read_text().splitlines()):
        totals[launch.pop("kernel")].update(launch)
    return totals


def main():
    parser = argparse.ArgumentParser(prog="python -m matrix.count", description=__doc__)
    parser.add_argument("mesh", type=Path)
    parser.add_argument("case", type=Path)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        kernels = profile(Acflux(folder), arguments.mesh.resolve(), arguments.case.resolve())
    print(json.dumps(kernels))


if __name__ == "__main__":
    main()
