"""Compiles a bundle's sources for real GPUs, and reads what each kernel needs of the hardware."""

import functools
import os
import re
import shutil
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

from generator.pruning import code
from generator.toolchains import cuda
from matrix import nvrtc, records
from support.files import stamps

ARCHITECTURES = ["sm_80", "sm_90", "gfx90a"]
CLANG = os.environ.get("CLANG", "clang-15")
CODE = records.code(__file__, nvrtc.__file__, cuda.__file__)


@dataclass(frozen=True)
class Resources:
    module: str
    kernel: str
    spilled_bytes: int  # A thread's
    shared_bytes: int
    launch_bytes: int = 0  # The shared memory that a CUDA kernel gets at its launch


def _device_libraries():
    folders = [Path(os.environ.get("ROCM_PATH", "/opt/rocm")), *Path("/usr/lib").glob("*-linux-gnu")]
    return next((path for folder in folders if (path := folder / "amdgcn" / "bitcode").is_dir()), None)


def missing_tool(arch):
    """Why nothing can be compiled for an architecture, or None."""
    if arch.startswith("sm_"):
        return None if cuda.find_nvcc() else "no CUDA Toolkit"
    return None if shutil.which(CLANG) and _device_libraries() else f"no {CLANG} or ROCm device libraries"


def _nvcc(source, arch):
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(shutil.copy(source, folder))
        return _nvidia_usage(source, cuda.run_nvcc(cuda.find_nvcc(), copy, arch, ["--resource-usage"]))


def _nvrtc(source, arch):
    ptx = nvrtc.shared_ptx(source.read_text(), arch)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "module.ptx").write_text(ptx)
        command = [nvrtc.tools()[1], "--verbose", f"--gpu-name={arch}", "module.ptx"]
        result = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert result.returncode == 0, f"{source}: {result.stderr}"
    return _nvidia_usage(source, result.stdout + result.stderr)


def _nvidia_usage(source, log):
    """A kernel gets its tiles at the launch, so only its source tells their size."""
    text = source.read_text()
    tiles = dict(re.findall(r"(\w+)\(int first,.*\n *DECLARE_TILES\((\d+)\)", text))
    assert len(tiles) == len(re.findall(r"DECLARE_TILES\(\d", text)), f"{source}: a tile has no kernel"
    scalar_bytes = 8 if "typedef double scalar;" in text else 4
    for report in log.split("Compiling entry function '")[1:]:
        name = report.partition("'")[0]
        spilled = re.search(r"(\d+) bytes spill stores", report)[1]
        shared = re.search(r"(\d+) bytes smem", report)
        yield [name, int(spilled), int(shared[1]) if shared else 0, scalar_bytes * int(tiles.get(name, 0))]


def _amd(source, arch):
    command = [CLANG, "-x", "cl", "-cl-std=CL1.2", "-target", "amdgcn-amd-amdhsa", f"-mcpu={arch}", "-O3"]
    command += ["-w", f"--rocm-device-lib-path={_device_libraries()}", "-S", "-o", "-", source]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    metadata = result.stdout.partition("amdhsa.kernels:")[2].partition("amdhsa.target")[0]
    for text in metadata.split("\n  - ")[1:]:
        keys = dict(re.findall(r"(?m)^    \.(\w+): +(\w+)$", text))
        # Scalar registers spill to lanes of vector registers, which are counted.
        yield [keys["name"], 4 * int(keys["vgpr_spill_count"]), int(keys["group_segment_fixed_size"])]


@functools.cache
def identity(arch, with_nvrtc=False):
    """All that a module's result depends on, besides its source."""
    if arch.startswith("sm_"):
        compiler, files = cuda.find_nvcc(), nvrtc.tools() if with_nvrtc else []
    else:
        compiler, files = CLANG, _device_libraries().glob("*.bc")
    version = subprocess.check_output([compiler, "--version"])
    flags = [os.environ.get(f"NVCC_{place}_FLAGS") for place in ("PREPEND", "APPEND")]
    return records.digest(CODE, arch, version, flags, stamps([Path(shutil.which(compiler)), *files]))


def resources(source, arch, with_nvrtc=False):
    """Of each kernel of a module. Many entries share a module, so results are cached."""
    compiler = _nvrtc if with_nvrtc else _nvcc if arch.startswith("sm_") else _amd
    text = source.read_text()
    rows, _ = records.recall([code(text), identity(arch, with_nvrtc)], lambda: list(compiler(source, arch)))
    assert len(rows) == len(re.findall(r"(?m)^ *(?:BOUNDED_)?KERNEL\(", text)), (
        f"{source}: a kernel was not reported"
    )
    return [Resources(source.stem, *row) for row in rows]


def without_nvcc():
    """An environment in which acflux only generates, as it does on a machine with NVRTC alone."""
    folders = [folder for folder in os.environ["PATH"].split(":") if not Path(folder, "nvcc").exists()]
    return {"PATH": ":".join(folders), "CUDA_HOME": "", "CUDA_PATH": ""}


def sources(acflux, arch):
    """Generates the kernels of the mesh and case in the program's folder."""
    backend, suffix = ("cuda", "cu") if arch.startswith("sm_") else ("opencl", "cl")
    result = acflux(
        "build",
        "--backend",
        backend,
        "--arch",
        arch,
        "--source-only",
        "mesh.msh",
        "case.ini",
        env=without_nvcc(),
    )
    return sorted(Path(result.stdout.strip()).glob(f"*.{suffix}"))


def is_stage(source):
    return " update(" in source.read_text()
