"""The host code of the GPU back ends, with two small kernels of its own."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from generator.inputs.errors import CompileError
from generator.toolchains import cuda
from support import gpu
from support.program import BUILD, ROOT

FOLDER = BUILD / "tests" / "backends"
DIALECTS = {
    "cu": {
        "KERNEL": 'extern "C" __global__ void __launch_bounds__(64)',
        "GLOBAL": "",
        "DECLARE_TILE": "extern __shared__ __align__(16) real tile[]",
        "BARRIER": "__syncthreads()",
        "GROUP": "(int)blockIdx.x",
        "THREAD": "(int)threadIdx.x",
    },
    "cl": {
        "KERNEL": "__kernel __attribute__((reqd_work_group_size(64, 1, 1))) void",
        "GLOBAL": "__global",
        "DECLARE_TILE": "__local real tile[64]",
        "BARRIER": "barrier(CLK_LOCAL_MEM_FENCE)",
        "GROUP": "(int)get_group_id(0)",
        "THREAD": "(int)get_local_id(0)",
    },
}


class Contract:
    """tests/backends/contract.c, with a bundle."""

    def __init__(self, bundle):
        self.bundle = bundle
        self.write()

    def write(self, real="double", old="", new=""):
        kernels = (ROOT / "tests" / "backends" / "kernels.inc").read_text().replace(old, new)
        for suffix, words in DIALECTS.items():
            macros = "".join(f"#define {word} {text}\n" for word, text in (words | {"real": real}).items())
            (self.bundle / f"kernels.{suffix}").write_text(macros + kernels)

    def __call__(self, device, *options, status=0, **env):
        device = gpu.device(device) if isinstance(device, str) else device
        result = subprocess.run(
            [FOLDER / "contract", device.backend, self.bundle, *options],
            env=os.environ | device.env | env,
            capture_output=True,
            text=True,
        )
        assert result.returncode == status, result.stderr
        return result.stdout + result.stderr

    def binaries(self):
        return sorted(self.bundle.glob("*.binary*"))


@pytest.fixture
def contract(tmp_path):
    return Contract(tmp_path)


def double(**settings):
    return gpu.Device("cuda", gpu.double(**settings))


def toolkit():
    return Path(shutil.which("nvcc")).resolve().parent.parent


@pytest.mark.parametrize("device", ["double", "opencl", "cuda"])
def test_back_end_keeps_the_contract_in_both_precisions(contract, device):
    contract(device)
    contract.write("float")
    contract(device, "single")


@pytest.mark.parametrize("device", ["double", "opencl"])
def test_binary_is_cached_and_a_damaged_one_is_replaced(contract, device):
    contract(device)
    [binary] = contract.binaries()
    inode, content = binary.stat().st_ino, binary.read_bytes()
    contract(device)
    assert binary.stat().st_ino == inode
    binary.write_bytes(content[: len(content) // 2])
    contract(device)
    assert contract.binaries() == [binary]
    assert binary.stat().st_size == len(content)


@pytest.mark.parametrize("device", ["double", "opencl"])
def test_binary_that_cannot_be_stored_does_no_harm(contract, device):
    contract(device)
    [binary] = contract.binaries()
    binary.unlink()
    binary.mkdir()  # Permissions would not stop root.
    contract(device)
    assert contract.binaries() == [binary]


@pytest.mark.parametrize("device", ["double", "opencl"])
def test_failed_build_gives_the_file_the_log_and_a_remedy(contract, device):
    contract.write(old="factor * from", new="misspelt * from")
    message = contract(device, status=1)
    assert re.search(r"could not build \S+/kernels\.c[lu]\. .*--backend openmp.*misspelt", message, re.DOTALL)


@pytest.mark.parametrize("device", ["double", "opencl"])
def test_missing_kernel_or_source_is_named(contract, device):
    contract.write(old="reverse_groups", new="other")
    assert "has no kernel reverse_groups. Delete its folder" in contract(device, status=1)
    for source in contract.bundle.glob("kernels.c?"):
        source.unlink()
    assert re.search(r"cannot read \S+/kernels.c[lu]: No such file", contract(device, status=1))


@pytest.mark.parametrize("device", ["double", "opencl", "cuda"])
def test_too_little_memory_says_how_much_and_what_to_do(contract, device):
    message = contract(device, f"allocate={2**44}", status=1)
    assert re.search(r"too little memory on .*16777216.0 MiB more.*precision = single", message)


@pytest.mark.parametrize(
    ("options", "chosen"),
    [
        (["rank=1"], 1),
        (["rank=5"], 2),
        (["rank=1", "device-id=2"], 2),
        (["device-id=GPU-A1a1a1a1-a1a1-a1a1-a1a1-a1a1a1a1a1a1"], 1),
        (["device-id=round-robin"], 1),
    ],
)
def test_cuda_device_follows_rank_number_or_uuid(contract, options, chosen):
    assert f"cuda (Test double {chosen}, sm_80): sm_80 98304" in contract(double(devices=3, busy=0), *options)


def test_cuda_faults_of_driver_and_device_have_remedies(contract):
    assert "CUDA_VISIBLE_DEVICES" in contract(double(devices=0), status=1)
    assert "one rank a device" in contract(double(busy=0), status=1)
    assert "device-id = 1 matches none of: 0 (Test double 0)" in contract("double", "device-id=1", status=2)
    assert "no CUDA compiler" in contract(double(version=10020), status=1)


@pytest.mark.parametrize(
    ("backend", "file", "words"),
    [("cuda", "libcuda.so.1", "no CUDA driver"), ("opencl", "libOpenCL.so.1", "no OpenCL library")],
)
def test_unusable_library_is_named_with_a_remedy(contract, backend, file, words):
    (contract.bundle / file).write_text("")
    message = contract(gpu.Device(backend, gpu.libraries(contract.bundle)), status=1)
    assert re.search(rf"{words} \(.*{file}.*Install", message)


def test_opencl_faults_of_platform_and_device_have_remedies(contract):
    empty = contract.bundle / "vendors"
    empty.mkdir()
    assert "no OpenCL driver is installed" in contract("opencl", status=1, OCL_ICD_VENDORS=str(empty))
    two = gpu.Device("opencl", gpu.libraries(FOLDER))
    assert "matches none of: 0 (Processor), 1 (Graphics)" in contract(two, "platform-id=2", status=2)
    assert "matches none of: 0 (A processor)" in contract(
        two, "platform-id=processor", "device-id=x", status=2
    )
    assert "none of: all, cpu" in contract(two, "device-type=fpga", status=2)
    assert "no OpenCL device of type accelerator" in contract(two, "device-type=accelerator", status=1)
    assert "A processor is no GPU" in contract(two, "platform-id=0", "gpu-only", status=1)


def test_opencl_prefers_a_gpu_and_says_when_it_lacks_double_precision(contract):
    two = gpu.Device("opencl", gpu.libraries(FOLDER))
    assert re.search(r"gfx90a\S* has no double precision. Set precision = single", contract(two, status=1))
    assert re.search(r"on gfx90a\S* with CL_DEVICE_NOT_AVAILABLE", contract(two, "single", status=1))


@pytest.mark.parametrize(
    ("drop", "fault"), [(1, "new memory"), (2, "a download"), (4, "an upload"), (8, "a download")]
)
def test_double_notices_each_missing_wait(contract, drop, fault):
    assert f"wrong values: {fault}" in contract(double(drop=drop), status=1)


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ("  BARRIER;", "", "wrong values: shared memory"),
        ("  BARRIER;", "if (THREAD) BARRIER;", "do not all reach the same barrier"),
        ("tile[THREAD] =", "if (!GROUP || THREAD) tile[THREAD] =", "wrong values: shared memory"),
    ],
)
def test_double_notices_a_bad_barrier_or_unwritten_shared_memory(contract, old, new, fault):
    contract.write(old=old, new=new)
    assert fault in contract("double", status=1)


def test_double_notices_an_overrun(contract):
    contract.write(old="to[i] =", new="to[i + 1] =")
    contract("double", status=-11)


@gpu.needs_nvcc
def test_cubin_is_preferred_and_a_refused_one_gives_way_to_nvrtc(contract):
    cuda.compile_module(contract.bundle / "kernels.cu", "sm_80", [])
    contract("double")
    assert not contract.binaries()
    (contract.bundle / "kernels.cubin").write_text("damaged")
    assert "the driver refused" in contract(double(version=10020), status=1)
    contract("double")
    assert contract.binaries()


@gpu.needs_nvcc
def test_real_nvrtc_compiles_a_cubin_and_reports_errors(contract):
    source = contract.bundle / "kernels.cu"
    env = gpu.double(source=source) | gpu.libraries(gpu.DOUBLE / "driver") | {"CUDA_HOME": str(toolkit())}
    contract(gpu.Device("cuda", env))
    assert contract.binaries()[0].read_bytes().startswith(b"\x7fELF")
    contract.write(old="factor * from", new="misspelt * from")
    assert '"misspelt" is undefined' in contract(gpu.Device("cuda", env), status=1)


@gpu.needs_nvcc
def test_nvcc_faults_have_remedies(contract):
    source = contract.bundle / "kernels.cu"
    with pytest.raises(CompileError, match="cannot compile for sm_11"):
        cuda.compile_module(source, "sm_11", [])
    contract.write(old="factor * from", new="misspelt * from")
    with pytest.raises(CompileError, match=r"(?s)could not build kernels\.cu.*misspelt"):
        cuda.compile_module(source, "sm_80", [])


def test_source_is_left_alone_with_no_nvcc(contract, monkeypatch):
    for name in ("PATH", "CUDA_HOME", "CUDA_PATH"):
        monkeypatch.setenv(name, str(contract.bundle))
    cuda.compile_module(contract.bundle / "kernels.cu", "sm_80", [])
    assert not (contract.bundle / "kernels.cubin").exists()


@gpu.needs_nvcc
def test_declarations_match_the_toolkit(tmp_path):
    ours = (ROOT / "runtime" / "backends/cuda/types.h").read_text()
    lines = [
        "#include <cuda.h>\n#include <nvrtc.h>\n#define ACFLUX_CUDA_TYPES_H",
        '#include "runtime/backends/cuda/functions.h"',
        *re.findall(r"^typedef [^{\n]*;", ours, re.MULTILINE),
        *(f'_Static_assert({name} == {value}, "");' for name, value in re.findall(r"(\w+) = (\d+)", ours)),
        '_Static_assert(sizeof(CUuuid) == 16, "");',
        # A second declaration must agree with the first, and the manual's name must expand to our symbol.
        "#define X(name, suffix, ...) RESULT name(__VA_ARGS__); enum { CHECK(name) = 1 }; "
        "_Static_assert(checked_##name##suffix, #name);",
        "#define CHECK(symbol) checked_##symbol",
        "#define RESULT CUresult\nCUDA_FUNCTIONS(X)\n#undef RESULT",
        "#define RESULT nvrtcResult\nNVRTC_FUNCTIONS(X)",
    ]
    (tmp_path / "check.c").write_text("\n".join(lines))
    command = ["cc", "-std=c11", "-fsyntax-only", f"-I{ROOT}", f"-I{toolkit()}/include", tmp_path / "check.c"]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr


@gpu.needs_nvcc
def test_toolkit_stub_has_every_symbol_and_is_recognised(contract):
    stubs = list(toolkit().glob("lib*/stubs/libcuda.so"))
    if not stubs:
        pytest.skip("the toolkit has no stub of the driver")
    (contract.bundle / "libcuda.so.1").symlink_to(stubs[0])
    assert "is the toolkit's stub" in contract(gpu.Device("cuda", gpu.libraries(contract.bundle)), status=1)
