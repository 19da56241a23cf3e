"""The converged solutions of ACM and ACM-HD, and the iterations that reach them."""

from dataclasses import replace

import numpy as np
import pytest

from support.case import (
    ACM,
    ACM_HD,
    boundary,
    dual,
    equations,
    initial,
    merge,
    probes,
    scattered,
    steady,
    stepping,
)
from support.flows import (
    final_error,
    final_probes,
    kovasznay,
    kovasznay_mesh,
    observed_order,
    periodic_box,
    stirred,
)
from support.mesh import box

pytestmark = pytest.mark.usefixtures("on_each_backend")
MESH = periodic_box("quad", 6)
STATISTICS = {"soln-plugin-pseudostats": {"file": "iterations.csv", "flushsteps": 1}}
PLAIN = stepping(pseudo_scheme="rk34", pseudo_controller="none", pseudo_dt=0.008, pseudo_niters_max=50000)
# At the default multiple of 3 some steps are too long, and the iteration settles within atol of the
# solution instead of on it.
LOCAL = stepping(pseudo_controller="local-pi", atol=1e-6, pseudo_dt_max_mult=2)
CYCLE = [(3, 1), (2, 1), (1, 1), (0, 2), (1, 1), (2, 1), (3, 2)]
MULTIGRID = {"solver-dual-time-integrator-multip": {"cycle": CYCLE, "pseudo-dt-fact": 1.7}}
RELAXATION = {"constants": {"ac-hd-t": 0.5}}


@pytest.mark.parametrize("shape", ["quad", "tri"])
@pytest.mark.parametrize("system", [ACM, ACM_HD])
def test_kovasznay_flow_converges_at_the_design_order(acflux, system, shape):
    errors = []
    for cells in (4, 8):
        acflux.run(kovasznay_mesh(shape, cells), merge(kovasznay(system), steady(1e-9)))
        errors.append(final_error(acflux))
    assert observed_order(errors) > 3.5


def channel(system, **settings):
    """Unsteady flow with every kind of boundary, and its mesh."""
    mesh = box("mixed-2d", 4, periodic="")
    split = replace(mesh, name=lambda c: "far" if c[1] > 0.99 and c[0] > 0.5 else mesh.name(c))
    return split, merge(
        equations(system, order=2, **settings),
        initial({"p": 1, "u": "y*(2 - y)", "v": 0}),
        boundary("left", "ac-in-fv", u="y*(2 - y)*(1 + t)", v=0),
        boundary("right", "ac-out-fp", p=1),
        boundary("bottom", "no-slp-wall", u="0.1*sin(pi*x)"),
        boundary("top", "slp-wall"),
        boundary("far", "ac-char-riem-inv", p=1, u=1, v=0, **{"ac-zeta": 6}),
        probes(scattered(2)),
    )


def test_converged_acm_hd_equals_acm_with_its_wave_speed(acflux):
    """On affine elements. On others, ACM maps its gradient after the correction and ACM-HD before it."""
    solutions = []
    like_hd = {"tau": 0, "riemann_solver": "rusanov-hd"}
    for mesh, case in [channel(ACM_HD), channel(ACM, beta=0, **like_hd), channel(ACM, beta=0.5, **like_hd)]:
        acflux.run(mesh, merge(case, RELAXATION, dual(0.2, 2, tolerance=1e-11)))
        solutions.append(final_probes(acflux, "puv"))
    hyperbolic, matched, one_sided = solutions
    assert abs(hyperbolic - matched).max() < 1e-9
    assert abs(hyperbolic - one_sided).max() > 1e-6


def solve(acflux, *iteration):
    """One implicit step: its velocities, and the number of iterations or cycles that it took."""
    acflux.run(MESH, merge(stirred(), dual(0.5, 1, "backward-euler", 1e-11), STATISTICS, *iteration))
    return final_probes(acflux, "uv"), len(acflux.csv("iterations.csv")["i"])


def test_local_pseudo_steps_reach_the_same_solution_in_fewer_iterations(acflux):
    (plain, plain_work), (local, local_work) = solve(acflux, PLAIN), solve(acflux, PLAIN, LOCAL)
    assert abs(plain - local).max() < 1e-8
    assert local_work < 0.7 * plain_work


def test_multigrid_reaches_the_same_solution_with_less_work(acflux):
    (plain, plain_work), (multigrid, cycles) = solve(acflux, PLAIN), solve(acflux, PLAIN, MULTIGRID)
    assert abs(plain - multigrid).max() < 1e-8
    # In smoothing steps at order 3. Going down a level takes two residuals, or half a step of rk34.
    cycle_work = sum(
        (steps + 0.5 * (i < 3)) * (order + 1) ** 2 / 16 for i, (order, steps) in enumerate(CYCLE)
    )
    assert cycles * cycle_work < 0.8 * plain_work


def test_default_iteration_reaches_the_same_solution(acflux):
    assert abs(solve(acflux)[0] - solve(acflux, PLAIN)[0]).max() < 1e-8


@pytest.mark.parametrize("smoother", ["euler", "tvd-rk3", "rk4", "rk45"])
def test_each_explicit_scheme_smooths_to_the_same_solution(acflux, smoother):
    other = stepping(pseudo_scheme=smoother, pseudo_dt=0.004)
    assert abs(solve(acflux, PLAIN, other)[0] - solve(acflux)[0]).max() < 1e-8


def test_step_that_is_cut_short_stays_stable(acflux):
    case = merge(stirred(), dual(0.2, 2, "backward-euler"), stepping(tend=0.2005))
    acflux.run(MESH, case)
    expected = final_probes(acflux, "uv")
    acflux.run(MESH, merge(case, PLAIN, MULTIGRID, stepping(pseudo_niters_max=300)))
    assert abs(final_probes(acflux, "uv") - expected).max() < 1e-4


def test_pressure_level_does_not_drift_in_a_closed_domain(acflux):
    few = stepping(pseudo_niters_min=3, pseudo_niters_max=3)
    acflux.run(MESH, merge(stirred(), dual(4, 80), PLAIN, LOCAL, MULTIGRID, few))
    np.testing.assert_allclose(acflux.csv("integrals.csv")["int-p"], 1, atol=1e-10)


def test_steady_run_gives_the_limit_of_an_unsteady_one(acflux):
    mesh = kovasznay_mesh("quad", 4)
    acflux.run(mesh, merge(kovasznay(ACM), steady()))
    limit = final_probes(acflux, "puv")
    acflux.run(mesh, merge(kovasznay(ACM), dual(200, 20, "backward-euler")))
    assert abs(final_probes(acflux, "puv") - limit).max() < 1e-8


def test_steady_run_that_misses_its_tolerance_fails(acflux):
    case = merge(kovasznay(ACM), steady(), stepping(pseudo_niters_max=3))
    assert "pseudo-niters-max" in acflux.run(kovasznay_mesh("quad", 4), case, status=1).stderr


def test_unconverged_steps_are_reported(acflux):
    report = acflux.run(MESH, merge(stirred(), dual(0.7, 7), PLAIN, stepping(pseudo_niters_max=2))).stderr
    assert "pseudo-niters-max" in report


def test_diverging_iteration_fails_and_names_the_setting(acflux):
    case = merge(stirred(), dual(0.5, 1), PLAIN, stepping(pseudo_dt=0.5))
    assert "pseudo-dt" in acflux.run(MESH, case, status=1).stderr.splitlines()[-1]
