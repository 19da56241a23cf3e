"""`make matrix`. SUBSET=ci takes the fixed subset; ORDER and SYSTEM take one slice.

It leaves out what has passed with the same inputs, either here or in the commit that SINCE names.
"""

import functools
import os
import subprocess
from pathlib import Path

import pytest

from bench.harness import program as harness
from generator import compile as compiling
from generator.toolchains import host
from matrix import compilers, earlier, entries, nvrtc, records
from support import gpu, program

LOCAL_MEMORY = {"sm_80": 48 * 1024, "sm_90": 48 * 1024, "gfx90a": 64 * 1024}
LAUNCH_MEMORY = 96 * 1024
SUBSETS = {"": entries.everything, "ci": entries.ci_subset, "spills": entries.spill_free}
SUBSET = os.environ.get("SUBSET", "")
# An entry's checks share their PTX, and so a worker.
ENTRIES = [
    pytest.param(entry, id=str(entry), marks=pytest.mark.xdist_group(str(entry)))
    for entry in SUBSETS[SUBSET]()
    if os.environ.get("ORDER", "") in ("", str(entry.order))
    and os.environ.get("SYSTEM", "") in ("", entry.system)
]
assert ENTRIES, "ORDER and SYSTEM select no entry"

# Two steps on a few elements take far less time than optimising their kernels for this CPU.
UNOPTIMISED = {"POCL_EXTRA_BUILD_FLAGS": "-cl-opt-disable"}
MANY_BARRIERS = 60  # In a module. Beyond it, PoCL is slower to compile unoptimised code
OWN_CODE = records.code(__file__)
RUNNING_CODE = records.code(*(module.__file__ for module in (gpu, program, harness, compiling, host)))


@pytest.fixture
def unless_passed(request):
    """Runs a check, unless it has passed with the same bundles and inputs, and the same files in `code`."""

    def run(check, bundles, inputs, code=()):
        inputs = [OWN_CODE, inputs, *map(earlier.generated, bundles)]
        recalled = earlier.has_passed(bundles, *code) or records.recall(inputs, check)[1]
        request.node.user_properties.append(("recalled", recalled))

    return run


@pytest.mark.parametrize("entry", ENTRIES)
@pytest.mark.parametrize("arch", compilers.ARCHITECTURES)
def test_kernels_compile_within_the_limits(acflux, unless_passed, arch, entry):
    if reason := compilers.missing_tool(arch):
        pytest.skip(reason)
    acflux.write(entry.mesh(), entry.case())
    sources = compilers.sources(acflux, arch)
    # NVIDIA's kernels are timed instead, and some are faster for spilling a little.
    spill_free = arch == "gfx90a" and entry in entries.spill_free()
    has_nvrtc = arch.startswith("sm_") and bool(nvrtc.tools())

    def check():
        kernels = [kernel for each in sources for kernel in compilers.resources(each, arch, has_nvrtc)]
        assert kernels
        assert [kernel for kernel in kernels if kernel.shared_bytes > LOCAL_MEMORY[arch]] == []
        assert [kernel for kernel in kernels if kernel.launch_bytes > LAUNCH_MEMORY] == []
        if spill_free:
            assert [kernel for kernel in kernels if kernel.spilled_bytes] == []

    unless_passed(check, [sources[0].parent], [str(entry), compilers.identity(arch, has_nvrtc), spill_free])


@functools.cache
def host_compiler():
    return subprocess.check_output(["cc", "--version"])


@pytest.mark.parametrize("entry", ENTRIES)
def test_opencl_agrees_with_openmp(acflux, unless_passed, entry):
    # Oclgrind interprets a few elements sooner than PoCL compiles their kernels.
    interprets = SUBSET == "ci"
    is_affine = entry.shape in ("tet", "pyr") and not entry.warped
    mesh = entry.mesh((2, 1, 1) if interprets and is_affine else 2)
    case = entry.case()
    acflux.write(mesh, case)
    files = [acflux.folder / "mesh.msh", acflux.folder / "case.ini"]
    inputs = [records.contents(files), records.program(), host_compiler(), RUNNING_CODE, interprets]
    inputs += sorted(
        item for item in os.environ.items() if item[0].startswith(("POCL_", "OCL_", "CL_", "OMP_"))
    )
    bundles = [Path(acflux("build", "-b", name, *files).stdout.strip()) for name in ("openmp", "opencl")]

    def check():
        log = acflux.folder / "oclgrind.log"
        barriers = max(source.read_text().count("SYNC") for source in bundles[1].glob("*.cl"))
        device = gpu.Device("opencl", {} if barriers > MANY_BARRIERS else UNOPTIMISED)
        if interprets:
            device = gpu.oclgrind(log, OCLGRIND_DATA_RACES="0")
        result = gpu.assert_same_as_openmp(acflux, device, mesh, case)
        assert str(bundles[1]) in result.stderr, "the kernels that ran are not those of the record"
        assert not interprets or log.read_text() == ""

    unless_passed(check, bundles, inputs, ["runtime/"])
