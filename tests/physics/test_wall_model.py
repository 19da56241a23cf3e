"""The wall model, against the law of the wall and against walls that are resolved."""

import re
import subprocess
from dataclasses import replace

import numpy as np
import pytest

from bench.harness.program import edit
from support import vtu
from support.case import (
    ACM,
    at_rest,
    boundary,
    initial,
    integrals,
    merge,
    physical,
    probes,
    stepping,
    surface,
)
from support.mesh import box
from support.program import ROOT
from support.transport import refusal, scalar, sources, viscosity

MODELLED = {"wall-model": "true"}
FRICTION, NU = 0.04149, 8e-6  # Of Lee and Moser's channel
FORCES = {"soln-plugin-fluidforce-top": {"file": "forces.csv"}}


def law(height, prandtl=1, turbulent=1):
    """A variable at a height, both in wall units."""
    heights = np.geomspace(1e-9, 1, 4000) * height
    chi = 0.41 * heights
    return np.trapezoid(1 / (1 / prandtl + chi**4 / (chi**3 + 7.1**3) / turbulent), heights)


def half_channel(first, shape="quad"):
    """From a wall at y = 1 to y = 0, with a first element of so many wall units."""
    thickness, growth = first * NU / FRICTION, 1.6
    count = round(np.log1p((growth - 1) / thickness) / np.log(growth))
    depths = (growth ** np.arange(count + 1) - 1) / (growth**count - 1)

    def graded(point):
        return np.array(
            [point[0], 1 - np.interp((1 - point[1]) * count, range(count + 1), depths), *point[2:]]
        )

    cells = (2, count) if shape in ("quad", "tri") else (2, count, 2)
    return replace(box(shape, cells, periodic="xz"), mapping=graded)


def driven(model="spalart-allmaras", dimension=2, middle="slp-wall", order=3, **wall):
    sides = merge(boundary("top", "no-slp-wall", **wall), boundary("bottom", middle))
    case = merge(physical(NU, order=order), at_rest(dimension, u=1), sides, viscosity(model=model))
    return merge(case, sources(u=FRICTION**2), {"solver-scales": {"speed": 1}}, integrals({"u": "u"}))


def last(acflux, name, file="integrals.csv"):
    return acflux.csv(file)[f"int-{name}"][-1]


@pytest.mark.optimised
@pytest.mark.parametrize(
    ("model", "shape", "error"),
    [("spalart-allmaras", "quad", 0.005), ("spalart-allmaras", "tri", 0.05), ("k-omega-sst", "quad", 0.05)],
)
def test_channel_has_the_resolved_flow_at_any_y_plus(acflux, model, shape, error):
    acflux.run(half_channel(2), driven(model))
    resolved = last(acflux, "u")
    for first in 30, 100, 400, 1000:
        acflux.run(half_channel(first, shape), driven(model, **MODELLED))
        assert last(acflux, "u") == pytest.approx(resolved, rel=error), first


@pytest.mark.optimised
@pytest.mark.parametrize(("shape", "ranks"), [("hex", 2), ("tet", 1)])
def test_channel_in_three_dimensions_has_its_bulk_velocity(acflux, shape, ranks):
    acflux.run(half_channel(500, shape), driven(dimension=3, order=2, **MODELLED), ranks=ranks)
    assert last(acflux, "u") == pytest.approx(1, rel=0.04)


