"""Scalars are stable and keep their bounds, and that costs a smooth one nothing."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from support import gpu
from support.case import ACM, EDAC, boundary, explicit, integrals, merge, probes, scattered, stepping
from support.flows import PERIOD, final_error, observed_order, periodic_box
from support.mesh import DIMENSIONS, box
from support.mixing import Trial, heater, hot_lid
from support.transport import STEADY, fluid, layer, scalar, sources, walls

full = pytest.mark.full
QUICK_TRIALS = [0, 4, 6, 8, 50]  # Each kind of flow, by both systems; the last needs clipping
STEP = "(1 + copysign(1, sin(x + 0.3)))/2"


def peaks(degree=11, **formulas):
    """Writes peaks.csv, with their largest sizes between the solution points, or with no degree at them."""
    keys = {"norm": "inf", "quad-deg": degree, "nsteps": 1, "file": "peaks.csv"}
    return merge(
        {"soln-plugin-integrate-peaks": keys | {f"int-{name}": each for name, each in formulas.items()}}
    )


def peak(acflux, name):
    return acflux.csv("peaks.csv")[f"int-{name}"].max()


def stream(system, order=3, end=2, dimension=2, **scalars):
    """A uniform one, with scalars that do not diffuse."""
    speeds = dict(zip("uvw"[:dimension], (1, 0.5, 0.25)))
    flow = merge(fluid(system, order, 0.01, **speeds, **scalars), stepping(tend=end))
    return merge(flow, *(scalar(name, 0) for name in scalars))


def eddies(system, **scalars):
    return merge(stream(system, **scalars), fluid(system, 3, 0.01, u="sin(x)*cos(y)", v="-cos(x)*sin(y)"))


@pytest.mark.optimised
@pytest.mark.parametrize(
    "seed", [s if s in QUICK_TRIALS else pytest.param(s, marks=full) for s in range(100)]
)
def test_a_random_flow_keeps_its_scalar_within_bounds(acflux, seed):
    trial = Trial(seed)
    assert "warning" not in acflux.run(trial.mesh, trial.case).stderr
    excess, between, loss = trial.faults(acflux)
    assert excess < 0.02
    if trial.flow not in (heater, hot_lid):  # A heated wall's elements are held only at the points
        assert between < (0.03 if trial.steady else 0.02)
    assert loss < 1e-3


@pytest.mark.optimised
@pytest.mark.parametrize(
    ("shape", "order", "cells"),
    [
        ("quad", 3, 8),
        ("tri", 2, 12),
        *(pytest.param(*each, marks=full) for each in [("quad", 1, 24), ("quad", 5, 4), ("tri", 5, 4)]),
        *(pytest.param(shape, 2, 6, marks=full) for shape in ("hex", "tet", "pri", "pyr")),
    ],
)
def test_a_smooth_scalar_keeps_its_order_though_its_peaks_lie_between_the_points(acflux, shape, order, cells):
    dimension = DIMENSIONS[shape]
    wave = "sin(x - t + 0.1)*cos(y - t/2 + 0.2)" + "*cos(z - t/4 + 0.3)" * (dimension == 3)
    case = merge(stream(EDAC, order, 1, dimension, c=wave), explicit(1, 400), {"constants": {"ac-zeta": 4}})
    errors = []
    for count in cells, 2 * cells:
        acflux.run(
            periodic_box(shape, count),
            merge(case, integrals({"error": f"(c - {wave})^2"}, 400, 2 * order + 2)),
        )
        errors.append(final_error(acflux))
    assert observed_order(errors) > order + 0.5


@pytest.mark.parametrize("shape", ["quad", "tri"])
def test_the_variance_of_a_stirred_scalar_never_grows(acflux, shape):
    """Spikes in two corners, between the points, make the bounds too wide to matter."""
    sides = merge(*(boundary(side, "no-slp-wall") for side in ("left", "right", "bottom")))
    lid = merge(sides, boundary("top", "no-slp-wall", u=1), {"solver": {"anti-alias": "none"}})
    case = merge(
        fluid(ACM, 3, 1e-3, c="sin(9*x)*sin(7*y) + 1e5*(max(1e-3 - x - y, 0) - max(x - y - 0.999, 0))"),
        scalar("c", 0),
        lid,
    )
    case = merge(case, stepping(tend=20), {"solver-interfaces": {"ldg-tau": 0}})
    acflux.run(box(shape, 4, periodic=""), merge(case, integrals({"square": "c^2"}, degree=6)))
    squares = acflux.csv("integrals.csv")["int-square"]
    assert (np.diff(squares) < 1e-6 * squares[1:]).all()


@pytest.mark.parametrize("system", [ACM, EDAC])
def test_two_scalars_that_sum_to_one_go_on_doing_so(acflux, system):
    case = merge(eddies(system, a=STEP, b=f"1 - {STEP}"), peaks(sum="a + b - 1", excess="max(a - 1, 0)"))
    acflux.run(periodic_box("mixed-2d", 6), case)
    assert peak(acflux, "sum") < 1e-9
    assert peak(acflux, "excess") < 0.02


@pytest.mark.parametrize("system", [ACM, EDAC])
def test_sources_widen_the_bounds_only_as_far_as_they_must(acflux, system):
    """One front is warmed, one decays, and one spreads by a reaction that ends at its bounds."""
    case = merge(eddies(system, a=STEP, b=STEP, c=STEP), sources(a=0.1, b="-b", c="c*(1 - c)"))
    excess = {"a": "max(max(a - 1 - 0.1*t, -a), 0)", "b": "max(max(b - 1, -b), 0)", "c": "max(c - 1, 0)"}
    acflux.run(periodic_box("quad", 6), merge(case, peaks(**excess)))
    assert max(peak(acflux, name) for name in excess) < 0.02


@pytest.mark.parametrize("system", [ACM, EDAC])
def test_what_sources_make_is_not_cut_off(acflux, system):
    """A wave grows, a fast reaction turns a second into a third, and a fourth is made in a short pulse."""
    wave = "(1 + sin(x - t))"
    case = stream(system, 4, a=wave, b=wave, c=0, d=0)
    pulse = f"{wave}*exp(-((t - 1)/0.1)^2)/(0.1*sqrt(pi))"
    case = merge(case, sources(a="a", b="-40*b", c="40*b", d=pulse), probes(scattered(2, PERIOD)))
    acflux.run(periodic_box("quad", (6, 2)), case)
    x, *found = acflux.final("probes.csv", "xacd").T
    assert_allclose(found / np.array([[np.exp(2)], [1], [1]]), [1 + np.sin(x - 2)] * 3, atol=5e-3)


def test_a_heated_wall_raises_only_the_upper_bound(acflux):
    """At first the heated layer is far thinner than an element."""
    case = merge(fluid(T=0), stepping(tend=1), scalar("T", 4e-3), walls({"T-flux": 1}), integrals({"T": "T"}))
    acflux.run(layer(), merge(case, peaks(None, low="min(T, 0)"), probes([(0.5, 0)])))
    assert acflux.csv("integrals.csv")["int-T"][-1] == pytest.approx(1, rel=1e-3)
    [[hottest]] = acflux.final("probes.csv", "T")
    assert hottest == pytest.approx(2 / np.sqrt(np.pi * 4e-3), rel=0.05)
    assert peak(acflux, "low") < 0.02 * hottest


def channel(cells, shape, **inlet):
    ends = merge(
        boundary("left", "ac-in-fv", u="6*y*(1 - y)", v=0, **inlet), boundary("right", "ac-out-fp", p=0)
    )
    return box(shape, cells, (6, 1), periodic=""), merge(fluid(nu=0.01, u="6*y*(1 - y)", T=0), ends)


@pytest.mark.optimised
@pytest.mark.parametrize("shape", ["quad", "tri"])
@pytest.mark.parametrize(
    "steps", [STEADY, pytest.param(stepping(tend=20), marks=full)], ids=["steady", "dual"]
)
def test_bounds_leave_the_heat_that_a_thin_layer_takes_up(acflux, shape, steps):
    """Graetz's problem at a Peclet number of 1000. The layer stays within the first elements."""
    mesh, case = channel((30, 5), shape, T=0)
    carried = {"soln-plugin-surface-right": {"file": "heat.csv", "int-heat": "u*T"}}
    acflux.run(mesh, merge(case, steps, scalar("T", 1e-3), walls({"T": 1}, {"T": 1}), carried))
    assert acflux.csv("heat.csv")["int-heat"][-1] == pytest.approx(0.0944, rel=0.05)


