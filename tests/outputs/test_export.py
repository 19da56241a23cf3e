"""VTK's own reader and interpolation, against the sampler and closed forms."""

import xml.etree.ElementTree as ET
from dataclasses import replace

import h5py
import meshio
import numpy as np
import pytest
from numpy.testing import assert_allclose
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonCore import reference
from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter

from support.case import boundary, equations, explicit, initial, merge, probes
from support.mesh import Mesh, cell
from support.program import Acflux
from support.shear import MESH, NU, cross_flow, shear_case, shear_rate
from support.vtu import field, positions, read

FLOW = {"p": "2 + sin(x + 2*y)", "u": "cos(2*x - y + z)", "v": "exp(y - z)*sin(x)", "w": "x*sin(y + 2*z)"}
LINEAR_GRADIENT = np.array([[1, 2, 3], [-4, 5, 6], [7, 0.5, -2]])


def sizes(grid, name):
    measure = vtkCellSizeFilter()
    measure.SetInputData(grid)
    measure.Update()
    return vtk_to_numpy(measure.GetOutput().GetCellData().GetArray(name))


def blocks(dimension):
    """A unit cell of each shape, apart along x. All but the pyramids are bent, by a map that keeps volume."""
    kinds = ["quad", "tri"] if dimension == 2 else ["hex", "pri", "tet", "pyr"]
    shift = np.eye(dimension)[0] * 2
    elements = [(shape, corners + n * shift) for n, kind in enumerate(kinds) for shape, corners in cell(kind)]

    def bend(point):
        return point + shift / 8 * point[1] * (1 - point[1]) * (point[0] < 5.5)

    return replace(Mesh(elements).rotated(), mapping=bend, order=2)


def still_case(dimension, flow):
    fields = {name: str(value).replace("z", "z" if dimension == 3 else "0") for name, value in flow.items()}
    return merge(
        equations(order=3, nu=NU),
        explicit(1e-6, 1),
        initial(dict(list(fields.items())[: dimension + 1])),
        boundary("wall", "no-slp-wall"),
        {"soln-plugin-writer": {"dt-out": 1}},
    )


@pytest.fixture(scope="module", params=[2, 3], ids=["2d", "3d"])
def linear(request, tmp_path_factory):
    """A run whose velocity is linear, which every curved element holds exactly."""
    acflux = Acflux(tmp_path_factory.mktemp("linear"))
    rows = zip("uvw", LINEAR_GRADIENT, strict=True)
    flow = {"p": "1 + y"} | {name: f"{a}*x + {b}*y + {c}*z" for name, (a, b, c) in rows}
    acflux.run(blocks(request.param), still_case(request.param, flow), status=3)  # For its y+
    inside = np.arange(3) < request.param
    return acflux, request.param, LINEAR_GRADIENT * np.outer(inside, inside)


def export(acflux, *options, solution="case-0000.h5", ranks=1):
    acflux("export", "mesh.msh", solution, "out.vtu", *options, ranks=ranks)
    return read(acflux.folder / "out.vtu")


@pytest.mark.parametrize(("dimension", "types"), [(2, {69, 70}), (3, {71, 72, 73})])
def test_vtk_interpolates_every_curved_shape_as_the_sampler_does(acflux, dimension, types):
    mesh, case = blocks(dimension), still_case(dimension, FLOW)
    acflux.run(mesh, case)
    grid = export(acflux)
    assert grid.GetNumberOfCells() == len(mesh.elements)
    assert {grid.GetCellType(i) for i in range(len(mesh.elements))} == types

    values = np.column_stack([field(grid, "Pressure"), field(grid, "Velocity")[:, :dimension]])
    generator = np.random.default_rng(1)
    points, interpolated = [], []
    for index in np.repeat(range(len(mesh.elements)), 4):
        element = grid.GetCell(index)
        point, weights = [0.0] * 3, [0.0] * element.GetNumberOfPoints()
        element.EvaluateLocation(reference(0), list(generator.dirichlet([2] * 4)[:3]), point, weights)
        points.append(point[:dimension])
        interpolated.append(weights @ values[[element.GetPointId(i) for i in range(len(weights))]])
    acflux.run(mesh, merge(case, probes(points, every=2)))
    assert_allclose(interpolated, acflux.final("probes.csv", "puvw"[: dimension + 1]), atol=1e-10)


def test_derived_fields_match_closed_forms_on_any_rank_count(linear):
    acflux, _, gradient = linear
    grid = export(acflux, "--order", 4, ranks=3)
    rotation, strain = (gradient - gradient.T) / 2, (gradient + gradient.T) / 2
    expected = {
        "Velocity": positions(grid) @ gradient.T,
        "VelocityGradient": gradient.ravel(),
        "Vorticity": 2 * rotation[[2, 0, 1], [1, 2, 0]],
        "Divergence": np.trace(gradient),
        "Q": (np.sum(rotation**2) - np.sum(strain**2)) / 2,
    }
    for name, values in expected.items():
        assert_allclose(field(grid, name) - values, 0, atol=1e-8, err_msg=name)


