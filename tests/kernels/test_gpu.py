"""The generated kernels and the time loop on the CUDA double, under Oclgrind, and on any real GPU."""

from itertools import product

import pytest
from matrix import compilers, entries
from matrix.entries import Entry

from support import conformance, gpu
from support.case import ACM, ACM_HD, EDAC, explicit, initial, merge, stepping
from support.layers import count, layered, stream
from support.mesh import box

full = pytest.mark.full
SMALL = Entry(2, EDAC, "quad")
QUICK_CASES = ["edac-hll", "acm-hex-multigrid"]


@pytest.mark.parametrize(
    "name", [name if name in QUICK_CASES else pytest.param(name, marks=full) for name in conformance.NAMES]
)
def test_conformance_on_the_double(acflux, name):
    conformance.check(acflux, name, backend="cuda", env=gpu.double())


@pytest.mark.parametrize("name", conformance.NAMES)
def test_conformance_on_an_nvidia_gpu(acflux, name):
    conformance.check(acflux, name, backend=gpu.device("cuda").backend)


@pytest.mark.parametrize(
    "entry",
    [
        Entry(4, ACM_HD, "hex", anti_alias=True),
        pytest.param(Entry(5, ACM_HD, "pri"), marks=full),
        pytest.param(Entry(4, ACM_HD, "pri", anti_alias=True), marks=full),
    ],
    ids=str,
)
def test_tile_that_is_too_large_is_sliced_to_fit(acflux, entry):
    device = gpu.Device("cuda", gpu.double() | compilers.without_nvcc())
    gpu.assert_same_as_openmp(acflux, device, entry.mesh((2, 1, 1)), entry.case())
    [stage] = [path.read_text() for path in compilers.sources(acflux, "sm_80") if compilers.is_stage(path)]
    assert "The slice of variables 0 to" in stage
    assert "= far +" not in stage


def run_small(acflux, env, mpi_type="standard", **options):
    case = merge(SMALL.case(), {"backend-cuda": {"mpi-type": mpi_type}})
    device = gpu.Device("cuda", env)
    return gpu.assert_same_as_openmp(acflux, device, SMALL.mesh(6), case, **options)


def test_halos_pass_through_pinned_buffers(acflux):
    run_small(acflux, gpu.double(devices=2), ranks=3)


def test_halos_pass_through_a_cuda_aware_mpi(acflux):
    run_small(
        acflux, gpu.double() | {"LD_PRELOAD": str(gpu.DOUBLE / "libcuda_mpi.so")}, "cuda-aware", ranks=3
    )


@pytest.mark.parametrize("drop", [1, 2, 4, 8], ids=["stream", "event", "upload", "download"])
def test_removing_a_wait_spoils_the_run(acflux, drop):
    with pytest.raises(AssertionError, match=r"exit status|Not equal"):
        run_small(acflux, gpu.double(drop=drop), ranks=2)


@pytest.mark.parametrize("barrier", [1, 3, 5])
def test_removing_a_barrier_spoils_the_run(acflux, barrier):
    with pytest.raises(AssertionError, match=r"diverged|Not equal"):
        run_small(acflux, gpu.double(remove_barrier=barrier))


def test_too_little_device_memory_stops_every_rank(acflux):
    result = acflux.run(SMALL.mesh(6), SMALL.case(), "cuda", env=gpu.double(memory=20000), ranks=2, status=1)
    assert result.stderr.count("too little memory on Test double 0") == 1


def test_named_back_end_never_falls_back_but_the_default_does(acflux):
    absent = gpu.double(devices=0) | {"OCL_ICD_VENDORS": str(acflux.folder)}
    assert "finds no device" in acflux.run(SMALL.mesh(), SMALL.case(), "cuda", env=absent, status=1).stderr
    assert not list(acflux.folder.glob("*.csv"))
    assert "openmp (" in acflux("run", "mesh.msh", "case.ini", env=absent).stderr
    assert "cuda (Test double 0" in acflux("run", "mesh.msh", "case.ini", env=gpu.double()).stderr


def extra_calls(acflux, short, long):
    """The calls to the driver that a long run makes beyond those of a short one."""
    trace = acflux.folder / "trace"
    calls = []
    for case in short, long:
        acflux.run(SMALL.mesh(4), case, "cuda", env=gpu.double(trace=trace))
        calls.append(trace.read_text().split())
    return {name: calls[1].count(name) - calls[0].count(name) for name in {*calls[1], "cuGraphLaunch"}}


