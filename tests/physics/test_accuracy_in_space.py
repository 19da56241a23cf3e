"""Order of accuracy, conservation and uniform flow on each shape and geometry class."""

import numpy as np
import pytest

from support.case import explicit, merge
from support.flows import MEANS, final_error, final_probes, observed_order, periodic_box, variables, waves

pytestmark = pytest.mark.usefixtures("on_each_backend")
full = pytest.mark.full

# Shape, whether curved, and anti-aliasing.
MESHES = [
    *((shape, False, "none") for shape in ["quad", "tri", "hex", "pri", "tet", "pyr"]),
    pytest.param("mixed-3d", False, "none", marks=full),
    *((shape, True, "none") for shape in ["mixed-2d", "hex", "pri", "tet"]),
    ("mixed-2d", True, "flux, surf-flux"),
    ("hex", True, "flux, surf-flux"),
    pytest.param("mixed-3d", False, "flux, surf-flux", marks=full),
    pytest.param("pri", True, "flux, surf-flux", marks=full),
    pytest.param("tet", True, "flux, surf-flux", marks=full),
]
on_each_mesh = pytest.mark.parametrize(("shape", "curved", "anti_alias"), MESHES)


def run_waves(acflux, mesh, anti_alias="none", end=0.1, steps=40, **settings):
    solver = {"solver": {"anti-alias": anti_alias}}
    acflux.run(mesh, merge(waves(mesh.dimension, **settings), explicit(end, steps), solver))


@on_each_mesh
def test_error_falls_at_the_design_order(acflux, shape, curved, anti_alias):
    errors = []
    for cells in (6, 12) if shape in ("quad", "tri", "mixed-2d", "mixed-3d") else (4, 8):
        run_waves(acflux, periodic_box(shape, cells, curved=curved), anti_alias, nu=0.01)
        errors.append(np.array([final_error(acflux), final_error(acflux, "p-error")]))
    assert min(observed_order(errors)) > 3.5


@pytest.mark.parametrize("order", [1, *(pytest.param(order, marks=full) for order in (2, 4, 5)), 6])
def test_each_order_converges_at_its_own_rate(acflux, order):
    errors = []
    for cells in (8, 16):
        run_waves(acflux, periodic_box("mixed-2d", cells), steps=400, nu=0.01, order=order)
        errors.append(final_error(acflux))
    assert observed_order(errors) > order + 0.5


@pytest.mark.parametrize("beta", [-0.5, 0, 0.2, 0.5])
def test_viscous_flow_converges_with_any_ldg_beta(acflux, beta):
    errors = []
    for cells in (6, 12):
        run_waves(acflux, periodic_box("quad", cells), steps=200, nu=0.2, beta=beta)
        errors.append(final_error(acflux))
    assert observed_order(errors) > 3.5


@on_each_mesh
def test_uniform_flow_stays_uniform(acflux, shape, curved, anti_alias):
    mesh = periodic_box(shape, 3, curved=curved)
    run_waves(acflux, mesh, anti_alias, amplitude=0)
    names = variables(mesh.dimension)
    assert abs(final_probes(acflux, names) - [MEANS[name] for name in names]).max() < 1e-12
    assert final_error(acflux) < 1e-11


@pytest.mark.parametrize("shape", ["hex", pytest.param("pri", marks=full), pytest.param("tet", marks=full)])
def test_uniform_flow_stays_uniform_where_the_geometry_has_the_higher_order(acflux, shape):
    run_waves(acflux, periodic_box(shape, 3, curved=True), amplitude=0, order=1)
    assert final_error(acflux) < 1e-11


@on_each_mesh
def test_each_variable_is_conserved(acflux, shape, curved, anti_alias):
    mesh = periodic_box(shape, 3, curved=curved)
    names = variables(mesh.dimension)
    run_waves(acflux, mesh, anti_alias, forced=False)
    table = acflux.csv("sums.csv")
    assert final_error(acflux) > 0.05, "without its sources the flow should leave the manufactured one"
    for name in names:
        np.testing.assert_allclose(table[f"int-{name}"], table[f"int-{name}"][0], rtol=1e-13)


def test_anti_aliasing_of_a_quadratic_flux_is_exact_from_three_times_the_order(acflux):
    def solution(degree):
        degrees = {f"solver-elements-{shape}": {"quad-deg": degree} for shape in ("quad", "tri") if degree}
        solver = {"solver": {"anti-alias": "flux" if degree else "none"}}
        case = merge(waves(2, forced=False, order=2), explicit(0.25, 50), degrees, solver)
        acflux.run(periodic_box("mixed-2d", 4, warp=0), case)
        return final_probes(acflux, "puv")

    collocated, exact, finer = (solution(degree) for degree in (0, 6, 9))
    assert abs(exact - finer).max() < 1e-13
    assert abs(exact - collocated).max() > 1e-5


@pytest.mark.parametrize("shape", ["quad", pytest.param("hex", marks=full)])
def test_single_precision_agrees_with_double_to_its_own_digits(acflux, shape):
    mesh, solutions = periodic_box(shape, 4), []
    for precision in ("double", "single"):
        acflux.run(
            mesh, merge(waves(mesh.dimension), explicit(0.25, 50), {"backend": {"precision": precision}})
        )
        solutions.append(final_probes(acflux, variables(mesh.dimension)))
    assert 1e-9 < abs(solutions[0] - solutions[1]).max() < 2e-5
