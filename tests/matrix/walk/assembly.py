"""Compiles a module for a GPU, and gives its machine code as text."""

import functools
import hashlib
import os
import shutil
import subprocess
import sysconfig
import tempfile
from pathlib import Path

from generator.toolchains import cuda
from matrix import compilers


def find_nvdisasm():
    """That of .requirements/test.txt, or else the toolkit's."""
    folders = [Path(sysconfig.get_path("platlib"), "nvidia", "cu13", "bin"), Path(cuda.find_nvcc()).parent]
    return shutil.which("nvdisasm", path=os.pathsep.join([*map(str, folders), os.environ["PATH"]]))


def missing_tool(arch):
    """Why no code can be read for an architecture, or None."""
    if reason := compilers.missing_tool(arch):
        return reason
    return "no nvdisasm" if arch.startswith("sm_") and not find_nvdisasm() else None


def _output(*command):
    return subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout


def _sass(source, arch):
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(shutil.copy(source, folder))
        cuda.run_nvcc(cuda.find_nvcc(), copy, arch, [])
        return _output(find_nvdisasm(), copy.with_suffix(".cubin"))


def _gcn(source, arch):
    target = ["-target", "amdgcn-amd-amdhsa", f"-mcpu={arch}"]
    target += [f"--rocm-device-lib-path={compilers._device_libraries()}"]
    return _output(
        compilers.CLANG, "-x", "cl", "-cl-std=CL1.2", *target, "-O3", "-w", "-S", "-o", "-", source
    )


@functools.cache
def _versions(arch):
    tools = [cuda.find_nvcc(), find_nvdisasm()] if arch.startswith("sm_") else [compilers.CLANG]
    return "".join(_output(tool, "--version") for tool in tools)


def cached(inputs, make):
    """The text that `make` returns, kept under the hash of the texts that it depends on."""
    key = hashlib.sha256(repr(inputs).encode()).hexdigest()
    file = Path(os.environ["XDG_CACHE_HOME"], "acflux-matrix", f"{key}.txt")
    if not file.exists():
        file.parent.mkdir(parents=True, exist_ok=True)
        temporary = file.with_suffix(f".{os.getpid()}")
        temporary.write_text(make())
        temporary.replace(file)
    return file.read_text()


def assembly(source, arch):
    inputs = [Path(file).read_text() for file in (source, __file__, cuda.__file__)]
    return cached(
        [*inputs, arch, _versions(arch)], lambda: (_sass if arch.startswith("sm_") else _gcn)(source, arch)
    )
