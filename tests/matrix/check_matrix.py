"""`make matrix`. SUBSET=ci takes the fixed subset; ORDER and SYSTEM take one slice.

CI's subset always runs, and compiles as a user's run does. Any other takes cheaper ways, and skips what has
passed with the same inputs.
"""

import functools
import os
import subprocess
from pathlib import Path

import pytest

from bench.harness import program as harness
from generator import compile as compiling
from generator.bundle import Bundle
from generator.toolchains import host
from matrix import compilers, entries, nvrtc, pruning, records
from support import gpu, program, warm_generator
from support.case import merge

LOCAL_MEMORY = {"sm_80": 48 * 1024, "sm_90": 48 * 1024, "gfx90a": 64 * 1024}
SUBSETS = {"": entries.everything, "ci": entries.ci_subset, "spills": entries.spill_free}
SUBSET = os.environ.get("SUBSET", "")
IN_CI = SUBSET == "ci"
# An entry's checks share their PTX, and so a worker.
ENTRIES = [
    pytest.param(entry, id=str(entry), marks=pytest.mark.xdist_group(str(entry)))
    for entry in SUBSETS[SUBSET]()
    if os.environ.get("ORDER", "") in ("", str(entry.order))
    and os.environ.get("SYSTEM", "") in ("", entry.system)
]
assert ENTRIES, "ORDER and SYSTEM select no entry"

# Two steps on a few elements take far less time than optimising their kernels for this CPU.
QUICK_HOST = {"backend-openmp": {"cflags": "-O0"}}
UNOPTIMISED = {"POCL_EXTRA_BUILD_FLAGS": "-cl-opt-disable"}
MANY_BARRIERS = 60  # In a module. Beyond it, PoCL is slower to compile unoptimised code
# The stage's module stays whole, so the compilers still see every helper that these drop.
PRUNED = () if IN_CI else ("shared", "_slots", "_transfer", "_observe")
OWN_CODE = records.code(__file__)
RUNNING_CODE = records.code(*(module.__file__ for module in (gpu, program, harness, compiling, host)))


def write_bundle(specification, folder, cache):
    """GPU sources are left uncompiled."""
    bundle = Bundle(specification)
    for name in filter(lambda name: name.endswith(PRUNED), bundle.sources):
        bundle.sources[name] = pruning.pruned(bundle.sources[name])
    sources = bundle.write(folder)
    if specification.target.is_host:
        compiling.compile_modules(sources, specification.target, cache)
    return True


@pytest.fixture(scope="module", autouse=True)
def _generator(tmp_path_factory):
    with (
        warm_generator.serving(tmp_path_factory.mktemp("generator"), write_bundle),
        pytest.MonkeyPatch.context() as patch,
    ):
        if PRUNED:  # No other test may find these bundles.
            code = records.code(__file__, pruning.__file__)
            patch.setenv("ACFLUX_CACHE", str(records.folder() / f"kernels-{code[:16]}"))
        yield


@pytest.fixture
def unless_passed(request):
    """Runs a check, unless it has passed with the same inputs."""

    def run(inputs, check):
        _, recalled = (check(), False) if IN_CI else records.recall([OWN_CODE, inputs], check)
        request.node.user_properties.append(("recalled", recalled))

    return run


@pytest.mark.parametrize("entry", ENTRIES)
@pytest.mark.parametrize("arch", compilers.ARCHITECTURES)
def test_kernels_compile_within_the_limits(acflux, unless_passed, arch, entry):
    if reason := compilers.missing_tool(arch):
        pytest.skip(reason)
    acflux.write(entry.mesh(), entry.case())
    sources = compilers.sources(acflux, arch)
    spill_free = entry in entries.spill_free()
    has_nvrtc = arch.startswith("sm_") and bool(nvrtc.tools())
    # Users' registers are allotted from nvcc's PTX, which is not quite NVRTC's. CI tries each on a target.
    with_nvrtc = has_nvrtc and not spill_free and not (IN_CI and arch == "sm_90")

    def check():
        kernels = [kernel for source in sources for kernel in compilers.resources(source, arch, with_nvrtc)]
        assert kernels
        assert [kernel for kernel in kernels if kernel.shared_bytes > LOCAL_MEMORY[arch]] == []
        if spill_free:
            assert [kernel for kernel in kernels if kernel.spilled_bytes] == []

    tools = compilers.identity(arch, with_nvrtc)
    unless_passed([str(entry), records.contents(sources), tools, spill_free], check)


@functools.cache
def host_compiler():
    return subprocess.check_output(["cc", "--version"])


@pytest.mark.parametrize("entry", ENTRIES)
def test_opencl_agrees_with_openmp(acflux, unless_passed, entry):
    mesh, case = entry.mesh(), merge(entry.case(), {} if IN_CI else QUICK_HOST)
    acflux.write(mesh, case)
    files = [acflux.folder / "mesh.msh", acflux.folder / "case.ini"]
    inputs = [records.contents(files), records.program(), host_compiler(), RUNNING_CODE]
    inputs += sorted(
        item for item in os.environ.items() if item[0].startswith(("POCL_", "OCL_", "CL_", "OMP_"))
    )
    for backend, pattern in ("openmp", "*.c"), ("opencl", "*.cl"):
        bundle = Path(acflux("build", "--backend", backend, *files).stdout.strip())
        inputs.append(records.contents([*bundle.glob(pattern), bundle / "tables.bin"]))

    def check():
        barriers = max(source.read_text().count("SYNC") for source in bundle.glob("*.cl"))
        device = gpu.Device("opencl", {} if IN_CI or barriers > MANY_BARRIERS else UNOPTIMISED)
        result = gpu.assert_same_as_openmp(acflux, device, mesh, case)
        assert str(bundle) in result.stderr, "the kernels that ran are not those of the record"

    unless_passed(inputs, check)
