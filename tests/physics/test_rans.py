"""The wall distance, and the turbulence models that carry variables of their own."""

import subprocess
from dataclasses import replace

import numpy as np
import pytest

from bench.harness.program import edit
from support import vtu
from support.case import EDAC, at_rest, boundary, initial, integrals, merge, physical, surface
from support.mesh import box
from support.program import ROOT
from support.transport import scalar, viscosity, walls

MODELS = ["spalart-allmaras", "k-omega-sst"]
FRICTION_SPEED = 0.04149  # Of Lee and Moser's channel


def distance_error(acflux, mesh, sides, exact, **options):
    case = merge(
        physical(1, 1e-9, order=2, system=EDAC),
        at_rest(mesh.dimension),
        {"solver-scales": {"speed": 1}},
        sides,
    )
    acflux.run(
        mesh, merge(case, integrals({"error": f"(wall_distance - ({exact}))^2", "volume": 1})), **options
    )
    found = acflux.csv("integrals.csv")
    return np.sqrt(found["int-error"][0] / found["int-volume"][0])


@pytest.mark.parametrize(("shape", "ranks"), [("quad", 1), ("tet", 2), ("hex", 3)])
def test_distance_is_true_to_a_curved_wall(acflux, shape, ranks):
    """Flat faces would miss it by 0.01."""

    def shell(point):
        way = np.array([point[0] - 0.5, 1, *(point[2:] - 0.5)])
        return (1 + point[1]) * way / np.linalg.norm(way)

    mesh = replace(box(shape, 3, periodic=""), mapping=shell, order=2).rotated()
    mesh = replace(mesh, name=lambda centre: "ball" if centre[1] < 1e-9 else "rest")
    sides = merge(boundary("ball", "no-slp-wall"), boundary("rest", "slp-wall"))
    radius = "hypot(x, y)" if shape == "quad" else "hypot(hypot(x, y), z)"
    assert distance_error(acflux, mesh, sides, f"{radius} - 1", ranks=ranks) < 5e-4


@pytest.mark.parametrize("ranks", [1, 2])
def test_distance_crosses_periodic_faces(acflux, ranks):
    mesh = box("tri", 4, periodic="x")
    others = mesh.name
    mesh = replace(mesh, name=lambda c: "patch" if c[1] < 1e-9 and c[0] < 0.25 else others(c))
    sides = merge(
        boundary("patch", "no-slp-wall"), boundary("bottom", "slp-wall"), boundary("top", "slp-wall")
    )
    assert distance_error(acflux, mesh, sides, "hypot(max(min(x - 0.25, 1 - x), 0), y)", ranks=ranks) < 1e-12


def half_channel(shape="quad", cells=(2, 18)):
    """From a wall at y = 1 to y = 0, with elements from a y+ of 3."""

    def graded(point):
        return np.array([point[0], 1 - np.expm1(7 * (1 - point[1])) / np.expm1(7), *point[2:]])

    return replace(box(shape, cells, periodic="xz"), mapping=graded)


def driven(model, dimension=2, end=None, middle="slp-wall", nu=8e-6, **solver):
    sides = merge(boundary("top", "no-slp-wall"), boundary("bottom", middle))
    case = merge(physical(nu, end, **solver), at_rest(dimension, u=1), sides, viscosity(model=model))
    return merge(case, {"solver-plugin-flow-rate": {"u": 1}, "soln-plugin-writer": {"basename": "out"}})


def friction_speed(acflux):
    return np.sqrt(acflux.csv("flow-rate.csv")["fx"][-1])


@pytest.mark.optimised
@pytest.mark.parametrize("model", MODELS)
def test_channel_has_its_friction_and_exports_its_viscosity(acflux, on_each_backend, model):
    acflux.run(half_channel(), merge(driven(model), integrals({"nu": "viscosity"})))
    assert friction_speed(acflux) == pytest.approx(FRICTION_SPEED, rel=0.03)
    acflux("export", "mesh.msh", "out.h5", "out.vtu")
    grid = vtu.read(acflux.folder / "out.vtu")
    heights = vtu.positions(grid)[:, 1]
    mean = np.trapezoid(vtu.field(grid, "Viscosity").ravel()[heights.argsort()], np.sort(heights))
    assert mean == pytest.approx(acflux.csv("integrals.csv")["int-nu"][-1], rel=0.01)


