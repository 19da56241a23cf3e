"""Compiles CUDA C into a cubin with nvcc."""

import os
import shutil
import subprocess
from collections.abc import Sequence
from pathlib import Path

from generator.inputs.errors import CompileError

# The host compiler only preprocesses, so its version does not matter. Not --use_fast_math: the kernels must
# see NaN. Subnormal floats are flushed, as on the host.
FLAGS = ["--cubin", "--allow-unsupported-compiler", "--disable-warnings", "--ftz=true"]


def find_nvcc() -> str | None:
    """The nvcc on PATH, or else that of the toolkit in CUDA_HOME or CUDA_PATH."""
    toolkits = [os.environ[name] for name in ("CUDA_HOME", "CUDA_PATH") if os.environ.get(name)]
    candidates = ["nvcc", *(f"{toolkit}/bin/nvcc" for toolkit in toolkits)]
    return next(filter(None, map(shutil.which, candidates)), None)


def run_nvcc(nvcc: str, source: Path, arch: str, flags: Sequence[str]) -> str:
    """Leaves MODULE.cubin beside MODULE.cu, and returns what the compiler said."""
    cubin = source.with_suffix(".cubin")
    command = [nvcc, *FLAGS, f"--gpu-architecture={arch}", *flags, "-o", cubin.name, source.name]
    try:
        result = subprocess.run(command, cwd=source.parent, capture_output=True, text=True, check=False)
    except OSError as fault:
        raise CompileError(f"cannot run {nvcc}: {fault.strerror}") from None
    log = result.stdout + result.stderr
    if result.returncode and "unsupported gpu architecture" in log.lower():
        raise CompileError(
            f"{nvcc} cannot compile for {arch}; put an nvcc that supports it first on PATH "
            "(`nvcc --list-gpu-code` lists what each can)"
        )
    if result.returncode:
        raise CompileError(f"{nvcc} could not build {source.name}. It said:\n{log}")
    return log


def compile_module(source: Path, arch: str, flags: Sequence[str]) -> None:
    """Leaves MODULE.cubin beside MODULE.cu. With no nvcc, the runtime gives the source to NVRTC instead."""
    if nvcc := find_nvcc():
        run_nvcc(nvcc, source, arch, flags)
