"""A first run on a cluster: foreign launchers, shared caches, broken toolkits and users' environments."""

import os
import re
import shutil
import socket
import subprocess
from pathlib import Path

import pytest
from matrix import compilers
from matrix.entries import Entry

from support import gpu
from support.case import ACM, EDAC, merge
from support.layers import layered, stream

SMALL = Entry(1, EDAC, "quad")
FILES = "mesh.msh", "case.ini"


@pytest.fixture
def bare(acflux):
    """A case, and an environment with an empty cache and no nvcc."""
    acflux.write(SMALL.mesh(), SMALL.case())
    return compilers.without_nvcc() | {"ACFLUX_CACHE": str(acflux.folder / "cache"), "CONDA_PREFIX": ""}


def toolkit(folder, script):
    """An environment whose CUDA_HOME has this script for its nvcc."""
    nvcc = folder / "toolkit/bin/nvcc"
    nvcc.parent.mkdir(parents=True, exist_ok=True)
    nvcc.write_text(f"#!/bin/sh\n{script}\n")
    nvcc.chmod(0o755)
    return {"CUDA_HOME": str(nvcc.parent.parent)}


WORKING = 'while [ "$1" != -o ]; do shift; done; echo cubin > "$2"'


def build(acflux, env, *options, **checks):
    return acflux("build", "--backend", "cuda", "--arch", "sm_80", *options, *FILES, env=env, **checks)


def test_bare_source_gives_way_to_compiled_kernels_on_any_machine(acflux, bare):
    source = build(acflux, bare, "--source-only").stdout
    compiled = build(acflux, bare | toolkit(acflux.folder, WORKING)).stdout
    assert compiled != source
    assert list(Path(compiled.strip()).glob("*.cubin"))
    assert build(acflux, bare).stdout == compiled


def test_build_with_no_nvcc_needs_nvrtc(acflux, bare):
    assert "compile it with NVRTC" in build(acflux, bare | gpu.double()).stderr
    # Files that are no libraries hide any toolkit on the system's path, but not one in its usual folder.
    if not Path("/usr/local/cuda").exists():
        for version in "11.2", 12, 13, 14:
            (acflux.folder / f"libnvrtc.so.{version}").write_text("no library")
        assert "no CUDA compiler" in build(acflux, bare | gpu.libraries(acflux.folder), status=1).stderr


def test_failing_nvcc_fails_a_build_and_hands_a_run_to_nvrtc(acflux, bare):
    broken = bare | toolkit(acflux.folder, "echo no host compiler; exit 1")
    assert "no host compiler" in build(acflux, broken, status=1).stderr
    device = gpu.Device("cuda", broken | gpu.double())
    log = gpu.assert_same_as_openmp(acflux, device, SMALL.mesh(), SMALL.case()).stderr
    assert re.search("(?s)warning: NVRTC takes over from nvcc.*no host compiler", log)


@pytest.mark.parametrize(("variable", "folder"), [("CUDA_HOME", "lib64"), ("CONDA_PREFIX", "lib")])
def test_nvrtc_and_its_built_ins_are_found_off_the_library_path(acflux, bare, variable, folder):
    libraries = acflux.folder / "toolkit" / folder
    libraries.mkdir(parents=True)
    shutil.copy(gpu.DOUBLE / "nvrtc/libnvrtc.so.13", libraries / "libnvrtc.so.14")
    source = '#include <stdio.h>\n__attribute__((constructor)) void say(void) { fputs("built-ins", stderr); }'
    command = ["cc", "-shared", "-fPIC", "-xc", "-", "-o", libraries / "libnvrtc-builtins.so.14.1"]
    subprocess.run(command, input=source, text=True, check=True)
    env = bare | gpu.double(version=14010) | gpu.libraries(gpu.DOUBLE / "driver")
    assert "built-ins" in acflux("run", *FILES, env=env | {variable: str(libraries.parent)}).stderr