def test_step_is_a_graph_with_one_synchronisation_at_most(acflux):
    quiet = merge(
        SMALL.case(), {"soln-plugin-sampler": {"nsteps": 1000}, "soln-plugin-integrate": {"nsteps": 1000}}
    )
    calls = extra_calls(acflux, *(merge(quiet, explicit(steps / 1024, steps)) for steps in (60, 80)))
    assert calls["cuGraphLaunch"] >= 20
    assert calls["cuLaunchKernel"] <= 20 + 2  # The one that sets the clock, and one look at the flow
    assert calls["cuStreamSynchronize"] <= 20


MULTIGRID = {"solver-dual-time-integrator-multip": {"cycle": "[(2, 1), (1, 1), (0, 1), (1, 1), (2, 1)]"}}
EXTRAS = {
    "soln-filter": {"nsteps": 1, "alpha": 36, "order": 16, "cutoff": 1},
    "solver-plugin-source": {"u": "0.1*sin(x + t)"},
    "soln-plugin-integrate": {"int-shear": "grad_u_y", "quad-deg": 5},
    "soln-plugin-fluidforce-wall": {"nsteps": 1, "file": "forces.csv"},
    "soln-plugin-residual": {"nsteps": 1, "file": "residual.csv"},
    "soln-plugin-tavg": {"nsteps": 1, "dt-out": 2 * entries.STEP, "basename": "mean", "avg-u": "u"},
}
CORRECTED = stepping(pressure_correction="true", pseudo_controller="spectral", pseudo_dt=None)
FAMILIES = [
    (Entry(2, EDAC, "quad"), True, merge(EXTRAS, stepping(controller="pi", atol=1e-3, rtol=1e-3))),
    (
        Entry(2, ACM, "tri", anti_alias=True),
        False,
        merge(MULTIGRID, stepping(pseudo_controller="local-pi", atol=1e-3)),
    ),
    (Entry(1, ACM_HD, "hex"), False, CORRECTED),
    *(
        pytest.param(
            Entry(2, system, shape, anti_alias=anti_alias), anti_alias and shape != "pyr", {}, marks=full
        )
        for system, shape, anti_alias in product([EDAC, ACM_HD], entries.SHAPES, [False, True])
    ),
    pytest.param(
        Entry(2, "navier-stokes", "hex", "single"),
        False,
        # The residual is a difference over the short step, which single precision gives to four digits only.
        merge(EXTRAS, {"solver-plugin-source": {"u": None, "rhou": "0.1*x"}, "soln-plugin-residual": None}),
        marks=full,
    ),
    pytest.param(Entry(2, "ac-euler", "pri"), False, merge(MULTIGRID, CORRECTED), marks=full),
    pytest.param(Entry(4, ACM_HD, "hex", anti_alias=True), False, {}, marks=full),
]


def test_pressure_correction_agrees_with_the_host(acflux):
    entry = Entry(2, ACM, "quad")
    case = merge(entry.case(), MULTIGRID, CORRECTED, stepping(pseudo_niters_min=2, pseudo_niters_max=2))
    for ranks in 1, 2:
        gpu.assert_same_as_openmp(acflux, gpu.device("double"), entry.mesh(4), case, ranks=ranks)


@pytest.mark.parametrize("keys", [{"scheme": "bdf2", "dt": 0.02, "tend": 0.02}, {"formulation": "steady"}])
def test_default_cycle_is_one_graph_and_copies_only_scalars_to_the_host(acflux, keys):
    trace = acflux.folder / "trace"
    log = acflux.run(
        layered("quad", 100), stream(2, order=1, **keys), "cuda", env=gpu.double(trace=trace)
    ).stderr
    # What follows each cycle up to the next; the last has the outputs.
    gaps = [gap.split() for gap in trace.read_text().split("cuGraphLaunch")[1:-1]]
    copied = [max((int(word) for word in gap if word.isdigit()), default=0) for gap in gaps]
    assert len(gaps) >= count(log, "iterations") - 1 > 3
    # Newton's steps also measure outlets and linearise. There are 91 vertices, and 32 products at most.
    between_steps = count(log, "iterations") if "formulation" in keys else 0
    assert sum(size > 2 * 32 * 8 for size in copied) <= between_steps < len(gaps) / 3


@full
@pytest.mark.parametrize("name", ["double", "opencl"])
def test_strands_agree_with_the_host(acflux, name):
    """At this order a quad has too many unknowns to be solved for whole."""
    case = stream(2, order=6, scheme="bdf2", dt=0.02, tend=0.02, pseudo_niters_min=2, pseudo_niters_max=2)
    device, mesh = gpu.device(name), layered("quad", 100)
    acflux.run(mesh, case)
    expected = acflux.final("probes.csv", "puv")
    acflux.run(mesh, case, device.backend, env=device.env)
    assert abs(acflux.final("probes.csv", "puv") - expected).max() < 1e-4