@pytest.mark.optimised
@pytest.mark.parametrize("prandtl", [0.02, 0.71, 7])
def test_heat_crosses_as_through_a_resolved_wall(acflux, prandtl):
    """Whether the wall has a value, or a flux that follows from its value."""
    kappa = NU / prandtl
    heat = merge(scalar("T", kappa), initial({"T": 1}), sources(T=1e-3), integrals({"T": "T"}))
    heat = merge(heat, surface("top", T="T", flux=f"{kappa}*grad_T_y", shear="-viscosity*grad_u_y", u="u"))
    heat["soln-plugin-writer"] = {"basename": "out"}
    acflux.run(half_channel(2), merge(driven(T=1), heat))
    resolved = last(acflux, "T") - 1
    for wall in {"T": 1}, {"T-flux": "1e-3*(15 - 16*T^4)"}:
        acflux.run(half_channel(300), merge(driven(**wall, **MODELLED), heat))
        assert last(acflux, "T") - 1 == pytest.approx(resolved, rel=0.02)
        found = [last(acflux, name, "top.csv") for name in ("T", "flux", "shear", "u")]
        assert found == pytest.approx([1, -1e-3, FRICTION**2, 0], rel=2e-3, abs=1e-12)
    acflux("wall", "mesh.msh", "out.h5", "top", "-o", "wall.csv")
    table = acflux.csv("wall.csv")
    assert table["T_wall"] == pytest.approx(1, rel=2e-3)
    assert table["T_flux"] == pytest.approx(-1e-3, rel=2e-3)
    acflux("export", "mesh.msh", "out.h5", "top.vtu", "--boundary", "top")
    assert vtu.field(vtu.read(acflux.folder / "top.vtu"), "T") == pytest.approx(1, rel=2e-3)


@pytest.mark.optimised
@pytest.mark.parametrize(("rows", "y_plus"), [(21, 0.8), (15, 13), (9, 200)])
def test_plate_has_the_resolved_friction(acflux, rows, y_plus):
    flow = ROOT / "tests/flows/flat-plate-sa"
    (acflux.folder / "plate.geo").write_text((flow / "mesh.geo").read_text().replace("= 24", f"= {rows}"))
    subprocess.run(["gmsh", "-2", "plate.geo"], cwd=acflux.folder, check=True, capture_output=True)
    log = acflux.run(acflux.folder / "plate.msh", edit(flow / "case.ini", {"soln-bcs-wall": MODELLED})).stderr
    assert float(re.search(r"Wall y.*mean (\S+)", log)[1]) == pytest.approx(y_plus, rel=0.1)
    assert 4e-7 * acflux.csv("probes.csv")["grad_u_y"][-1] == pytest.approx(0.002727, rel=0.05)


def stream(dimension, nu, speed, end=1e-9, **wall):
    """At first uniform, under a wall that moves at (2, 0, -1)."""
    velocity = {"u": 2 + 0.6 * speed, "w": -1 + 0.8 * speed} if dimension == 3 else {"u": 2 + speed}
    moving = {"u": 2, "w": -1} if dimension == 3 else {"u": 2}
    sides = merge(
        boundary("top", "no-slp-wall", **moving, **wall, **MODELLED), boundary("bottom", "slp-wall")
    )
    return merge(physical(nu, end, order=2), at_rest(dimension, **velocity), sides, FORCES)


@pytest.mark.parametrize("shape", ["quad", "tri", "hex", "tet"])
def test_stream_without_an_eddy_viscosity_feels_the_law_of_its_sample(acflux, on_each_backend, shape):
    dimension, height = 2 if shape in ("quad", "tri") else 3, 0.25 if shape in ("quad", "hex") else 0.125
    mesh = box(shape, (2, 4, 2)[:dimension], periodic="xz")
    for wall_units in 0.5, 12, 3000:
        nu = 0.05 * height / wall_units
        case = merge(
            stream(dimension, nu, 0.05 * law(wall_units), T=3), scalar("T", nu / 5), initial({"T": 1})
        )
        acflux.run(mesh, merge(case, surface("top", flux=f"{nu / 5}*grad_T_y")))
        force = acflux.csv("forces.csv")
        along = 0.6 * force["vx"][0] + 0.8 * force["vz"][0] if dimension == 3 else force["vx"][0]
        assert along == pytest.approx(0.05**2, rel=0.01)
        assert acflux.csv("top.csv")["int-flux"][0] == pytest.approx(
            2 * 0.05 / law(wall_units, 5, 0.85), rel=0.02
        )