@pytest.mark.optimised
def test_pipe_has_prandtl_s_friction_and_gnielinski_s_heat(acflux):
    reynolds, prandtl = 1e5, 0.71
    case = merge(
        driven(MODELS[0], middle="axis", nu=2 / reynolds, axisymmetric="true"),
        scalar("T", 2 / reynolds / prandtl),
    )
    heat = merge(initial({"T": 0}), {"soln-bcs-top": {"T": 0}, "solver-plugin-source": {"T": "u"}})
    acflux.run(half_channel(), merge(case, heat, integrals({"T": "u*T/pi"})))
    assert 4 * friction_speed(acflux) ** 2 == pytest.approx(0.018, rel=0.04)
    nusselt = (
        0.018 / 8 * (reynolds - 1000) * prandtl / (1 + 12.7 * np.sqrt(0.018 / 8) * (prandtl ** (2 / 3) - 1))
    )
    assert reynolds * prandtl / 2 / acflux.csv("integrals.csv")["int-T"][-1] == pytest.approx(
        nusselt, rel=0.12
    )


@pytest.mark.optimised
def test_steady_answer_lasts_as_a_detached_eddy_simulation(acflux):
    """The shield keeps the whole layer, on a mesh whose spacing is half its thickness."""
    mesh = half_channel()
    mesh = replace(mesh, mapping=lambda point, graded=mesh.mapping: graded(point) * [4, 1])
    acflux.run(mesh, driven(MODELS[0]))
    steady = friction_speed(acflux)
    acflux.write(mesh, merge(driven("ddes", end=100), {"soln-plugin-writer": {"dt-out": 100}}))
    acflux("restart", "mesh.msh", "out.h5", "case.ini")
    assert acflux.csv("flow-rate.csv")["t"][-1] == 100
    assert friction_speed(acflux) ** 2 == pytest.approx(steady**2, rel=0.03)


@pytest.mark.optimised
@pytest.mark.full
def test_detached_eddy_model_keeps_the_plate_s_friction(acflux):
    """The points along the wall are half as far apart as the layer is thick at the probe, which is 0.015."""
    flow = ROOT / "tests/flows/flat-plate-sa"
    recipe = (
        (flow / "mesh.geo")
        .read_text()
        .replace("21 Using Progression 1.37", "68")
        .replace("9 Using", "4 Using")
    )
    (acflux.folder / "plate.geo").write_text(recipe)
    subprocess.run(["gmsh", "-2", "plate.geo"], cwd=acflux.folder, check=True, capture_output=True)
    frictions = []
    for model in MODELS[0], "ddes":
        acflux.run(acflux.folder / "plate.msh", edit(flow / "case.ini", viscosity(model=model)))
        frictions.append(4e-7 * acflux.csv("probes.csv")["grad_u_y"][-1])
    assert frictions[1] == pytest.approx(frictions[0], rel=0.03)
    assert frictions[1] == pytest.approx(0.002706, rel=0.03)


@pytest.mark.optimised
def test_wall_may_be_the_face_of_a_solid(acflux):
    graded = half_channel().mapping

    def lined(point):
        return graded(point * [1, 19 / 18]) if point[1] < 0.95 else np.array([point[0], 1.001])

    mesh = replace(box("quad", (2, 19), periodic="x"), mapping=lined).with_regions(
        {"pipe": lambda x, y: y > 1}
    )
    acflux.run(mesh, merge(driven(MODELS[0]), {"region-pipe": {"type": "solid"}}))
    assert friction_speed(acflux) == pytest.approx(FRICTION_SPEED, rel=0.03)


@pytest.mark.parametrize("model", MODELS)
def test_inflow_has_its_intensity_and_ratio_and_decays_as_it_should(acflux, model):
    nu, ratio, k = 1e-5, 30, 1.5 * (0.02 * 3) ** 2
    inlet = boundary("left", "ac-in-fv", u=3, v=0, **{"turbulence-intensity": 2, "viscosity-ratio": ratio})
    case = merge(
        physical(nu), at_rest(u=3), inlet, boundary("right", "ac-out-fp", p=0), viscosity(model=model)
    )
    acflux.run(box("quad", (6, 1), size=(2, 1), periodic="y"), merge(case, surface("right", nu="viscosity")))
    decay = (1 + 0.0828 * k / (ratio * nu) * 2 / 3) ** (1 - 0.09 / 0.0828) if "sst" in model else 1
    assert acflux.csv("right.csv")["int-nu"][-1] == pytest.approx(nu * (1 + ratio * decay), rel=2e-3)


@pytest.mark.optimised
def test_wall_whose_sublayer_has_no_point_fails_the_run(acflux):
    fault = acflux.run(box("quad", (2, 6), periodic="x"), driven(MODELS[0], nu=8e-5), status=3).stderr
    assert 'the wall "top" is not resolved' in fault
    assert "wall-model = true" in fault


def test_variable_of_a_model_is_no_name_for_a_constant(acflux):
    case = merge(
        physical(1e-5), at_rest(), walls(), viscosity(model="k-omega-sst"), {"constants": {"tke": 1}}
    )
    assert "tke" in acflux.run(box("quad", 2, periodic="x"), case, status=2).stderr