GEOMETRIES = {"affine": {"warp": 0}, "straight": {}, "curved": {"curved": True}}


@pytest.mark.parametrize(
    ("system", "shape", "geometry", "anti_alias"),
    [
        (ACM_HD, "quad", "curved", "none"),
        *(
            pytest.param(system, "hex", geometry, "flux" if geometry == "straight" else "none", marks=full)
            for system, geometry in product([ACM, ACM_HD], GEOMETRIES)
        ),
        pytest.param(ACM_HD, "quad", "straight", "none", marks=full),
        pytest.param(EDAC, "pri", "affine", "none", marks=full),
    ],
)
def test_kernels_of_the_host_alone_agree_with_the_shared_ones(acflux, system, shape, geometry, anti_alias):
    entry = Entry(2, system, shape)
    case = merge(entry.case(), {"solver": {"anti-alias": anti_alias}})
    gpu.assert_same_as_openmp(acflux, gpu.device("double"), entry.mesh(3, **GEOMETRIES[geometry]), case)


@pytest.mark.parametrize(
    ("entry", "geometry"),
    [
        (Entry(4, EDAC, "hex"), "straight"),  # Its flux has an array of its own
        (Entry(7, EDAC, "hex"), "affine"),  # Its flux waits in registers, in a tile of over 48 KiB
        (Entry(4, ACM, "hex", "single", split=True), "curved"),
        (Entry(3, EDAC, "tet", "single"), "affine"),  # On matrix units
        (Entry(2, EDAC, "pri"), "straight"),
        pytest.param(Entry(7, EDAC, "hex", split=True), "straight", marks=full),
        pytest.param(Entry(5, EDAC, "tet"), "affine", marks=full),
        pytest.param(Entry(2, ACM, "tet", anti_alias=True, transport=True), "curved", marks=full),
    ],
    ids=str,
)
def test_each_form_of_the_cuda_stage_agrees_with_the_host(acflux, entry, geometry):
    mesh = entry.mesh((3, 1, 1), **GEOMETRIES[geometry])
    gpu.assert_same_as_openmp(acflux, gpu.device("double"), mesh, entry.case())


@pytest.mark.parametrize(
    ("entry", "curved", "extras"), FAMILIES, ids=lambda x: str(x) if isinstance(x, Entry) else ""
)
def test_oclgrind_finds_no_race_or_stray_access(acflux, entry, curved, extras):
    log = acflux.folder / "oclgrind.log"
    mesh = entry.mesh(3 if entry.dimension == 2 else (2, 1, 1), curved=curved)
    result = gpu.assert_same_as_openmp(acflux, gpu.oclgrind(log), mesh, merge(entry.case(), extras))
    assert "Oclgrind" in result.stderr
    assert log.read_text() == ""


@pytest.mark.parametrize(
    ("order", "keys"),
    [
        (2, {"formulation": "steady"}),
        pytest.param(6, {"scheme": "bdf2", "dt": 0.02, "tend": 0.02}, marks=full),
    ],
    ids=["newton", "strands"],
)
def test_oclgrind_finds_none_in_the_implicit_iteration(acflux, order, keys):
    log = acflux.folder / "oclgrind.log"
    mesh = box("quad", (1, 2), size=(1, 0.1), periodic="")
    case = merge(stream(2, order=order, pseudo_niters_max=1, **keys), {"soln-plugin-sampler": None})
    result = acflux.run(
        mesh, merge(case, initial({"project": "false"})), "opencl", env=gpu.oclgrind(log).env, status=None
    )
    assert " 1 iterations" in result.stderr
    assert log.read_text() == ""


def test_oclgrind_would_find_a_race(acflux):
    log = acflux.folder / "oclgrind.log"
    device = gpu.oclgrind(
        log, XDG_CACHE_HOME=str(acflux.folder / "cache"), OCLGRIND_BUILD_OPTIONS="-Dbarrier=(void)"
    )
    acflux.run(SMALL.mesh(), SMALL.case(), "opencl", env=device.env, status=None)
    assert "data race at local memory" in log.read_text()


def test_ci_subset_has_every_pair_of_order_and_system_and_every_other_choice():
    subset = entries.ci_subset()
    assert {(e.order, e.system) for e in subset} == set(product(entries.ORDERS, entries.SYSTEMS))
    assert {e.shape for e in subset} == set(entries.SHAPES)
    assert len({(e.precision, e.anti_alias) for e in subset}) == 4
