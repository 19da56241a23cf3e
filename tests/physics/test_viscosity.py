"""A viscosity that varies: eddy models and formulas, the forces that they give, and what is refused."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from support import vtu
from support.case import ACM_HD, EDAC, boundary, explicit, integrals, merge, probes, stepping
from support.mesh import box
from support.transport import STEADY, fluid, layer, refusal, scalar, sources, viscosity, walls

GRADIENT = np.array([[0.3, 1.1, -0.4], [0.2, -0.8, 0.6], [0.9, -0.5, 0.5]])
SHEAR = np.outer([2, -1, 2], [1, 2, 0]) / 3
OUTPUTS = {"soln-plugin-fluidforce-bottom": {"file": "force.csv"}, "soln-plugin-writer": {"basename": "flow"}}


def published(model, gradient):
    """Over the square of the spacing, as its authors wrote it."""
    strain = (gradient + gradient.T) / 2
    if model == "smagorinsky":
        return 0.1**2 * np.sqrt(2 * np.sum(strain**2))
    if model == "vreman":
        beta = gradient @ gradient.T
        return 0.07 * np.sqrt(abs(np.trace(beta) ** 2 - np.sum(beta**2)) / 2 / np.sum(gradient**2))
    square = gradient @ gradient
    traceless = np.sum(((square + square.T) / 2 - np.eye(3) * np.trace(square) / 3) ** 2)
    return 0.325**2 * traceless**1.5 / (np.sum(strain**2) ** 2.5 + traceless**1.25)


@pytest.mark.parametrize("model", ["smagorinsky", "vreman", "wale"])
def test_a_model_has_its_published_value_and_only_one_acts_in_laminar_shear(acflux, model):
    velocity = {v: " + ".join(f"g{i}{j}*{x}" for j, x in enumerate("xyz")) for i, v in enumerate("uvw")}
    case = merge(fluid(EDAC, 1, 1e-3, **velocity), viscosity(model=model), explicit(1e-12, 1))
    case = merge(case, boundary("wall", "no-slp-wall", **velocity), integrals({"eddy": "viscosity - nu"}))
    found = []
    for gradient in GRADIENT, SHEAR:
        constants = {f"g{i}{j}": gradient[i, j] for i, j in np.ndindex(3, 3)}
        acflux.run(box("hex", (2, 1, 4), periodic="", wall="wall"), merge(case, {"constants": constants}))
        found.append(acflux.csv("integrals.csv")["int-eddy"][0] * 4**2)
    assert found[0] == pytest.approx(published(model, GRADIENT), rel=1e-6)
    assert found[1] == pytest.approx(published(model, SHEAR) if model == "smagorinsky" else 0, abs=1e-9)


def test_an_eddy_viscosity_carries_momentum_and_heat(acflux):
    heat = merge(scalar("T", 0.01), {"scalar-T": {"turbulent-prandtl": 0.5}})
    case = merge(fluid(nu=0.02, T=0), STEADY, viscosity(model="smagorinsky", constant=0.8), heat, OUTPUTS)
    acflux.run(layer((2, 2)), merge(case, walls({"T": 0}, {"u": 3, "T-flux": 1}), probes([(0.3, 0.6)])))
    eddy = (0.8 / 8) ** 2 * 3
    assert acflux.csv("force.csv")["vx"] == pytest.approx(3 * (0.02 + eddy), rel=1e-4)
    assert acflux.csv("probes.csv")["T"] == pytest.approx(0.6 / (0.01 + 2 * eddy), rel=1e-4)
    acflux("wall", "mesh.msh", "flow.h5", "bottom", "-o", "wall.csv")
    wall = acflux.csv("wall.csv")
    assert_allclose([wall["cf"] / 6 / (0.02 + eddy), -wall["T_flux"]], 1, rtol=1e-4)


@pytest.mark.parametrize(("index", "cells"), [(0.3, 8), (0.32, 12), (0.5, 8), (1.5, 8)])
def test_a_power_law_fluid_starts_from_rest_and_reaches_its_profile(acflux, index, cells):
    case = merge(fluid(order=4, nu=0.3), {"constants": {"n": index}}, viscosity(nu="0.3*shear_rate^(n - 1)"))
    y = np.array([0.1, 0.3])
    acflux.run(
        layer((1, cells)), merge(case, STEADY, sources(u=1), walls(), OUTPUTS, probes([(0.5, h) for h in y]))
    )
    power = 1 + 1 / index
    exact = 0.3 ** (-1 / index) / power * (0.5**power - (0.5 - y) ** power)
    assert_allclose(acflux.csv("probes.csv")["u"], exact, rtol=1e-3)
    assert acflux.csv("force.csv")["vx"] == pytest.approx(0.5, rel=1e-4)


def test_a_bingham_fluid_moves_as_a_plug(acflux):
    case = merge(fluid(order=4), viscosity(nu="0.1 + 0.1/shear_rate"), STEADY, sources(u=1), walls())
    acflux.run(layer((2, 16)), merge(case, probes([(0.5, 0.2), (0.5, 0.45), (0.5, 0.5)])))
    # The plug creeps at about the least shear rate, 0.0125, over its half-width of 0.1.
    assert_allclose(acflux.csv("probes.csv")["u"], [0.6, 0.8, 0.8], atol=0.0125 * 0.1)


def test_a_viscosity_that_falls_twentyfold_with_temperature(acflux):
    case = merge(fluid(order=5, T=0), scalar("T", 0.1), viscosity(nu="0.1*exp(-3*T)"), STEADY)
    y = np.array([0.3, 0.8])
    acflux.run(layer((2, 16)), merge(case, walls({"T": 0}, {"T": 1, "u": 1}), probes([(0.5, h) for h in y])))
    assert_allclose(acflux.csv("probes.csv")["u"], np.expm1(3 * y) / np.expm1(3), rtol=1e-4)


def test_a_viscosity_of_position_is_written_and_averaged(acflux):
    exact = "log(1 + y)/log(2)"
    case = merge(
        fluid(EDAC, 4, u=exact), viscosity(nu="0.1*(1 + y)"), walls(top={"u": 1}), explicit(0.2, 1000)
    )
    outputs = {"soln-plugin-tavg": {}, "soln-plugin-writer": {"dt-out": 1}}
    acflux.run(layer(shape="mixed-2d"), merge(case, OUTPUTS, {"soln-plugin-writer": None}, outputs))
    assert acflux.csv("force.csv")["vx"][-1] == pytest.approx(0.1 / np.log(2), rel=1e-4)
    for file in "case-0001.h5", "case-average-0000.h5":
        acflux("export", "mesh.msh", file, "flow.vtu")
        grid = vtu.read(acflux.folder / "flow.vtu")
        assert_allclose(vtu.field(grid, "Viscosity"), 0.1 * 2 ** vtu.field(grid, "Velocity")[:, 0], rtol=1e-4)
        acflux("wall", "mesh.msh", file, "top", "-o", "wall.csv")
        assert_allclose(acflux.csv("wall.csv")["cf"], -0.2 / np.log(2), rtol=0.01)


def test_a_viscosity_that_falls_to_zero_ends_the_run(acflux):
    case = merge(fluid(EDAC, 2, u="y", T=0), scalar("T", 0.1), sources(T=1), viscosity(nu="0.1*(1 - T)"))
    log = acflux.run(layer(), merge(case, walls(top={"u": 1}), stepping(tend=2)), status=2).stderr
    assert "nu = 0.1*(1 - T): it must be positive, and falls to -" in log
    assert "at t = 1.0" in log


REFUSED = [
    (
        merge(viscosity(model="wale"), {"solver": {"system": ACM_HD}}),
        "ac-hd-navier-stokes takes no viscosity",
    ),
    (viscosity(model="whale"), 'Did you mean "wale"?'),
    (viscosity(model="wale", nu=1), "keep one of them"),
    (viscosity(model="wale", constant=-1), "constant = -1"),
    (viscosity(), "[solver-viscosity] needs model"),
    (viscosity(nu="-nu*(1 + shear_rate)"), "it must be positive"),
    (viscosity(nu="1 + t"), "cannot depend on t"),
    (viscosity(nu="1 + T"), '"T" is not defined'),
]


@pytest.mark.parametrize(("change", "message"), REFUSED, ids=[message for _, message in REFUSED])
def test_a_mistake_is_refused(acflux, change, message):
    assert message in refusal(acflux, layer(), merge(fluid(), STEADY, walls(), change))
