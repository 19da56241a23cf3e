"""Newton's method finds steady flows with no setting, and says so when it cannot."""

import re
from dataclasses import replace

import numpy as np
import pytest

from support.case import ACM, ACM_HD, boundary, initial, merge, probes, scattered, stepping
from support.layers import count, layered, stream
from support.mesh import DIMENSIONS, box
from support.steady import Trial
from support.transport import STEADY, fluid, layer, sources, walls

full = pytest.mark.full
QUICK_TRIALS = [4, 10, 12, 14, 16, 22, 27, 74, 89]  # Each flow, most of them from a hard first guess


def cavity(dimension=2, system=ACM, reynolds=100, order=2):
    rest = dict.fromkeys("puvw"[: dimension + 1], 0)
    sides = ["left", "right", "bottom", "back", "front"][: 2 * dimension - 1]
    return merge(
        {"solver": {"system": system, "order": order}, "constants": {"nu": 1 / reynolds}},
        stepping(formulation="steady"),
        initial(rest),
        boundary("top", "no-slp-wall", u="16*(x*(1 - x))^2"),
        *(boundary(side, "no-slp-wall") for side in sides),
        probes(scattered(dimension)),
    )


def solve(acflux, mesh, *case, **options):
    """The probes, and the stages that the finest level took."""
    log = acflux.run(mesh, merge(*case), **options).stderr
    return acflux.final("probes.csv", "puv"), count(log, "stages")


def square(cells):
    return box("mixed-2d", cells, periodic="", warp=0.03)


@pytest.mark.parametrize("system", [ACM, ACM_HD])
def test_it_ends_within_its_tolerance_of_where_the_explicit_iteration_converges(acflux, system):
    newton, _ = solve(acflux, square(6), cavity(system=system))
    explicit = stepping(pseudo_implicit="false", pseudo_resid_tol=1e-11)
    assert abs(solve(acflux, square(6), cavity(system=system), explicit)[0] - newton).max() < 1e-6


@pytest.mark.parametrize("reynolds", [1e-3, 1000])
@pytest.mark.parametrize("ranks", [1, 3])
def test_work_stays_level_as_the_mesh_grows(acflux, reynolds, ranks):
    """The larger mesh has too many vertices for a band, so algebraic multigrid coarsens it."""
    case = cavity(reynolds=reynolds)
    small, large = (solve(acflux, square(cells), case, ranks=ranks) for cells in (16, 64))
    assert large[1] < 2 * small[1]
    assert abs(large[0] - small[0])[:, 1:].max() < 0.02


@pytest.mark.optimised
def test_work_stays_level_as_a_mesh_of_cubes_grows(acflux):
    """Between their vertices, nothing but the smoother damps sound."""
    floor = boundary("bottom", "no-slp-wall", u="sin(x)*cos(z)", w="-cos(x)*sin(z)")
    case = merge(fluid(order=2, nu=0.05, w=0), STEADY, stepping(stability="ignore"), walls(), floor)
    meshes = (box("hex", cells, 2 * np.pi, periodic="xz") for cells in (6, 10))
    small, large = (count(acflux.run(mesh, case).stderr, "stages") for mesh in meshes)
    assert large < 2 * small


@pytest.mark.optimised
@pytest.mark.parametrize(
    ("shape", "system", "order"),
    [
        ("quad", ACM_HD, 2),
        ("tri", ACM, 2),
        ("hex", ACM, 3),
        pytest.param("pri", ACM, 3, marks=full),
        pytest.param("hex", ACM_HD, 3, marks=full),
        pytest.param("quad", ACM, 6, marks=full),
    ],
)
def test_boundary_layer_converges_on_thin_elements(acflux, shape, system, order):
    case = stream(DIMENSIONS[shape], system, order, formulation="steady")
    mild, thin = (solve(acflux, layered(shape, ratio, 0.05), case) for ratio in (10, 1000))
    assert thin[1] < 2 * mild[1]
    assert abs(thin[0] - mild[0]).max() < 0.05


def test_single_precision_agrees_with_double(acflux):
    double, _ = solve(acflux, square(6), cavity())
    single, _ = solve(acflux, square(6), cavity(), {"backend": {"precision": "single"}})
    assert abs(single - double).max() < 1e-3


