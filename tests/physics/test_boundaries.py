"""Boundaries, sources and the filter, on flows with closed forms."""

import numpy as np
import pytest

from support.case import boundary, equations, explicit, initial, integrals, merge, probes, scattered
from support.flows import final_probes
from support.mesh import box

pytestmark = pytest.mark.usefixtures("on_each_backend")
POINTS = np.array(scattered(2))
Y = POINTS[:, 1]
NU = 0.1


def between_walls(acflux, u, end, steps, lid=0, shake=0, push=0, drag=0):
    """Runs a parallel flow over a floor that may oscillate, under a lid that may move."""
    case = merge(
        equations(nu=NU),
        {"constants": {"lid": lid, "shake": shake, "push": push, "drag": drag}},
        {"solver-plugin-source": {"u": "push - drag*u"}},
        explicit(end, steps),
        initial({"p": 1, "u": u, "v": 0}),
        boundary("bottom", "no-slp-wall", u="shake*cos(2*t)"),
        boundary("top", "no-slp-wall", u="lid + shake*exp(-sqrt(1/nu))*cos(2*t - sqrt(1/nu))"),
        probes(POINTS, steps),
        {"soln-plugin-fluidforce-bottom": {"nsteps": steps, "file": "force.csv"}},
    )
    acflux.run(box("quad", (2, 6), periodic="x").rotated(), case)
    return final_probes(acflux, "u")[:, 0]


def test_lid_and_body_force_drive_the_exact_parabola_from_rest(acflux):
    u = between_walls(acflux, 0, 25, 50000, lid=0.5, push=2 * NU)
    assert u == pytest.approx(0.5 * Y + Y * (1 - Y), abs=1e-9)
    force = acflux.final("force.csv", ["px", "py", "vx", "vy"])[0]
    assert force == pytest.approx([0, -1, 1.5 * NU, 0], abs=1e-9)


def test_oscillating_wall_gives_stokes_layer(acflux):
    u = between_walls(acflux, "exp(-y/sqrt(nu))*cos(y/sqrt(nu))", 1, 2000, shake=1)
    depth = Y / np.sqrt(NU)
    assert u == pytest.approx(np.exp(-depth) * np.cos(2 - depth), abs=1e-4)


def test_source_may_depend_on_the_solution(acflux):
    u = between_walls(acflux, "sin(pi*y)", 0.5, 1000, drag=2)
    assert u == pytest.approx(np.sin(np.pi * Y) * np.exp(-(2 + NU * np.pi**2) / 2), abs=1e-4)


def duct(acflux, ends, pulse):
    """Uniform flow along slip walls with a pulse of pressure. Returns what is left of the pulse."""
    case = merge(
        equations(nu=1e-4),
        explicit(1.5, 1000),
        initial({"p": f"1 + {pulse}*exp(-50*(x - 1)^2)", "u": 0.3, "v": 0}),
        boundary("top", "slp-wall"),
        boundary("bottom", "slp-wall"),
        integrals({"disturbance": "(p - 1)^2 + 5*(u - 0.3)^2 + 5*v^2"}, every=1000),
        *ends,
    )
    acflux.run(box("quad", (16, 2), size=(2, 0.5), periodic=""), case)
    return np.sqrt(acflux.csv("integrals.csv")["int-disturbance"])


FIXED = [boundary("left", "ac-in-fv", u=0.3, v=0), boundary("right", "ac-out-fp", p=1)]
OPEN = [boundary(side, "ac-char-riem-inv", p=1, u=0.3, v=0) for side in ("left", "right")]


@pytest.mark.parametrize("ends", [FIXED, OPEN], ids=["fixed", "characteristic"])
def test_uniform_flow_passes_through_undisturbed(acflux, ends):
    assert duct(acflux, ends, pulse=0)[-1] < 1e-12


def test_characteristic_boundaries_let_out_a_pulse_that_fixed_ones_reflect(acflux):
    fixed, characteristic = (duct(acflux, ends, pulse=0.01) for ends in (FIXED, OPEN))
    assert fixed[-1] > 0.5 * fixed[0]
    assert characteristic[-1] < 1e-3 * characteristic[0]


def test_filter_damps_each_mode_by_its_exponential(acflux):
    legendre = {"p": "x", "u": "x*(3*y^2 - 1)/2", "v": "(5*x^3 - 3*x)*(3*y^2 - 1)/4"}
    case = merge(
        equations(),
        explicit(2e-13, 2),
        initial(legendre),
        probes(2 * POINTS - 1),
        {"soln-filter": {"nsteps": 2, "alpha": 3, "order": 2, "cutoff": 1}},
    )
    acflux.run(box("quad", 1, size=2, origin=-1), case)
    table = acflux.csv("probes.csv")
    for name, degree in zip("puv", (1, 3, 5)):
        start, unfiltered, filtered = table[name].reshape(3, -1)
        assert unfiltered == pytest.approx(start, abs=1e-10)
        assert filtered == pytest.approx(start * np.exp(-3 * ((degree - 1) / (6 - 1)) ** 2), abs=1e-10)
