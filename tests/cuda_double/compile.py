"""Compiles a CUDA source file for the CPU, through a cache, and prints the path of the shared object."""

import fcntl
import hashlib
import os
import re
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
CXX, CLANG = os.environ.get("CXX", "g++"), os.environ.get("CLANG", "clang-15")
SOURCE_FLAGS = ["-x", "c++", "-std=c++17", f"-I{HERE}", "-w", "-fPIC", "-fno-exceptions", "-fno-math-errno"]
LINK_FLAGS = ["-shared", "-Wl,-Bsymbolic", "-o"]
PROFILE_FLAGS = ["-DDOUBLE_PROFILE", "-O2", "-fno-vectorize", "-fno-slp-vectorize"]
PROFILE_FLAGS += ["-fno-builtin-memset", "-fno-builtin-memmove", "-S", "-emit-llvm", "-o", "-"]

KERNEL = re.compile(r"__global__\s+void\s+__launch_bounds__\s*\((\d+)[^)]*\)\s*(\w+)")
MMA = re.compile(r'asm volatile\("mma\.sync\.aligned\.m8n8k4.*;" : ' + r'.*?"\+?d"\((.*?)\)' * 4 + r"\)")
SHARED = re.compile(r"extern __shared__ __align__\(16\) (\w+) (\w+)\[\]")
ACCESS = re.compile(r"(?:= load|(store)) (?:<(\d+) x )?(double|i64|float|i32|i16|i8)\b.*?, ptr (.*), align")
COPY = re.compile(r"call void @llvm\.memcpy\S*\(ptr [^%]*(%[\w.]+), ptr [^%]*(%[\w.]+), i64 (\d+)")
BYTES = {"double": 8, "i64": 8, "float": 4, "i32": 4, "i16": 2, "i8": 1}


def run(command, text):
    result = subprocess.run([*command, "-"], input=text, capture_output=True, text=True)
    if result.returncode:
        sys.exit(result.stderr)
    return result.stdout


def translate(source):
    """Gives each kernel its shared memory and its export."""
    preamble, *kernels = KERNEL.split(run([CXX, *SOURCE_FLAGS, "-E", "-P"], source))
    parts, exports = ['#include "device.hpp"\n', MMA.sub(r"double_mma(\1, \2, \3, \4)", preamble)], []
    for bound, name, text in zip(kernels[::3], kernels[1::3], kernels[2::3], strict=True):
        parts.append(f"void {name}" + SHARED.sub(r"\1 *const \2 = (\1 *)double_running.shared", text))
        exports.append(f"DOUBLE_EXPORT({name}, {bound})\n")
    return "".join(parts + exports)


def instrument(code):
    """Makes optimised LLVM code report each access to profile.c."""
    lines, report = [], "call void @double_count_access(ptr {}, i32 {}, i32 {:d})".format
    for line in code.splitlines():
        if access := ACCESS.search(line):
            lines.append(report(access[4], int(access[2] or 1) * BYTES[access[3]], bool(access[1])))
        elif copy := COPY.search(line):
            lines += [report(copy[1], copy[3], True), report(copy[2], copy[3], False)]
        lines.append(line)
    lines.append("declare void @double_count_access(ptr, i32, i32)")
    return "\n".join(lines)


def build(source, library, profile):
    if profile:
        code = instrument(run([CLANG, *SOURCE_FLAGS, *PROFILE_FLAGS], translate(source)))
        run([CLANG, "-fPIC", *LINK_FLAGS, library, "-lm", "-x", "ir"], code)
    else:
        run([CXX, *SOURCE_FLAGS, "-O1", "-fno-strict-aliasing", *LINK_FLAGS, library], translate(source))


def compiled(source, profile):
    cache = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache")) / "acflux-cuda-double"
    inputs = source + "".join((HERE / name).read_text() for name in ("abi.h", "device.hpp", "compile.py"))
    library = cache / f"{hashlib.sha256(repr((inputs, profile)).encode()).hexdigest()}.so"
    cache.mkdir(parents=True, exist_ok=True)
    # Every rank asks for a module at the same time.
    with library.with_suffix(".lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not library.exists():
            build(source, library.with_suffix(".draft"), profile)
            library.with_suffix(".draft").replace(library)
    return library


if __name__ == "__main__":
    print(compiled(Path(sys.argv[1]).read_text(), "CUDA_DOUBLE_PROFILE" in os.environ), end="")