def test_subdivided_cells_are_upright_and_fill_the_mesh(linear):
    acflux, dimension, _ = linear
    grid = export(acflux, "--subdivide", 3, "--no-derived", "--precision", "single")
    measures = sizes(grid, "Volume" if dimension == 3 else "Area")
    assert len(measures) == len(blocks(dimension).elements) * 3**dimension
    assert measures.min() > 0
    # The sign of a linear wedge, type 13, depends on the version of VTK.
    assert {grid.GetCellType(i) for i in range(len(measures))} == ({10, 12} if dimension == 3 else {5, 9})
    assert measures.sum() == pytest.approx(2 * dimension - 2, rel=1e-9)
    assert grid.GetPointData().GetNumberOfArrays() == 2
    assert_allclose(field(grid, "Pressure"), 1 + positions(grid)[:, 1], rtol=1e-6)
    assert field(grid, "Pressure").dtype == np.float32


@pytest.mark.parametrize("part", [(), ("--boundary", "wall")], ids=["volume", "boundary"])
@pytest.mark.parametrize("cells", [(), ("--order", 1), ("--subdivide", 2)], ids=["own", "first", "linear"])
def test_meshio_reads_what_vtk_does(linear, part, cells):
    acflux = linear[0]
    grid, mesh = export(acflux, *part, *cells), meshio.read(acflux.folder / "out.vtu")
    assert np.array_equal(mesh.points, positions(grid))
    assert len(mesh.point_data) == grid.GetPointData().GetNumberOfArrays()
    assert all(np.array_equal(values, field(grid, name)) for name, values in mesh.point_data.items())
    corners = vtk_to_numpy(grid.GetCells().GetConnectivityArray())
    found = np.concatenate([block.data.ravel() for block in mesh.cells])
    assert sum(map(len, mesh.cells)) == grid.GetNumberOfCells() and sorted(found) == sorted(corners)


def test_lagrange_cells_are_upright(linear):
    acflux, dimension, _ = linear
    assert sizes(export(acflux), "Volume" if dimension == 3 else "Area").min() > 0


def test_a_boundary_has_its_normal_and_wall_shear(linear):
    """Without the scheme's own shear, as in a file of PyFR's, it is that of the elements' gradients."""
    acflux, dimension, gradient = linear
    with h5py.File(acflux.folder / "case-0000.h5", "r+") as file:
        del file.attrs["checksum"], file["walls"]
    grid = export(acflux, "--boundary", "wall", ranks=2)
    assert {grid.GetCellType(i) for i in range(grid.GetNumberOfCells())} == (
        {68} if dimension == 2 else {69, 70}
    )
    x, y, _ = positions(grid).T
    normal = field(grid, "Normal")
    bent = (x < 1) & (y > 0.01) & (y < 0.99) & (normal[:, 0] < -0.5)
    assert bent.any()
    assert_allclose(normal[bent, 1] / normal[bent, 0], -(1 - 2 * y[bent]) / 4, atol=1e-12)
    traction = -NU * normal @ (gradient + gradient.T)
    assert_allclose(
        field(grid, "WallShear"), traction - normal * np.sum(traction * normal, axis=1)[:, None], atol=1e-10
    )


def listed(path):
    return {
        float(entry.get("timestep")): path.parent / entry.get("file")
        for entry in ET.parse(path).iter("DataSet")
    }


def assert_holds_the_shear_flow(series, times):
    assert list(series) == times
    for t, path in series.items():
        grid = read(path)
        assert grid.GetFieldData().GetArray("TimeValue").GetValue(0) == t
        assert_allclose(field(grid, "Velocity")[:, 0], positions(grid)[:, 1] * shear_rate(t), atol=1e-3)
        assert_allclose(field(grid, "Velocity")[:, 1], cross_flow(t), atol=1e-3)


def test_a_series_and_an_average_are_exported(acflux):
    acflux.run(MESH, shear_case())
    acflux("export", "mesh.msh", "case-0000.h5", "case-0001.h5", "case-0002.h5", "film/a&b.pvd")
    assert_holds_the_shear_flow(listed(acflux.folder / "film/a&b.pvd"), [0, 0.5, 1])
    grid = export(acflux, solution="case-average-0000.h5")
    assert_allclose(field(grid, "avg-vv"), 1 / 8, atol=1e-4)
    assert_allclose(field(grid, "Vorticity")[:, 2], -2, atol=1e-3)


def test_the_writer_writes_vtu_itself_and_its_list_survives_a_restart(acflux):
    film = {"soln-plugin-writer-film": {"dt-out": 0.25, "basedir": "film", "basename": "flow-{t:.2f}.vtu"}}
    acflux.run(MESH, shear_case(film), ranks=2)
    acflux("restart", "-b", "openmp", "mesh.msh", "case-0001.h5")
    assert_holds_the_shear_flow(listed(acflux.folder / "film/flow.pvd"), [0, 0.25, 0.5, 0.75, 1])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["case-0001.h5"], "must end with .vtu"),
        (["case-0001.h5", "out.vtu"], ".pvd for a series"),
        (["out.vtu", "--boundary", "wal"], 'Did you mean "wall"?'),
        (["out.vtu", "--order", 2, "--subdivide", 2], "one of the two"),
    ],
)
def test_bad_usage_is_refused(linear, arguments, message):
    assert message in linear[0]("export", "mesh.msh", "case-0000.h5", *arguments, status=2).stderr