def test_average_has_the_model_s_flux_across_a_restart(acflux):
    mesh, heat = box("quad", (2, 4), periodic="x"), merge(scalar("T", 1e-5), initial({"T": 1}))
    outputs = {"soln-plugin-tavg": {"dt-out": 0.2, "nsteps": 1, "basename": "mean"}}
    outputs["soln-plugin-writer"] = {"dt-out": 0.1, "basename": "at-{t:.1f}"}
    acflux.run(mesh, merge(stream(2, 1e-5, 1, end=0.2, **{"T-flux": "t"}), heat, outputs))
    (acflux.folder / "mean.h5").unlink()
    acflux("restart", "mesh.msh", "at-0.1.h5")
    acflux("wall", "mesh.msh", "mean.h5", "top", "-o", "wall.csv")
    assert acflux.csv("wall.csv")["T_flux"] == pytest.approx(0.1, rel=0.01)


def test_laminar_shear_is_exact(acflux):
    sides = merge(
        boundary("top", "no-slp-wall", u=1, **MODELLED), boundary("bottom", "no-slp-wall", **MODELLED)
    )
    acflux.run(box("quad", (2, 4), periodic="x"), merge(physical(1), at_rest(), sides, probes([(0.5, 0.1)])))
    assert acflux.csv("probes.csv")["u"][-1] == pytest.approx(0.1, abs=1e-4)


@pytest.mark.optimised
def test_turning_pipe_has_the_resolved_flow(acflux):
    def flow(first, **wall):
        case = merge(
            driven(middle="axis", w=0.5, **wall), sources(u=2 * FRICTION**2), initial({"w": "0.5*y"})
        )
        acflux.run(
            half_channel(first), merge(case, {"solver": {"axisymmetric": "true"}}, integrals({"w": "w"}))
        )
        return last(acflux, "u"), last(acflux, "w")

    assert flow(300, **MODELLED) == pytest.approx(flow(2), rel=0.01)


@pytest.mark.optimised
def test_held_flow_rate_starts_from_a_turbulent_force(acflux):
    case = merge(driven(**MODELLED), sources(u=0), {"solver-plugin-flow-rate": {"u": 1}})
    acflux.run(half_channel(300), merge(case, stepping(**{"pseudo-niters-max": 1})), status=1)
    assert 0.25 < acflux.csv("flow-rate.csv")["fx"][-1] / FRICTION**2 < 4  # A laminar one is 0.06
    acflux.run(half_channel(300), case)
    assert acflux.csv("flow-rate.csv")["fx"][-1] == pytest.approx(FRICTION**2, rel=0.04)


def test_swirl_counts_in_the_mesh_s_error(acflux):
    walls = merge(boundary("top", "no-slp-wall"), boundary("bottom", "no-slp-wall", w=1))
    mesh = replace(box("quad", (2, 4), periodic="x"), mapping=lambda point: point + np.array([0, 1]))
    log = acflux.run(mesh, merge(physical(1, axisymmetric="true"), at_rest(), walls)).stderr
    assert 0 < float(re.search(r"mesh's error is about (\S+) %", log)[1]) < 0.01


@pytest.mark.optimised
def test_detached_eddies_on_hexes_take_no_points_on_the_wall(acflux):
    case = merge(driven("ddes", 3, order=4, **MODELLED), physical(NU, 0.5, order=4))
    del case["solver-time-integrator"]["formulation"]
    acflux.run(half_channel(1000, "hex"), case)
    assert last(acflux, "u") == pytest.approx(1, rel=0.01)
    split = merge(case, {"solver": {"volume-form": "split"}})
    assert "has no split form" in refusal(acflux, half_channel(1000, "hex"), split)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (viscosity(nu="1 + shear_rate"), "constant viscosity"),
        ({"solver": {"system": "ac-hd-navier-stokes"}}, ACM),
    ],
)
def test_fluid_that_has_no_such_law_is_refused(acflux, change, cause):
    assert cause in refusal(acflux, box("quad", 2, periodic="x"), merge(stream(2, 1e-3, 1), change))