def test_a_steady_scalar_that_decays_stays_positive(acflux):
    """Beside the walls it has all but gone."""
    mesh, case = channel((12, 3), "tri", T=1)
    acflux.run(
        mesh, merge(case, STEADY, scalar("T", 1e-5), sources(T="-T/2"), walls(), peaks(None, low="min(T, 0)"))
    )
    assert peak(acflux, "low") < 0.02


@pytest.mark.parametrize("system", [ACM, EDAC])
def test_a_restart_goes_on_with_the_bounds_that_it_had(acflux, system):
    case = merge(eddies(system, c=STEP), sources(c="0.3*sin(y)"), probes(scattered(2, PERIOD)))
    acflux.run(periodic_box("quad", 6), merge(case, {"soln-plugin-writer": {"dt-out": 1}}))
    whole = acflux.csv("probes.csv")["c"]
    acflux("restart", "mesh.msh", "case-0001.h5")
    assert list(acflux.csv("probes.csv")["c"]) == list(whole)


def warmed_front(shape):
    dimension = 2 if shape == "mixed-2d" else 3
    case = merge(stream(EDAC, 2, 1, dimension, a=STEP, b="sin(x)"), explicit(0.1, 5), sources(a="0.1*cos(y)"))
    ends = merge(boundary("left", "ac-out-fp", p=0, a=2), boundary("right", "ac-out-fp", p=0))
    case = merge(case, ends, walls({"u": 1, "v": 0.5, "b-flux": 0.2}, {"u": 1, "v": 0.5}))
    case = merge(
        case,
        {"constants": {"ac-zeta": 4}, "backend": {"precision": "double"}},
        probes(scattered(dimension, PERIOD)),
    )
    return box(shape, 3, PERIOD, periodic="z", warp=0.03), case


