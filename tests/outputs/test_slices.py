"""The slice plugin, and the report's pictures of its files."""

import base64
import io
import re
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.image import imread
from numpy.testing import assert_allclose
from vtkmodules.util.numpy_support import vtk_to_numpy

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


def pictures(acflux, *operands):
    """By title: the ends of its colours, and its image."""
    acflux("report", *operands)
    page = (acflux.folder / "report.html").read_text()
    found = re.findall(
        r'<figcaption>([^<]*) <span>([^<]*)<i.*?</i>([^<]*)</span></figcaption>\n<img[^>]*base64,([^"]*)',
        page,
    )
    return {
        title: (float(low), float(high), imread(io.BytesIO(base64.b64decode(png))))
        for title, low, high, png in found
    }


@pytest.mark.parametrize(
    "outputs", [sliced(), {"soln-plugin-writer": {}}, {"soln-plugin-writer": {"basename": "flow-{n}.vtu"}}]
)
def test_the_report_draws_a_2d_flow(acflux, outputs):
    acflux.run(closed("mixed-2d", 4, size=(2, 1)), merge(FLAT, outputs))
    found = pictures(acflux)
    assert list(found) == ["Pressure", "Speed", "Vorticity about z"]
    assert_allclose(
        [found[title][:2] for title in found], [(0.02, 1.98), (0, 0.98), (-1.98, 1.98)], atol=0.02
    )
    pressure, speed = (found[title][2].sum(axis=2) for title in ("Pressure", "Speed"))
    assert pressure.shape == (400, 800)
    assert np.ptp(pressure, axis=0).max() < 0.02 and np.ptp(speed, axis=1).max() < 0.05
    assert pressure[0, -1] > pressure[0, 0] + 1 and speed[0, 0] > speed[-1, 0] + 1


def test_the_report_draws_a_plane_and_notes_a_damaged_one(acflux):
    acflux.run(closed("hex"), merge(SOLID, sliced(normal=(1, 0, 0))))
    assert pictures(acflux)["Pressure"][1] == pytest.approx(1.4, abs=0.02)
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
    low, high, _ = pictures(acflux)["Pressure"]
    assert (low, high) == pytest.approx((1, 1), abs=1e-3)


@pytest.mark.parametrize(("first", "is_cut"), [(500, True), (1.5, False)])
def test_a_plot_leaves_a_spike_at_the_start_off_its_scale(acflux, first, is_cut):
    rows = [f"{t},{first if t < 2 else 1 + 0.3 * np.sin(t)}" for t in range(100)]
    (acflux.folder / "drag.csv").write_text("\n".join(["t,drag", *rows, ""]))
    acflux("report")
    page = (acflux.folder / "report.html").read_text()
    assert max(map(float, re.findall(r'text-anchor="end">([^<]*)', page))) < 2
    assert ("off the scale" in page) == is_cut