def test_log_shows_the_residual_falling(acflux):
    log = acflux.run(square(6), cavity()).stderr
    residuals = [float(value) for value in re.findall(r"iteration \d+, residual (\S+),", log)]
    assert len(residuals) == count(log, "iterations")
    assert residuals[-1] < 1e-4 * residuals[0]


@pytest.mark.optimised
@pytest.mark.parametrize(
    "seed", [pytest.param(s, marks=() if s in QUICK_TRIALS else full) for s in range(100)]
)
def test_random_flow_is_found_from_any_first_guess(acflux, seed):
    trial = Trial(seed)
    acflux.run(trial.mesh, trial.case)
    assert trial.error(acflux) < 1


def test_closing_line_speaks_of_no_time_and_progress_of_no_share(acflux):
    log = acflux.run(square(6), cavity()).stderr
    assert re.search(r"(?m)^Done: +steady after \d+ iterations, \d+ stages$", log)
    assert not re.search(r"(?m)^ *\d+% ", log)


@pytest.mark.parametrize("shape", ["hex", pytest.param("pri", marks=full)])
def test_elements_that_are_thin_in_two_directions_converge_as_others_do(acflux, shape):
    inlet = boundary("back", "ac-in-fv", u=0, v=0, w="16*x*(1 - x)*y*(1 - y)")
    case = merge(
        fluid(nu=0.02, w=1), STEADY, stepping(stability="ignore"), inlet, boundary("front", "ac-out-fp", p=0)
    )
    case = merge(case, walls(), *(boundary(side, "no-slp-wall") for side in ("left", "right")))

    meshes = (box(shape, (4, 4, 3), (1, 1, length), periodic="") for length in (6.5, 200))
    mild, long = (count(acflux.run(mesh, case).stderr, "stages") for mesh in meshes)
    assert long < 2 * mild


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("steps", [STEADY, stepping(tend=4)], ids=["steady", "dual"])
def test_each_closed_part_keeps_the_level_of_its_pressure(acflux, steps, ranks):
    """Two channels that share no face. In each, the pressure is y less its mean."""
    lower = layer((3, 4))
    upper = [(shape, corners + np.array([0, 2])) for shape, corners in lower.elements]
    sides = {0: "periodic_0_l", 1: "periodic_0_r"}
    mesh = replace(lower, elements=lower.elements + upper, name=lambda at: sides.get(round(at[0], 6), "wall"))
    case = merge(fluid(nu=0.5), steps, sources(u=1, v=1), boundary("wall", "no-slp-wall"))
    acflux.run(mesh, merge(case, probes([(0.5, 0.2), (0.5, 2.7)])), ranks=ranks)
    assert acflux.final("probes.csv", "pu").ravel() == pytest.approx([-0.3, 0.16, 0.2, 0.21], abs=1e-3)


@pytest.mark.parametrize("cells", [(1, 1), (1, 8)], ids=["element", "column"])
def test_closed_domain_that_is_one_stack(acflux, cells):
    """The smoother then solves for every pressure at once, and nothing sets their level."""
    case = merge(fluid(order=4, nu=0.5), STEADY, sources(u=1, v=1), walls(), probes([(0.5, 0.2), (0.5, 0.7)]))
    acflux.run(layer(cells), case)
    found = acflux.csv("probes.csv")
    assert [*found["u"], found["p"][1] - found["p"][0]] == pytest.approx([0.16, 0.21, 0.5], rel=1e-5)


def test_flow_with_no_steady_state_is_called_unsteady(acflux):
    """Nothing resists the force on a periodic fluid."""
    case = merge(
        {"solver": {"system": ACM, "order": 2}, "constants": {"nu": 0.01}, "solver-plugin-source": {"u": 1}},
        stepping(formulation="steady"),
        initial({"p": 0, "u": 1, "v": 0}),
    )
    assert "seems unsteady" in acflux.run(box("mixed-2d", 4, warp=0.03), case, status=1).stderr


def test_tolerance_below_round_off_is_named(acflux):
    case = merge(cavity(), stepping(pseudo_resid_tol=1e-18))
    assert "Round-off" in acflux.run(square(6), case, status=1).stderr


def test_named_iteration_is_kept(acflux):
    named = stepping(pseudo_scheme="rk34", pseudo_dt=1e-3, pseudo_niters_max=7)
    log = acflux.run(square(6), merge(cavity(), named), status=1).stderr
    assert "7 iterations, 28 stages" in log
