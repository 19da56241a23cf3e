"""The slice plugin, and the report's pictures of its files."""

import re
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from numpy.testing import assert_allclose
from vtkmodules.util.numpy_support import vtk_to_numpy

from acflux.plots.pictures import pictures
from acflux.plots.surface import Surface, read_surface
from support import vtu
from support.case import boundary, equations, explicit, initial, merge
from support.imported import meshed
from support.mesh import box
from support.transport import refusal

FLOW = merge(equations(order=2), explicit(2e-9, 2), boundary("wall", "slp-wall"))
SOLID = merge(FLOW, initial({"p": "x*y + z", "u": "y*y", "v": 0, "w": "x"}))
FLAT = merge(FLOW, initial({"p": "x", "u": "y*y", "v": 0}))


def closed(shape, cells=3, **options):
    return box(shape, cells, periodic="", wall="wall", **options).rotated()


def sliced(**keys):
    return {"soln-plugin-slice": {"dt-out": 1e-9} | keys}


def area(grid):
    a, b, c = vtu.positions(grid)[vtk_to_numpy(grid.GetCells().GetConnectivityArray()).reshape(-1, 3).T]
    return np.linalg.norm(np.cross(b - a, c - a), axis=1).sum() / 2


@pytest.mark.parametrize(
    ("shape", "normal", "point", "expected", "ranks"),
    [
        ("mixed-3d", (1, 1, 1), (0.5, 0.5, 0.5), 3 * np.sqrt(3) / 4, 3),
        ("mixed-3d", (1, 0, 0), (1 / 3, 0, 0), 1, 1),
        ("mixed-3d", (0, 0, 2), None, 1, 1),
        ("hex", (0, 1, 0), (0, 1, 0), 1, 1),
        ("hex", (0, 1, 0), (0, 0, 0), 1, 1),
    ],
)
def test_a_plane_is_covered_once_and_has_the_fields(acflux, shape, normal, point, expected, ranks):
    acflux.run(closed(shape), merge(SOLID, sliced(normal=normal, point=point)), ranks=ranks)
    listed = ElementTree.parse(acflux.folder / "case-slice.pvd").findall(".//DataSet")
    assert [float(entry.get("timestep")) for entry in listed] == [0, 1e-9, 2e-9]
    grid = vtu.read(acflux.folder / listed[0].get("file"))
    x, y, z = (positions := vtu.positions(grid)).T
    assert_allclose((positions - (point or 0.5)) @ normal, 0, atol=1e-9)
    assert area(grid) == pytest.approx(expected)
    assert_allclose(vtu.field(grid, "Pressure"), x * y + z, atol=1e-6)
    assert_allclose(vtu.field(grid, "Vorticity"), np.column_stack([0 * x, -1 + 0 * x, -2 * y]), atol=1e-6)


def test_a_plane_stays_flat_in_curved_elements(acflux):
    acflux.run(closed("hex", warp=0.05, curved=True), merge(SOLID, sliced(normal=(0, 0, 1), subdivide=4)))
    grid = vtu.read(acflux.folder / "case-slice-0000.vtu")
    assert_allclose(vtu.positions(grid)[:, 2], 0.5, atol=1e-4)
    assert area(grid) == pytest.approx(1, rel=1e-3)


def test_boundaries_continue_across_a_restart(acflux):
    sides = merge({"soln-bcs-wall": None}, boundary("top", "slp-wall"), boundary("bottom", "slp-wall"))
    films = {
        "soln-plugin-slice-walls": {"dt-out": 1e-9, "boundary": "top, bottom"},
        "soln-plugin-writer": {"dt-out": 1e-9},
    }
    acflux.run(box("hex", 2, periodic="xz"), merge(SOLID, sides, films))
    acflux("restart", "mesh.msh", "case-0001.h5")
    listed = ElementTree.parse(acflux.folder / "case-slice-walls.pvd").findall(".//DataSet")
    assert [entry.get("file") for entry in listed] == [f"case-slice-walls-000{n}.vtu" for n in range(3)]
    grid = vtu.read(acflux.folder / "case-slice-walls-0000.vtu")
    assert set(vtu.positions(grid)[:, 1].round(9)) == {0, 1}
    assert vtu.field(grid, "WallShear").any()


@pytest.mark.parametrize(
    ("shape", "keys", "message"),
    [
        ("hex", {}, "needs normal"),
        ("hex", {"normal": (0, 0, 0)}, "no direction"),
        ("hex", {"normal": (0, 0, 1), "point": (0, 0, 2)}, "the plane misses"),
        ("hex", {"boundary": "wal"}, 'Did you mean "wall"?'),
        ("hex", {"boundary": "wall", "normal": (0, 0, 1)}, "not both"),
        ("quad", {"normal": (0, 1)}, "written whole"),
    ],
)
def test_a_bad_slice_is_refused(acflux, shape, keys, message):
    assert message in refusal(acflux, closed(shape), merge(SOLID if shape == "hex" else FLAT, sliced(**keys)))


