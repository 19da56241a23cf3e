"""Scalars: their accuracy, their boundaries, their files, and what is refused."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from support import gpu, vtu
from support.case import ACM, ACM_HD, EDAC, boundary, explicit, integrals, merge, probes, scattered, stepping
from support.flows import PERIOD, final_error, observed_order, periodic_box
from support.mesh import box
from support.transport import STEADY, fluid, layer, refusal, scalar, sources, viscosity, walls

full = pytest.mark.full
ACROSS = [(0.3, y) for y in (0.1, 0.45, 0.8)]
HEIGHTS = np.array(ACROSS)[:, 1]


def manufactured(system, order, dimension=2):
    """A steady vortex whose viscosity follows a scalar and the shear, while the scalar's waves push it."""
    exact = {"U": "0.5 + sin(x)*cos(y)", "V": "-cos(x)*sin(y)", "H": "sin(x + y)", "S": "cos(x)*cos(y)"}
    # The stress is diagonal, with the entries +-2 nu S.
    exact["tension"] = "2*nu*(1 + 0.3*H + 1.2*S^2)"
    exact["Hx"] = "cos(x + y)"
    exact["warming"] = "2*nu*0.3*Hx*S"
    force = sources(
        u="U*S - V*sin(x)*sin(y) - warming + tension*sin(x)*cos(y) + (T - 300 - H)",
        v="U*sin(x)*sin(y) - V*S + warming - tension*cos(x)*sin(y)",
        T="(U + V)*Hx + 2*0.02*H",
    )
    flow = fluid(system, order, 0.05, u="U", v="V", T="300 + H", **({"w": 0} if dimension == 3 else {}))
    errors = {"error": "(u - U)^2 + (v - V)^2", "scalar": "(T - 300 - H)^2"}
    return merge(
        flow,
        {"constants": exact, "backend": {"precision": "double"}},
        scalar("T", 0.02),
        viscosity(nu="nu*(1 + 0.3*(T - 300) + 0.1*shear_rate^2)"),
        force,
        integrals(errors, degree=2 * order + 2),
    )


@pytest.mark.parametrize(
    ("system", "shape", "order", "form"),
    [
        (EDAC, "quad", 3, "divergence"),
        (ACM, "tri", 2, "divergence"),
        pytest.param(EDAC, "quad", 4, "split", marks=full),
        pytest.param(EDAC, "tri", 4, "divergence", marks=full),
    ],
)
@pytest.mark.optimised
def test_a_manufactured_solution_converges_on_curved_meshes(acflux, system, shape, order, form):
    fine = stepping(tend=0.2, scheme="rk34", atol=1e-8, rtol=1e-8)  # Below the error in space
    steps = fine if system == EDAC else stepping(tend=0.4, dt=0.05)
    case = merge(manufactured(system, order), steps, {"solver": {"volume-form": form}})
    errors = []
    for cells in 12, 24:
        acflux.run(periodic_box(shape, cells, curved=True), case)
        errors.append(np.array([final_error(acflux), final_error(acflux, "scalar")]))
    assert min(observed_order(errors)) > order + 0.5


@pytest.mark.parametrize(
    ("shape", "options"),
    [
        ("mixed-2d", {}),
        ("hex", {"volume-form": "split"}),
        pytest.param("mixed-2d", {"anti-alias": "flux, surf-flux"}, marks=full),
        pytest.param("mixed-3d", {}, marks=full),
    ],
)
def test_a_uniform_scalar_stays_so_and_an_offset_changes_nothing(acflux, shape, options):
    dimension = 2 if shape == "mixed-2d" else 3
    fields = {"u": "sin(x) + cos(y)", "v": "cos(x + y)"} | ({"w": "sin(z)"} if dimension == 3 else {})
    flow = fluid(EDAC, 2, 0.02, **fields, a=300, b="sin(x)*cos(y)", c="300 + sin(x)*cos(y)")
    case = merge(flow, *(scalar(name, 0.01) for name in "abc"), {"solver": options}, explicit(0.2, 50))
    acflux.run(
        periodic_box(shape, 3, curved=shape != "mixed-3d"),
        merge(case, probes(scattered(dimension, PERIOD), 50)),
    )
    table = acflux.csv("probes.csv")
    assert_allclose(table["a"], 300, rtol=1e-13)
    assert_allclose(table["c"] - 300, table["b"], atol=1e-10)
    assert abs(np.diff(table["b"].reshape(2, -1), axis=0)).max() > 0.02