@pytest.mark.parametrize("device", ["double", pytest.param("opencl", marks=full)])
@pytest.mark.parametrize("shape", ["mixed-2d", pytest.param("mixed-3d", marks=full)])
def test_devices_limit_as_the_host_does(acflux, device, shape):
    gpu.assert_same_as_openmp(acflux, gpu.device(device), *warmed_front(shape))


def test_ranks_limit_as_one_does(acflux):
    gpu.assert_same_as_openmp(acflux, gpu.Device("openmp"), *warmed_front("mixed-2d"), ranks=3)


@pytest.mark.parametrize(
    ("device", "ranks"),
    [("openmp", 3), pytest.param("double", 1, marks=full), pytest.param("opencl", 1, marks=full)],
)
def test_a_steady_front_is_damped_alike_everywhere(acflux, device, ranks):
    slanted = {"u": 1, "v": 0.4, "c": "(1 + copysign(1, y - 0.3 - 0.4*x))/2"}
    sides = merge(*(boundary(side, "ac-in-fv", **slanted) for side in ("left", "bottom", "top")))
    case = merge(fluid(order=2, c=0), STEADY, scalar("c", 1e-6), sides, boundary("right", "ac-out-fp", p=0))
    case = merge(
        case, stepping(stability="ignore"), probes(scattered(2)), peaks(None, excess="max(max(c - 1, -c), 0)")
    )
    mesh, other = box("mixed-2d", 4, periodic="", warp=0.03), gpu.device(device)
    acflux.run(mesh, case)
    expected = acflux.final("probes.csv", "c")
    acflux.run(mesh, case, other.backend, env=other.env, ranks=ranks)
    assert_allclose(acflux.final("probes.csv", "c"), expected, atol=1e-4)
    assert peak(acflux, "excess") < 0.02