def drawn(path):
    """By title, the axes of each picture."""
    return {title: figure.axes[0] for title, figure in pictures(read_surface(path))}


def colour_range(axes):
    return axes.figure.axes[1].get_ylim()


def titles(acflux):
    acflux("report")
    return re.findall("<figcaption>([^<]*)", (acflux.folder / "report.html").read_text())


@pytest.mark.parametrize(
    "outputs", [sliced(), {"soln-plugin-writer": {}}, {"soln-plugin-writer": {"basename": "flow-{n}.vtu"}}]
)
def test_the_report_draws_a_2d_flow(acflux, outputs):
    acflux.run(closed("mixed-2d", 4, size=(2, 1)), merge(FLAT, outputs))
    assert titles(acflux) == ["Mesh", "Pressure", "Speed and streamlines", "Vorticity about z"]


@pytest.mark.parametrize("cells", [("--order", 2), ("--order", 7), ("--subdivide", 4)])
def test_a_picture_has_its_colours_its_mesh_and_its_streamlines(acflux, cells):
    mesh = closed("mixed-2d", 4, size=(2, 1))
    acflux.run(mesh, merge(FLAT, {"soln-plugin-writer": {}}))
    acflux("export", "mesh.msh", "case-0000.h5", "flow.vtu", *cells)
    grid, pressure, speed, vorticity = drawn(acflux.folder / "flow.vtu").values()
    ranges = [colour_range(axes) for axes in (pressure, speed, vorticity)]
    assert_allclose(ranges, [(0.02, 1.98), (0, 0.98), (-1.98, 1.98)], atol=0.03)
    assert (pressure.get_xlabel(), pressure.get_ylabel()) == ("x", "y")
    (canvas := FigureCanvasAgg(pressure.figure)).draw()
    for x, y in np.random.default_rng(1).uniform(0.05, (1.95, 0.95), (50, 2)):
        column, row = pressure.transData.transform((x, y)).astype(int)
        colour = np.asarray(canvas.buffer_rgba())[-row, column] / 255
        assert_allclose(colour, pressure.images[-1].to_rgba(x), atol=0.1)
    edges = grid.collections[-1].get_paths()[0].vertices.reshape(-1, 3, 2)
    perimeters = sum(
        np.linalg.norm(np.ptp(corners, axis=0)) + np.ptp(corners, axis=0).sum()
        if shape == "tri"
        else 2 * np.ptp(corners, axis=0).sum()
        for shape, corners in ((shape, corners * (2, 1)) for shape, corners in mesh.elements)
    )
    assert np.linalg.norm(edges[:, 1] - edges[:, 0], axis=1).sum() == pytest.approx(perimeters)
    spans = np.array([np.ptp(line, axis=0) for line in speed.collections[-1].get_segments()])
    assert spans[:, 0].sum() > 10 and spans[:, 1].max() < 1e-3


def test_crowded_elements_get_a_close_up():
    radius, angle = np.meshgrid(np.geomspace(1, 200, 30), np.linspace(0, 2 * np.pi, 30))
    radius = 1 + (radius - 1) ** 3 / 199**2
    points = np.column_stack(
        [(radius * np.cos(angle)).ravel(), (radius * np.sin(angle)).ravel(), 0 * angle.ravel()]
    )
    triangles = np.array([(n, n + 1, n + 30) for n in range(870) if n % 30 < 29])
    found = dict(pictures(Surface(0, points, triangles, {})))
    assert list(found) == ["Mesh", "Mesh, close up"]
    low, high = found["Mesh, close up"].axes[0].get_xlim()
    assert -10 < low < -1 and 1 < high < 10


def test_the_report_draws_a_plane_and_notes_a_damaged_one(acflux):
    acflux.run(closed("hex"), merge(SOLID, sliced(normal=(1, 0, 0))))
    assert "Vorticity about x" in titles(acflux)
    assert colour_range(drawn(acflux.folder / "case-slice-0002.vtu")["Pressure"])[1] == pytest.approx(
        1.4, abs=0.02
    )
    file = acflux.folder / "case-slice-0002.vtu"
    file.write_bytes(file.read_bytes()[:-2000])
    assert "is damaged" in acflux("report").stderr


def test_the_report_draws_one_side_of_a_thin_wall(acflux):
    recipe = acflux.folder / "baffle.geo"
    recipe.write_text(
        'SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, 1, 1, 1}; Rectangle(7) = {0.2, 0.2, 0.35, 0.6, 0.6};\n'
        "BooleanFragments{Volume{1}; Surface{7}; Delete;}{} Mesh.MeshSizeMin = 0.4;\n"
        'Physical Surface("plate") = {7}; Physical Surface("wall") = {8:13}; Physical Volume(1) = {1};\n'
    )
    case = merge(SOLID, initial({"p": "copysign(1, z - 0.35)"}), boundary("plate", "slp-wall"))
    acflux.run(meshed(acflux, recipe), merge(case, sliced(boundary="plate")))
    assert colour_range(drawn(acflux.folder / "case-slice-0002.vtu")["Pressure"]) == pytest.approx(
        (1, 1), abs=1e-3
    )