@pytest.mark.parametrize(
    "options", [{"anti-alias": "flux"}, pytest.param({"anti-alias": "flux, surf-flux"}, marks=full)]
)
def test_a_wave_diffuses_as_it_drifts_with_anti_aliasing_on_curved_elements(acflux, options):
    wave = "exp(-0.4*t)*sin(x - t)*cos(y)"
    case = merge(fluid(EDAC, 3, 0.02, u=1, T=wave), scalar("T", 0.2), stepping(tend=1), {"solver": options})
    acflux.run(periodic_box("mixed-2d", 8, curved=True), merge(case, integrals({"error": f"(T - {wave})^2"})))
    assert final_error(acflux) < 5e-3


def test_acm_conserves_a_scalar(acflux):
    flow = fluid(ACM, 2, 0.02, u="0.5 + sin(x)*cos(y)", v="-cos(x)*sin(y)", T="exp(sin(x + 2*y))")
    steps = stepping(tend=0.5, dt=0.25, pseudo_resid_tol=1e-11, pseudo_niters_max=1000)
    acflux.run(
        periodic_box("quad", 4), merge(flow, scalar("T", 0.01), steps, integrals({"T": "T", "TT": "T*T"}))
    )
    table = acflux.csv("integrals.csv")
    assert np.ptp(table["int-T"]) < 1e-8 < 0.1 < np.ptp(table["int-TT"])


@pytest.mark.parametrize("transfer", [0.1, 1000, 30000])
def test_values_fluxes_and_coupled_sources_give_the_exact_profiles(acflux, transfer):
    """T radiates from the top. c is made from T, and leaves through the top alone."""
    top = {"T-flux": "h*(1 - T^4)*(1 + 0*x) + h*(1.5^4 - 1) - 0.25 + 1e-9*sin(2*pi*x)*T", "c": 0}
    case = merge(fluid(T=1.8, c=0), STEADY, scalar("T", 0.5), scalar("c", 2), sources(c="T"), probes(ACROSS))
    acflux.run(layer(), merge(case, {"constants": {"h": transfer}}, walls({"T": 2, "c-flux": 3}, top)))
    y = HEIGHTS
    exact = [2 - y / 2, 1.5 * (1 - y) + (1 - y**2) / 2 - (1 - y**3) / 24]
    assert_allclose(acflux.final("probes.csv", "Tc"), np.transpose(exact), atol=1e-5)


def test_cold_air_settles_beside_a_wall_that_a_furnace_heats(acflux):
    """The flux grows 64 times steeper on the way, and at this order the smoother is explicit."""
    gap, diffusivity, emission = 0.05, 2.2e-5, 4.25e-11
    furnace = {"u": 0.05, "T-flux": f"{emission}*(1200^4 - T^4)"}
    air = merge(fluid(ACM, 5, 1.5e-5, T=300), STEADY, scalar("T", diffusivity), walls({"T": 300}, furnace))
    acflux.run(box("quad", (4, 6), gap, periodic="x"), merge(air, probes(gap * np.array(ACROSS))))
    conductance = diffusivity / gap
    hot = np.roots([emission, 0, 0, conductance, -emission * 1200**4 - conductance * 300]).real.max()
    assert_allclose(acflux.final("probes.csv", "T")[:, 0], 300 + (hot - 300) * HEIGHTS, rtol=1e-5)


def test_a_flux_too_steep_to_settle_is_named_as_the_cause(acflux):
    top = {"u": 0.05, "T-flux": "1e10*(400 - T)"}
    air = merge(fluid(ACM, 3, 1.5e-5, T=300), STEADY, scalar("T", 2.2e-5), walls({"T": 300}, top))
    message = acflux.run(box("quad", (4, 6), 0.05, periodic="x"), air, status=1).stderr
    assert "holds a value in effect" in message


