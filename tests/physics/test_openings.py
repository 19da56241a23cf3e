"""What fluid brings in through an open boundary, and how it leaves."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from support.case import ACM, EDAC, boundary, initial, merge, probes, stepping
from support.mesh import box
from support.transport import STEADY, fluid, scalar, sources, walls

full = pytest.mark.full
SLIDING = merge(boundary("bottom", "slp-wall"), boundary("top", "slp-wall"))
OUTLET = boundary("right", "ac-out-fp", p=0)


def duct(shape="quad", cells=(6, 4)):
    return box(shape, cells, (3, 1), periodic="", warp=0.02)


def surface(name, **integrands):
    keys = {f"int-{key}": formula for key, formula in integrands.items()}
    return {f"soln-plugin-surface-{name}": {"file": f"{name}.csv"} | keys}


def last(acflux, name, column):
    return acflux.csv(f"{name}.csv")[f"int-{column}"][-1]


def test_a_value_at_an_outlet_does_not_reach_the_fluid_that_leaves(acflux):
    ends = merge(boundary("left", "ac-in-fv", u=1, v=0, T=5), boundary("right", "ac-out-fp", p=0, T=0))
    acflux.run(duct(), merge(fluid(T=0), STEADY, scalar("T", 1), SLIDING, ends, probes([(3, 0.4)])))
    assert acflux.final("probes.csv", "T")[0] == pytest.approx(5, abs=1e-4)


@pytest.mark.parametrize("given", [{"T": 2}, {}], ids=["given", "initial"])
def test_fluid_that_a_pressure_drives_in_brings_its_value(acflux, given):
    """It then takes up a source of 1 in a volume of 3, whatever diffusion does."""
    ends = merge(boundary("left", "ac-out-fp", p=3.6, **given), OUTLET)
    ends = merge(ends, *(surface(side, carried="u*T") for side in ("left", "right")))
    case = merge(fluid(T=7 if given else 2), STEADY, scalar("T", 0.1), sources(T=1), walls(), ends)
    acflux.run(duct(), case)
    assert [last(acflux, side, "carried") for side in ("left", "right")] == pytest.approx([2, 5], rel=1e-4)


@pytest.mark.parametrize(
    ("system", "steps", "start"),
    [
        (ACM, STEADY, 0),
        (ACM, stepping(tend=3), "LAYERS"),
        pytest.param(EDAC, stepping(tend=3), "LAYERS", marks=full),
    ],
    ids=["steady", "dual", "explicit"],
)
def test_a_stratified_stream_leaves_without_bending(acflux, system, steps, start):
    inlet = boundary("left", "ac-in-fv", u=1, v=0, T="LAYERS")
    case = merge(fluid(system, 4, 0.01, u=1, T=start), steps, scalar("T", 0), sources(v="2*T"), SLIDING)
    case = merge(case, {"constants": {"LAYERS": "tanh(3*(y - 0.4))"}}, inlet, OUTLET)
    acflux.run(duct(), merge(case, probes([(2.95, y) for y in (0.1, 0.3, 0.6, 0.9)])))
    assert abs(acflux.final("probes.csv", "uv") - [1, 0]).max() < 5e-3


@pytest.mark.parametrize("steps", [STEADY, stepping(tend=8)], ids=["steady", "dual"])
def test_a_chimney_draws_the_developed_flow(acflux, steps):
    """It lies along x. Its gas is as hot as its walls, and that which its top might let in is cold."""
    ends = merge(boundary("left", "ac-out-fp", p=0, T=1), boundary("right", "ac-out-fp", p=0, T=0))
    case = merge(fluid(T=0), steps, scalar("T", 0.1), sources(u="1.2*T"), walls({"T": 1}, {"T": 1}), ends)
    acflux.run(duct(), merge(case, surface("right", flow="u")))
    assert last(acflux, "right", "flow") == pytest.approx(1, rel=5e-3)


@pytest.mark.optimised
def test_a_plume_carries_its_heat_out_of_an_open_box(acflux):
    """Cold fluid is drawn in from the sides, though no boundary gives its temperature."""
    heater = "exp(-(x^2 + (y - 0.5)^2)/0.04)/(0.04*pi)"
    opened = merge(*(boundary(side, "ac-out-fp", p=0) for side in ("left", "right", "top")))
    case = merge(fluid(nu=0.02, T=0), STEADY, scalar("T", 0.02), sources(v="T", T=heater), opened)
    case = merge(case, boundary("bottom", "no-slp-wall"), surface("top", heat="v*T"))
    mesh = box("quad", (16, 12), (3, 3), (-1.5, 0), periodic="")
    acflux.run(mesh, merge(case, probes([(0, 2.5), (0, 3), (1.4, 2.9)])))
    below, above, beside = acflux.final("probes.csv", "vT")
    assert last(acflux, "top", "heat") == pytest.approx(1, rel=0.02)
    assert_allclose(above, below, rtol=0.2)
    assert abs(beside[1]) < 0.01 * above[1]


def test_a_plume_draws_no_stream_along_a_boundary_that_is_both_its_sides(acflux):
    """The boundary's mean velocity is small and lies along it, which makes it no stream's side."""
    heater = "0.07*exp(-(x^2 + y^2)/0.09)/(0.09*pi)"
    opened = merge(*(boundary(side, "ac-out-fp", p=0) for side in ("sides", "top")))
    case = merge(fluid(nu=0.02, T=0), STEADY, scalar("T", 0.01), sources(v="T", T=heater), opened)
    case = merge(case, boundary("bottom", "no-slp-wall"), surface("top", heat="v*T"))
    mesh = box("quad", (6, 8), (3, 4), (-1.5, -1), periodic="")
    sides = replace(mesh, name=lambda at: mesh.name(at) if 0.01 < at[0] < 0.99 else "sides")
    acflux.run(sides, case)
    assert last(acflux, "top", "heat") == pytest.approx(0.07, rel=0.02)


@pytest.mark.parametrize("system", [ACM, EDAC])
@pytest.mark.parametrize("outlet", [{}, OUTLET], ids=["far", "outlet"])
def test_a_far_field_follows_its_stream(acflux, system, outlet):
    stream = {"u": "1 + 0.5*sin(2*t)", "v": 0}
    far = merge(
        *(boundary(side, "ac-char-riem-inv", p=1, **stream) for side in ("left", "right", "bottom", "top"))
    )
    if outlet:
        far = merge(far, {"soln-bcs-right": None}, boundary("right", "ac-out-fp", p=1))
    case = merge(fluid(system, 2, 0.01, p=1, u=1), stepping(tend=4), far, probes([(6, 3)]))
    acflux.run(box("quad", 4, 10, periodic=""), case)
    found = acflux.csv("probes.csv")
    assert_allclose(found["u"], 1 + 0.5 * np.sin(2 * found["t"]), atol=0.01)


@pytest.mark.parametrize(("system", "steps"), [(ACM, STEADY), (EDAC, stepping(tend=3))])
def test_a_uniform_inflow_beside_walls_delivers_its_flow(acflux, system, steps):
    case = merge(fluid(system, u=1), steps, walls(), boundary("left", "ac-in-fv", u=1, v=0), OUTLET)
    acflux.run(duct(), merge(case, surface("left", flow="-u*n_x"), surface("right", flow="u*n_x")))
    assert [last(acflux, side, "flow") for side in ("left", "right")] == pytest.approx([1, 1], rel=2e-3)


@pytest.mark.optimised
@pytest.mark.parametrize(
    ("shape", "order", "reynolds"), [("quad", 3, 4000), ("tri", 3, 2000), ("hex", 2, 2000), ("tet", 2, 1000)]
)
def test_a_fast_channel_settles_between_two_pressures(acflux, shape, order, reynolds):
    solid = shape in ("hex", "tet")
    ends = merge(boundary("left", "ac-out-fp", p="36*nu"), OUTLET, surface("right", flow="u"))
    case = merge(
        fluid(order=order, nu=1 / reynolds), initial({"w": 0} if solid else {}), STEADY, walls(), ends
    )
    mesh = box(shape, (6, 6, 2)[: 2 + solid], (3, 1, 1)[: 2 + solid], periodic="z", warp=0.02)
    assert "stable;" in acflux.run(mesh, case).stderr
    assert last(acflux, "right", "flow") == pytest.approx(1, rel=1e-4)


@pytest.mark.optimised
@pytest.mark.parametrize("shape", ["tri", "quad"])
def test_a_pressure_accelerates_a_plug_whose_layers_are_barely_resolved(acflux, shape):
    ends = merge(boundary("left", "ac-out-fp", p=0.05), OUTLET, surface("right", flow="u"))
    acflux.run(
        box(shape, 5, periodic="", warp=0.05).rotated(),
        merge(fluid(EDAC, nu=2e-4), stepping(tend=20), walls(), ends),
    )
    assert last(acflux, "right", "flow") == pytest.approx(1 - 8 / 3 * np.sqrt(2e-4 * 20 / np.pi), rel=0.015)