def test_default_back_end_warns_of_a_gpu_that_it_passes_over(acflux):
    acflux.write(SMALL.mesh(), SMALL.case())
    log = acflux("run", *FILES, env=gpu.double(busy=0)).stderr
    assert re.search("warning: .* cuda is passed over: .*exclusive use", log)
    if not Path("/dev/nvidia0").exists():
        assert "cuda is passed over" not in acflux("run", *FILES, env=gpu.double(devices=0)).stderr


@pytest.mark.skipif(os.cpu_count() > 8, reason="it starts a rank for each core")
def test_gpu_ranks_share_the_cores_of_their_machine(acflux, monkeypatch):
    monkeypatch.delenv("OMP_NUM_THREADS")
    env = gpu.double() | {"OMP_DISPLAY_AFFINITY": "true", "OMP_AFFINITY_FORMAT": "a team of %N"}
    alone, shared = (
        acflux.run(SMALL.mesh(6), SMALL.case(), "cuda", env=env, ranks=ranks).stderr
        for ranks in (1, os.cpu_count())
    )
    assert len(os.sched_getaffinity(0)) == 1 or re.search("a team of [2-9]", alone)
    assert not re.search("a team of [2-9]", shared)


@pytest.mark.parametrize("variable", ["PMI_SIZE", "SLURM_STEP_NUM_TASKS"])
def test_copies_under_a_foreign_launcher_stop_before_they_write(acflux, variable):
    message = acflux.run(SMALL.mesh(), SMALL.case(), env={variable: "4"}, status=2).stderr
    assert re.search(f"4 copies were started .{variable}.*mpiexec of its own MPI", message)
    assert not list(acflux.folder.glob("*.csv"))
    acflux("run", *FILES, env={variable: "1"})


def test_only_drafts_of_this_machine_or_of_another_day_are_removed(acflux, bare):
    bundle = Path(build(acflux, bare, "--source-only").stdout.strip())
    shutil.rmtree(bundle)
    host = socket.gethostname()
    own, other, old = (Path(f"{bundle}.draft-{name}") for name in (f"{host}-1", f"{host}-b-1", "far-1"))
    for draft in own, other, old:
        draft.mkdir()
    os.utime(old, (0, 0))
    build(acflux, bare, "--source-only")
    assert [draft.exists() for draft in (own, other, old)] == [False, True, False]


def test_no_module_of_the_user_reaches_the_generator(acflux, bare):
    for name in "numpy", "generator", "runpy", "sitecustomize":
        (acflux.folder / f"{name}.py").write_text("raise SystemExit('an impostor ran')")
    assert "Generating" in build(acflux, bare | {"PYTHONPATH": str(acflux.folder)}, "--source-only").stderr


@pytest.mark.parametrize(
    ("mesh", "case"),
    [
        (layered("quad", 100), stream(2, order=1, formulation="steady")),
        (Entry(1, ACM, "hex").mesh(), merge(Entry(1, ACM, "hex").case(), {"solver": {"anti-alias": "flux"}})),
    ],
    ids=["newton", "hexes"],
)
def test_no_function_has_the_name_of_an_opencl_built_in(acflux, mesh, case):
    """Clang lets a program overload them, but NVIDIA's compiler does not."""
    folder = subprocess.check_output([compilers.CLANG, "-print-resource-dir"], text=True).strip()
    built_in = set(re.findall(r"__ovld[\w ]*?(\w+)\(", Path(folder, "include/opencl-c.h").read_text()))
    assert {"dot", "cross", "step", "barrier"} <= built_in
    acflux.write(mesh, case)
    sources = "\n".join(path.read_text() for path in compilers.sources(acflux, "portable"))
    ours = set(re.findall(r"(?m)^(?:INLINE|SELDOM|KERNEL\(\d+\)) [\w ]*?(\w+)\(", sources))
    assert {"accumulate", "update"} <= ours
    assert not ours & built_in
