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
from support.case import ACM, EDAC, merge, stepping
from support.layers import layered, stream
from support.preload import preload
from support.program import ROOT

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


@pytest.mark.skipif(len(os.sched_getaffinity(0)) < 2, reason="it divides two cores")
@pytest.mark.parametrize(
    ("ranks", "env", "threads"),
    [(1, {}, 2), (2, {}, 1), (1, {"OMP_PROC_BIND": "true"}, 2), (1, {"SLURM_CPUS_ON_NODE": "1"}, 1)],
)
def test_threads_divide_the_job_s_part_of_a_large_node(acflux, monkeypatch, ranks, env, threads):
    monkeypatch.delenv("OMP_NUM_THREADS")
    node = preload(
        acflux.folder, "long sysconf(int k) { return k == _SC_NPROCESSORS_ONLN ? 64 : NEXT(sysconf)(k); }"
    )
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, sorted(allowed)[:2])
    try:
        log = acflux.run(SMALL.mesh(), SMALL.case(), env=node | env, ranks=ranks).stderr
    finally:
        os.sched_setaffinity(0, allowed)
    assert re.search(rf"openmp \(\w+, {threads} thread", log)


@pytest.mark.parametrize(
    ("backend", "devices", "device_id", "ranks", "sharers"),
    [
        ("cuda", 2, None, 2, []),
        ("cuda", 2, None, 3, ["2"]),
        ("cuda", 2, 1, 2, ["2"]),
        ("opencl", 1, 0, 2, ["2"]),
    ],
)
def test_ranks_that_share_a_device_are_told_once(acflux, bare, backend, devices, device_id, ranks, sharers):
    case = merge(SMALL.case(), {f"backend-{backend}": {"device-id": device_id}})
    # With no generator, the run ends once its devices are open.
    env = bare | gpu.double(devices=devices) | {"ACFLUX_PYTHON": "false"}
    log = acflux.run(SMALL.mesh(), case, backend, env=env, ranks=ranks, status=1).stderr
    assert f"Back end:   {backend}" in log
    assert re.findall(r"warning: (\d+) ranks share one device", log) == sharers


def test_a_fast_stage_is_timed_to_significant_digits(acflux):
    """The clock runs a million times too slowly."""
    slow = """#include <time.h>
    int clock_gettime(clockid_t id, struct timespec *t) {
      const int status = NEXT(clock_gettime)(id, t);
      if (id == CLOCK_MONOTONIC) *t = (struct timespec){0, t->tv_sec % 1000000 * 1000 + t->tv_nsec / 1000000};
      return status;
    }"""
    acflux.run(SMALL.mesh(8), merge(SMALL.case(), stepping(tend=0.2)))
    log = acflux("run", "--backend", "openmp", *FILES, env=preload(acflux.folder, slow)).stderr
    assert re.search(r"s, (0\.0+[1-9]\d*|[1-9][\d.]*e-\d+) ns a point a stage", log)


def test_another_release_of_hypre_is_refused(acflux):
    other = """int HYPRE_VersionNumber(int *major, int *minor, int *patch, int *number) {
      *major = 2, *minor = 22, *patch = 0, *number = 22200;
      return 0;
    }"""
    case = stream(2, order=1, formulation="steady")
    log = acflux.run(layered("quad", 100), case, env=preload(acflux.folder, other), status=1).stderr
    assert re.search(r"built with hypre [\d.]+ but has loaded 2.22.0", log)


def test_mpi_io_itself_creates_the_files_that_ranks_share(acflux):
    spy = """int MPI_File_open(MPI_Comm comm, const char *path, int mode, MPI_Info info, MPI_File *file) {
      const int absent = access(path, F_OK), status = NEXT(MPI_File_open)(comm, path, mode, info, file);
      if (absent && status == MPI_SUCCESS) fprintf(stderr, "made %s\\n", path);
      return status;
    }"""
    writers = {
        f"soln-plugin-writer-{kind}": {"dt-out": 1, "basename": f"flow.{kind}"} for kind in ("h5", "vtu")
    }
    log = acflux.run(
        SMALL.mesh(), merge(SMALL.case(), writers), env=preload(acflux.folder, spy), ranks=2
    ).stderr
    assert set(re.findall(r"made \S*(flow\.\w+)\.\d+\.part", log)) == {"flow.h5", "flow.vtu"}
    assert sorted(path.name for path in acflux.folder.glob("*flow.[hv]*")) == ["flow.h5", "flow.vtu"]


def test_the_manual_s_slurm_job_restarts_from_a_solution(acflux):
    manual = (ROOT / "docs/parallel.md").read_text()
    section, script = (re.search(f"(?s)```{kind}\n(.*?)```", manual)[1] for kind in ("ini", "sh"))
    assert "--cpus-per-task" in script
    # The averages are written last.
    acflux.write(SMALL.mesh(), merge(SMALL.case(), {"soln-plugin-tavg": {}}))
    (acflux.folder / "wing.ini").write_text((acflux.folder / "case.ini").read_text() + section)

    def submit():
        return subprocess.check_output(
            ["sh", "-c", f'srun() {{ echo "$@"; }}\n{script}'], cwd=acflux.folder, text=True
        )

    assert "acflux run " in submit()
    acflux("run", "mesh.msh", "wing.ini")
    (average,) = acflux.folder.glob("wing-average-*.h5")
    os.utime(average, (2**31, 2**31))
    *_, solution, case = submit().split()
    assert "already at tend" in acflux("restart", "mesh.msh", solution, case).stderr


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
    ours = set(re.findall(r"(?m)^(?:INLINE|SELDOM|\w*KERNEL\([\d, ]+\)) [\w ]*?(\w+)\(", sources))
    assert {"accumulate", "update"} <= ours
    assert not ours & built_in
