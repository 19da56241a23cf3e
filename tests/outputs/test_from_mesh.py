"""Restarting on another mesh."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

from support.case import (
    ACM,
    ACM_HD,
    EDAC,
    boundary,
    equations,
    explicit,
    initial,
    merge,
    probes,
    scattered,
    stepping,
)
from support.imported import meshed
from support.mesh import box
from support.transport import fluid

full = pytest.mark.full
FIELDS = {"p": "x*y + z*z", "u": "1 + x*x - y*z", "v": "x*z - 2*y*y", "w": "y*x + z"}
WALL = boundary("wall", "slp-wall")
START = explicit(1e-9, 1)


def closed(shape, cells, **options):
    return box(shape, cells, periodic="", wall="wall", **options).rotated().shuffled()


def fields(dimension):
    return {
        name: formula.replace("z", "z" if dimension == 3 else "0")
        for name, formula in list(FIELDS.items())[: dimension + 1]
    }


def store(acflux, mesh, case):
    acflux.run(mesh, merge(case, START, {"soln-plugin-writer": {"dt-out": 1, "basename": "old-{n}"}}))
    (acflux.folder / "mesh.msh").rename(acflux.folder / "old.msh")


def move(acflux, mesh, case, solution="old-0.h5", **options):
    acflux.write(mesh, case)
    return acflux("restart", "--from-mesh", "old.msh", "mesh.msh", solution, "case.ini", **options).stderr


def first_probes(acflux, names):
    table = acflux.csv("probes.csv")
    return np.column_stack([table[name][table["t"] == table["t"][0]] for name in names])


def values(formulas, points):
    x, y, z = np.column_stack([points, np.zeros(len(points))]).T[:3]
    return np.column_stack([eval(formula, {"x": x, "y": y, "z": z}) + 0 * x for formula in formulas.values()])


@pytest.mark.parametrize(
    ("old", "new", "ranks"),
    [
        (("quad", 3), ("tri", 5), 1),
        (("mixed-3d", 3), ("hex", 4), 3),
        pytest.param(("tet", 2), ("mixed-3d", 3), 1, marks=full),
    ],
)
def test_a_polynomial_moves_exactly(acflux, old, new, ranks):
    mesh = closed(*old, warp=0.03)
    formulas, points = fields(mesh.dimension), scattered(mesh.dimension)
    store(acflux, mesh, merge(equations(order=2), initial(formulas), WALL))
    printed = move(
        acflux, closed(*new, warp=-0.02), merge(equations(order=2), WALL, START, probes(points)), ranks=ranks
    )
    assert "outside" not in printed
    assert_allclose(first_probes(acflux, formulas), values(formulas, points), atol=1e-11)


@pytest.mark.parametrize("span", [None, "0.1*x*z"])
def test_a_2d_flow_fills_its_extrusion(acflux, span):
    store(acflux, closed("tri", 3), merge(equations(order=2), initial(fields(2)), WALL))
    start = initial({"p": 9, "u": 9, "v": 9, "w": span}) if span else {}
    move(acflux, closed("hex", 2), merge(equations(order=2), start, WALL, START, probes(scattered(3))))
    assert_allclose(
        first_probes(acflux, "puvw"), values(fields(2) | {"w": span or "0"}, scattered(3)), atol=1e-11
    )


@pytest.mark.parametrize("system", [ACM, pytest.param(ACM_HD, marks=full)])
def test_points_just_outside_a_curved_wall_are_no_warning(acflux, system):
    walls = merge(boundary("inner", "no-slp-wall"), boundary("outer", "no-slp-wall"))
    store(
        acflux,
        meshed(acflux, "sector.geo", sixths=6, around=2),
        merge(equations(), initial({"p": 0, "u": "x", "v": 1}), walls),
    )
    case = merge(fluid(system, u=4), walls, stepping(tend=1e-3), probes([(3, 3.99), (4.9, 2.5)]))
    assert "outside" not in move(
        acflux, meshed(acflux, "sector.geo", "-order", 3, sixths=6, around=8, across=8), case
    )
    assert_allclose(first_probes(acflux, "uv"), [[3, 1], [4.9, 1]], atol=0.05)


@pytest.mark.parametrize("ranks", [1, 3])
def test_points_far_outside_are_counted_and_take_the_nearest_value(acflux, ranks):
    store(acflux, closed("quad", 4), merge(equations(order=2), initial(fields(2)), WALL))
    case = merge(equations(order=2), WALL, START, probes([(1.8, 0.3)]))
    printed = move(acflux, closed("quad", (2, 3), size=(2, 1)), case, ranks=ranks)
    assert re.search("warning: 27 of the 54 solution points lie far outside old.msh", printed)
    assert_allclose(first_probes(acflux, "puv"), values(fields(2), [(1, 0.3)]), atol=1e-9)


def test_what_cannot_be_moved_is_refused(acflux):
    case = merge(equations(order=2), WALL, START)
    store(acflux, closed("quad", 2), merge(case, initial(fields(2))))
    assert "check their units" in move(acflux, closed("quad", 2, origin=5), case, status=2)
    assert "--from-mesh" in acflux("restart", "mesh.msh", "old-0.h5", status=2).stderr
    assert (
        "needs CASE.ini"
        in acflux("restart", "--from-mesh", "old.msh", "mesh.msh", "old-0.h5", status=2).stderr
    )
    (acflux.folder / "old.msh").write_bytes(closed("hex", 2).gmsh())
    assert "only from 2D to 3D" in move(acflux, closed("quad", 2), case, status=2)


def test_averages_start_afresh(acflux):
    case = merge(equations(EDAC, 2), WALL, {"soln-plugin-tavg": {"nsteps": 1}})
    store(acflux, closed("quad", 2), merge(case, initial(fields(2))))
    assert "the averages start at t = 1e-09" in move(
        acflux, closed("quad", 3), merge(case, explicit(2e-9, 2)), "old-1.h5"
    )