@pytest.mark.parametrize("system", [EDAC, ACM])
@pytest.mark.parametrize("inlet", ["ac-in-fv", "ac-char-riem-inv"])
def test_a_wave_is_carried_from_an_inlet_out_through_an_outlet(acflux, system, inlet):
    stream = {"u": 1, "v": 0} | ({"p": 0} if inlet == "ac-char-riem-inv" else {})
    wave = "1e-6*sin(2*pi*(x - t))"
    ends = merge(boundary("left", inlet, **stream, c=wave), boundary("right", "ac-out-fp", p=0))
    case = merge(fluid(system, 4, 0.01, u=1, c=wave), scalar("c", 0), ends, stepping(tend=1.5))
    acflux.run(box("quad", (4, 1), periodic="y"), merge(case, integrals({"error": f"(c - {wave})^2"})))
    assert final_error(acflux) < 3e-9


def test_eight_scalars_each_diffuse_at_their_own_rate(acflux):
    rates = {f"s{i}": 0.05 * 2**i for i in range(8)}
    fields = {name: f"1e{3 - 2 * i}*(1 + sin(x))" for i, name in enumerate(rates)}
    case = merge(fluid(EDAC, 4, 0.01, v=1, **fields), *map(scalar, rates, rates.values()), stepping(tend=0.3))
    acflux.run(box("quad", (5, 2), PERIOD), merge(case, probes([(1, 1)], 1)))
    found = acflux.final("probes.csv", rates)[0] * 100.0 ** np.arange(8) / 1000
    assert_allclose(found, 1 + np.sin(1) * np.exp(-0.3 * np.array([*rates.values()])), atol=2e-3)


def test_a_flow_without_a_scalar_goes_on_with_one_which_files_hold_by_name(acflux):
    flow = merge(fluid(u="y"), walls(top={"u": 1}), STEADY, {"soln-plugin-writer": {"basename": "flow"}})
    acflux.run(layer(), flow)
    heated = merge(flow, scalar("T", 2), walls({"T": 300}, {"u": 1, "T-flux": 4}))
    acflux.write(layer(), merge(heated, {"soln-ics": {"T": 300}, "soln-plugin-writer": {"basename": "heat"}}))
    acflux("restart", "mesh.msh", "flow.h5", "case.ini")
    acflux("export", "mesh.msh", "heat.h5", "heat.vtu")
    grid = vtu.read(acflux.folder / "heat.vtu")
    assert_allclose(vtu.field(grid, "T"), 300 + 2 * vtu.field(grid, "Velocity")[:, 0], atol=1e-4)
    acflux("wall", "mesh.msh", "heat.h5", "bottom", "-o", "wall.csv")
    assert_allclose(acflux.csv("wall.csv")["T_flux"], -4, rtol=1e-4)


@pytest.mark.parametrize("device", ["double", pytest.param("opencl", marks=full)])
@pytest.mark.parametrize("shape", ["mixed-2d", pytest.param("hex", marks=full)])
def test_devices_agree_with_the_host(acflux, device, shape):
    case = merge(manufactured(EDAC, 2, 2 + (shape == "hex")), explicit(0.01, 2))
    gpu.assert_same_as_openmp(acflux, gpu.device(device), periodic_box(shape, 3), case)


HEATED = merge(fluid(T=0), STEADY, scalar("T", 1), walls({"T": 1}))
REFUSED = [
    ({"solver": {"system": ACM_HD}}, "ac-hd-navier-stokes takes no scalars"),
    ({"constants": {"nu": 0}}, "it must be positive in a case with [scalar-T]"),
    ({"constants": {"T": 1}}, "has the name of a constant"),
    (scalar("U", 1), "in use already"),
    (scalar("2a", 1), "starts with a letter"),
    (merge(*(scalar(f"s{i}", 1) for i in range(8))), "over the limit of 8 scalars"),
    (scalar("T", -1), "diffusivity = -1"),
    ({"scalar-T": {"diffusivity": None}}, "[scalar-T] needs diffusivity"),
    ({"soln-ics": {"T": None}}, "[soln-ics] needs T"),
    (sources(v="Temp"), '"Temp" is not defined'),
    (walls({"Tt-flux": 1}), 'Did you mean "T-flux"?'),
    (walls({"T-flux": 1}), "T has a value here too"),
    (walls({"T": "1/(y - y)"}), "not finite"),
    (boundary("top", "ac-in-fv", u=0, v=0), "[soln-bcs-top] needs T"),
]


@pytest.mark.parametrize(("change", "message"), REFUSED, ids=[message for _, message in REFUSED])
def test_a_mistake_is_refused(acflux, change, message):
    assert message in refusal(acflux, layer(), merge(HEATED, change))
