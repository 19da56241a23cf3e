"""Runs the conformance cases on this machine's GPU, benchmarks it, and keeps what it prints in one file."""

import argparse
import platform
import subprocess
import sys

from support import conformance, gpu
from support.program import BUILD, PROGRAM, Acflux

FOLDER = BUILD / "gpu-check"
REPORT = FOLDER / "report.txt"


def say(text):
    print(text, flush=True)
    with REPORT.open("a") as file:
        print(text, file=file)


def run(*command):
    """Returns its exit status."""
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True) as process:
        for line in process.stdout:
            say(line.rstrip())
    return process.returncode


def passes(name, backend):
    try:
        conformance.check(Acflux(FOLDER / name), name, backend=backend)
    except (AssertionError, subprocess.TimeoutExpired) as fault:
        say(f"{name}: FAILED\n{fault}")
        return False
    say(f"{name}: passed")
    return True


def check(backend, scale):
    """Says what is wrong, if anything is."""
    say(platform.platform())
    run(PROGRAM, "--version")
    run(PROGRAM, "devices")
    backend = backend or next(filter(gpu.has_gpu, ["cuda", "opencl"]), None)
    if not backend:
        return 'no GPU was found; ARGS="--backend opencl" checks an OpenCL device of another type'
    if failed := [name for name in conformance.NAMES if not passes(name, backend)]:
        return f"{backend} failed {', '.join(failed)}"
    options = [
        "--backend",
        backend,
        "--only",
        "acm,edac",
        "--scale",
        scale,
        "--results",
        FOLDER / f"{backend}.json",
    ]
    return "the benchmarks failed" if run(sys.executable, "-m", "bench", "hexes", *options) else None


def main():
    parser = argparse.ArgumentParser(prog="make gpu-check ARGS=...", description=__doc__)
    parser.add_argument("--backend", choices=["cuda", "opencl"], help="default: the first that has a GPU")
    parser.add_argument("--scale", default="1", help="multiplies the size of the benchmarks")
    arguments = parser.parse_args()
    FOLDER.mkdir(parents=True, exist_ok=True)
    REPORT.write_text("")
    fault = check(arguments.backend, arguments.scale)
    say(fault or "all passed")
    print(f"Send {REPORT} with any bug report.")
    return int(bool(fault))


if __name__ == "__main__":
    sys.exit(main())
