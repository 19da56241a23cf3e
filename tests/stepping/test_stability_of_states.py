"""A steady run finds its answer's least stable mode, follows a real one, and names one that oscillates."""

import json
from math import pi

import pytest

from bench.harness.program import ROOT, edit, gmsh
from support import gpu
from support.case import ACM, ACM_HD, boundary, integrals, merge, stepping
from support.layers import count
from support.mesh import box
from support.transport import STEADY, fluid, layer, scalar, sources, walls

full = pytest.mark.full


def summary(acflux):
    return json.loads((acflux.folder / "case-summary.json").read_text())["stability"]


def mode(acflux, mesh, case, **options):
    acflux.run(mesh, case, **options)
    return summary(acflux)


def onset(settings, growths):
    return settings[0] - growths[0] * (settings[1] - settings[0]) / (growths[1] - growths[0])


@pytest.mark.parametrize(
    ("system", "precision", "options"),
    [
        (ACM, "double", {}),
        (ACM, "double", {"ranks": 3}),
        (ACM, "single", {}),
        (ACM_HD, "double", {}),
        (ACM, "double", {"backend": "opencl"}),
        pytest.param(ACM, "double", {"backend": "cuda", "env": gpu.double()}, marks=full),
    ],
)
def test_channel_decays_as_its_first_viscous_mode(acflux, system, precision, options):
    case = merge(fluid(system, nu=0.5), STEADY, sources(u=1), walls(), {"backend": {"precision": precision}})
    found = mode(acflux, layer(), case, **options)
    assert found["growth_rate"] == pytest.approx(-0.5 * pi**2, rel=0.01)
    assert found["frequency"] == 0


def heated_from_below(rayleigh, shape="quad", order=4, cells=(4, 3)):
    """One wave of the critical length, with a diffusivity of one."""
    heat = merge(
        scalar("T", 1), walls({"T": 1}, {"T": 0}), sources(v="Ra*(T - 0.5)"), {"constants": {"Ra": rayleigh}}
    )
    case = merge(fluid(order=order, nu=1, T="1 - y"), STEADY, heat)
    return box(shape, cells, (2 * pi / 3.117, 1), periodic="x"), merge(
        case, integrals({"lift": "v*cos(3.117*x)"})
    )


def test_convection_sets_in_at_rayleigh_1708(acflux):
    """Chandrasekhar (1961)."""
    numbers = (1650, 1700)
    growths = [mode(acflux, *heated_from_below(number))["growth_rate"] for number in numbers]
    assert onset(numbers, growths) == pytest.approx(1707.76, rel=0.01)


@pytest.mark.parametrize("grid", [("quad", 4, (4, 3)), ("tri", 3, (11, 5))], ids=str)
def test_unstable_rest_gives_way_to_rolls(acflux, grid):
    """Clever and Busse (1974) give a Nusselt number of 2.12 at Ra = 5000 for air, and 2.11 for water.

    The finer mesh hardly prefers one place for the rolls to another.
    """
    mesh, case = heated_from_below(5000, *grid)
    found = mode(acflux, mesh, merge(case, integrals({"heat": "v*T"})))
    assert found["growth_rate"] < 0.1
    assert 1 + acflux.csv("integrals.csv")["int-heat"][-1] * 3.117 / (2 * pi) == pytest.approx(
        2.115, rel=0.01
    )


def test_a_slow_decay_does_not_pass_for_a_pattern_that_slides(acflux):
    case = merge(fluid(nu=1e-8, u="1 + 0.1*sin(2*pi*y)"), STEADY, stepping(**{"pseudo-niters-max": 100}))
    assert "not steady" in acflux.run(box("quad", (2, 4)), case, status=1).stderr


def test_a_scalar_with_no_steady_state_does_not_pass_for_a_pattern_that_slides(acflux):
    case = merge(fluid(nu=0.1, T=0), STEADY, scalar("T", 0.1), sources(T="10 + T*T"))
    acflux.run(layer(), merge(case, walls({"T": 0}, {"u": 1, "T": 0})), status=1)


def test_unstable_state_is_kept_if_stability_is_ignored(acflux):
    mesh, case = heated_from_below(5000)
    assert mode(acflux, mesh, merge(case, stepping(stability="ignore"))) is None
    assert abs(acflux.csv("integrals.csv")["int-lift"][-1]) < 1e-3


@pytest.mark.parametrize("rate", [1, 100])
def test_reaction_that_oscillates_is_found_however_fast_it_is(acflux, rate):
    """The Brusselator's state has the eigenvalues 0.1 +- 0.995i, times its rate."""
    reaction = sources(A="k*(1 - 3.2*A + A*A*B)", B="k*(2.2*A - A*A*B)")
    case = merge(fluid(nu=0.1, A=1.2, B=2), STEADY, scalar("A", 0.1), scalar("B", 0.1), reaction)
    case = merge(case, walls(top={"u": 1}), {"constants": {"k": rate}})
    found = mode(acflux, layer(), case, status=3)
    assert found["growth_rate"] == pytest.approx(0.1 * rate, rel=0.1)
    assert found["frequency"] == pytest.approx(0.995 * rate / (2 * pi), rel=0.02)


@pytest.mark.optimised
def test_long_duct_whose_pressure_starts_at_another_level_is_stable(acflux):
    """Water in a channel of 0.2 mm, a thousand widths long."""
    ends = merge(boundary("left", "ac-out-fp", p=111.325), boundary("right", "ac-out-fp", p=101.325))
    mesh = box("quad", (8, 3), (0.2, 2e-4), periodic="")
    found = mode(acflux, mesh, merge(fluid(nu=1e-6), STEADY, walls(), ends))
    assert found["growth_rate"] == pytest.approx(-1e-6 * (pi / 2e-4) ** 2, rel=0.1)


@pytest.mark.optimised
def test_wake_begins_to_shed_at_reynolds_46_6(acflux):
    """Giannetti and Luchini (2007) give 46.7, and a Strouhal number of 0.118."""
    flow, numbers, found = ROOT / "tests/flows/steady-shedding", (45, 48), []
    mesh = gmsh(f"../{flow.relative_to(ROOT)}/mesh", acflux.folder / "cylinder.msh")
    for number in numbers:
        log = acflux.run(mesh, edit(flow / "case.ini", {"constants": {"nu": 1 / number}})).stderr
        found.append(summary(acflux))
        assert found[-1]["stages"] <= 2 * (count(log, "stages") - found[-1]["stages"])
    assert onset(numbers, [each["growth_rate"] for each in found]) == pytest.approx(46.6, abs=1)
    assert found[0]["frequency"] == pytest.approx(0.118, rel=0.04)
