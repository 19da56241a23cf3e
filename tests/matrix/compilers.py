"""Compiles a bundle's sources for real GPUs, and reads what each kernel needs of the hardware."""

import functools
import hashlib
import json
import os
import re
import shutil
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

from generator.toolchains import cuda

ARCHITECTURES = ["sm_80", "sm_90", "gfx90a"]
CLANG = os.environ.get("CLANG", "clang-15")


@dataclass(frozen=True)
class Resources:
    module: str
    kernel: str
    threads: int
    registers: int
    spilled_bytes: int  # A thread's
    stack_bytes: int  # A thread's private memory, with the spills
    shared_bytes: int


def _device_libraries():
    folders = [Path(os.environ.get("ROCM_PATH", "/opt/rocm")), *Path("/usr/lib").glob("*-linux-gnu")]
    return next((path for folder in folders if (path := folder / "amdgcn" / "bitcode").is_dir()), None)


def missing_tool(arch):
    """Why nothing can be compiled for an architecture, or None."""
    if arch.startswith("sm_"):
        return None if cuda.find_nvcc() else "no CUDA Toolkit"
    return None if shutil.which(CLANG) and _device_libraries() else f"no {CLANG} or ROCm device libraries"


def _nvidia(source, arch):
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(shutil.copy(source, folder))
        log = cuda.run_nvcc(cuda.find_nvcc(), copy, arch, ["--resource-usage", "--keep"])
        bounds = dict(
            re.findall(r"(?s)\.entry (\w+).*?\.maxntid (\d+)", copy.with_suffix(".ptx").read_text())
        )
    for name, text in re.findall(r"(?s)Compiling entry function '(\w+)'(.*?Used [^\n]*)", log):

        def number(words, text=text):
            return sum(map(int, re.findall(rf"(\d+) {words}", text)[:1]))

        usage = "registers", "bytes spill stores", "bytes stack frame", "bytes smem"
        yield [name, int(bounds[name]), *map(number, usage)]


def _amd(source, arch):
    command = [
        CLANG,
        "-x",
        "cl",
        "-cl-std=CL1.2",
        "-target",
        "amdgcn-amd-amdhsa",
        f"-mcpu={arch}",
        "-O3",
        "-w",
    ]
    command += [f"--rocm-device-lib-path={_device_libraries()}", "-S", "-o", "-", source]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    for text in (
        result.stdout.partition("amdhsa.kernels:")[2].partition("amdhsa.target")[0].split("\n  - ")[1:]
    ):
        keys = dict(re.findall(r"(?m)^    \.(\w+): +(\w+)$", text))
        # Scalar registers spill to lanes of vector registers, which are counted.
        usage = "max_flat_workgroup_size", "vgpr_count", "vgpr_spill_count"
        threads, registers, spilled = (int(keys[key]) for key in usage)
        stack, shared = int(keys["private_segment_fixed_size"]), int(keys["group_segment_fixed_size"])
        yield [keys["name"], threads, registers, 4 * spilled, stack, shared]


@functools.cache
def _version(arch):
    compiler = cuda.find_nvcc() if arch.startswith("sm_") else CLANG
    return subprocess.run([compiler, "--version"], capture_output=True, check=True).stdout


def resources(source, arch):
    """Of each kernel of a module. Many entries share a module, so results are cached."""
    inputs = source.read_bytes() + Path(__file__).read_bytes() + Path(cuda.__file__).read_bytes()
    key = hashlib.sha256(inputs + arch.encode() + _version(arch)).hexdigest()
    cached = Path(os.environ["XDG_CACHE_HOME"], "acflux-matrix", f"{key}.json")
    if not cached.exists():
        rows = list((_nvidia if arch.startswith("sm_") else _amd)(source, arch))
        cached.parent.mkdir(parents=True, exist_ok=True)
        temporary = cached.with_suffix(f".{os.getpid()}")
        temporary.write_text(json.dumps(rows))
        temporary.replace(cached)
    return [Resources(source.stem, *row) for row in json.loads(cached.read_text())]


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


def compile_bundle(acflux, arch):
    return [kernel for source in sources(acflux, arch) for kernel in resources(source, arch)]
