"""The toolkit's NVRTC. It spares the half second that nvcc spends on each module's headers."""

import ctypes
import functools
from pathlib import Path

from generator.toolchains import cuda


def tools():
    """NVRTC and ptxas of nvcc's toolkit, or None if it lacks either."""
    toolkit = Path(cuda.find_nvcc()).resolve().parents[1]
    library, assembler = min(toolkit.glob("lib*/libnvrtc.so*"), default=None), toolkit / "bin" / "ptxas"
    return (library, assembler) if library and assembler.exists() else None


def _read(nvrtc, program, name):
    size = ctypes.c_size_t()
    getattr(nvrtc, f"nvrtcGet{name}Size")(program, ctypes.byref(size))
    text = ctypes.create_string_buffer(size.value)
    getattr(nvrtc, f"nvrtcGet{name}")(program, text)
    return text.raw


@functools.lru_cache(64)
def compiled(text, arch):
    """The cubin for sm_NN, or the PTX for compute_NN, with the options of runtime/backends/cuda/modules.c."""
    nvrtc, program = ctypes.CDLL(str(tools()[0])), ctypes.c_void_p()
    assert nvrtc.nvrtcCreateProgram(ctypes.byref(program), text.encode(), b"module.cu", 0, None, None) == 0
    try:
        options = f"--gpu-architecture={arch}".encode(), b"--disable-warnings", b"--ftz=true"
        status = nvrtc.nvrtcCompileProgram(program, len(options), (ctypes.c_char_p * len(options))(*options))
        assert status == 0, _read(nvrtc, program, "ProgramLog").decode()
        return _read(nvrtc, program, "CUBIN" if arch.startswith("sm_") else "PTX")
    finally:
        nvrtc.nvrtcDestroyProgram(ctypes.byref(program))


def shared_ptx(text, arch):
    """The same from one pass for all architectures. Their own differ only in how a few loads are paired."""
    ptx = compiled(text, "compute_80").rstrip(b"\0").decode()
    return ptx.replace("\n.target sm_80\n", f"\n.target {arch}\n")
