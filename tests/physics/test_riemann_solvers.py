"""EDAC's common fluxes, read off what one Euler step takes from the element left of a jump."""

import numpy as np
import pytest

from support.case import boundary, equations, explicit, initial, merge, probes
from support.flows import final_probes
from support.mesh import box

pytestmark = pytest.mark.usefixtures("on_each_backend")
ZETA = 4.0
STEP = 0.001

# Left and right (P, u, v), and the star state on the upwind side of the contact.
STAR_STATES = [
    ((0.5, -0.6, 0.3), (0.2, 0.7, -0.4), (-0.81433, 0.11337, 0.21238)),
    ((1, 0.6, 0.3), (-0.5, -0.4, -0.4), (1.32050, 0.47461, 0.31923)),
    ((2, 0.1, 0.3), (-1, 0.2, -0.4), (0.08734, 0.86506, 0.20437)),
]


def flux(state):
    p, u, v = state
    return np.array([u * (p + ZETA), u * u + p, u * v])


def mirrored(state):
    return state[0], -state[1], state[2]


def common_flux(acflux, solver, left, right):
    values = {name: f"{(a + b) / 2} + {(b - a) / 2}*x/abs(x)" for name, a, b in zip("puv", left, right)}
    case = merge(
        equations("edac-euler", order=1, zeta=ZETA, riemann_solver=solver),
        {
            "solver-interfaces": {"boundary-treatment": "pyfr"}
        },  # Whose outlet leaves a uniform state's flux alone
        {"constants": {"left": left[0], "right": right[0]}},
        explicit(STEP, 1, "euler"),
        initial(values),
        boundary("left", "ac-out-fp", p="left"),
        boundary("right", "ac-out-fp", p="right"),
        probes([(-0.5, 0.5)]),
    )
    acflux.run(box("quad", (2, 1), size=(2, 1), origin=(-1, 0), periodic="y"), case)
    return flux(left) - (final_probes(acflux, "puv")[0] - left) / STEP


@pytest.mark.parametrize(("left", "right", "star"), STAR_STATES)
def test_exact_solver_gives_the_flux_of_the_star_state(acflux, left, right, star):
    # The states have five decimals, and the flux magnifies them by P + zeta at most.
    assert common_flux(acflux, "exact", left, right) == pytest.approx(flux(star), abs=3e-5)
    reflection = common_flux(acflux, "exact", mirrored(right), mirrored(left))
    assert reflection == pytest.approx(flux(mirrored(star)), abs=3e-5)


@pytest.mark.parametrize("solver", ["hll", "hllc", "exact"])
def test_flux_is_the_upwind_one_when_every_wave_runs_one_way(acflux, solver):
    upwind, downwind = (0.5, 3.0, 0.3), (0.2, 2.8, -0.4)
    assert common_flux(acflux, solver, upwind, downwind) == pytest.approx(flux(upwind), abs=1e-10)
    reflection = common_flux(acflux, solver, mirrored(downwind), mirrored(upwind))
    assert reflection == pytest.approx(flux(mirrored(upwind)), abs=1e-10)


@pytest.mark.parametrize("solver", ["hllc", "exact"])
def test_a_shear_layer_at_rest_is_not_smeared(acflux, solver):
    assert common_flux(acflux, solver, (0.5, 0, 0.3), (0.5, 0, -0.4)) == pytest.approx([0, 0.5, 0], abs=1e-10)
