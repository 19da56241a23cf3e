"""What `check` and `run` point out about a mesh."""

import subprocess

import pytest

from support.case import at_rest, boundary, equations, explicit, merge
from support.imported import meshed
from support.mesh import box


def check(acflux, mesh, dimensions, *changes, kind="no-slp-wall", ranks=1):
    values = {"p": 0} if kind == "ac-out-fp" else {}
    case = merge(
        equations(), explicit(1e-6, 1), at_rest(dimensions), boundary("wall", kind, **values), *changes
    )
    acflux.write(mesh, case)
    result = acflux("check", "mesh.msh", "case.ini", ranks=ranks)
    return result.stdout + result.stderr


def drawn(acflux, text):
    (acflux.folder / "drawn.geo").write_text('SetFactory("OpenCASCADE");\n' + text)
    subprocess.run(["gmsh", "-v", "1", "-3", acflux.folder / "drawn.geo"], check=True)
    return acflux.folder / "drawn.msh"


SOLID = 'Physical Surface("wall") = Surface{:}; Physical Volume("fluid") = Volume{:};\n'


def polygon(acflux, corners, dimensions):
    count = len(corners)
    text = "".join(f"Point({n + 1}) = {{{x}, {y}, 0}};\n" for n, (x, y) in enumerate(corners))
    text += "".join(f"Line({n + 1}) = {{{n + 1}, {(n + 1) % count + 1}}};\n" for n in range(count))
    text += f"Curve Loop(1) = {{1:{count}}}; Plane Surface(1) = {{1}}; Mesh.MeshSizeMax = 0.4;\n"
    flat = 'Physical Curve("wall") = Curve{:}; Physical Surface("fluid") = {1};\n'
    return drawn(acflux, text + (flat if dimensions == 2 else "Extrude{0, 0, 1}{Surface{1};}\n" + SOLID))


@pytest.mark.parametrize("shape", ["quad", "tet", "hex"])
def test_straight_faces_on_a_circle_get_a_note(acflux, shape):
    dimensions = 2 if shape == "quad" else 3
    log = check(acflux, meshed(acflux, "pipe.geo", shape=shape), dimensions)
    assert 'note: "wall" looks curved' in log and "warning" not in log
    assert "note" not in check(acflux, meshed(acflux, "pipe.geo", "-order", 2, shape=shape), dimensions)


def test_a_faceted_sphere_gets_the_same_note_on_any_ranks(acflux):
    mesh = drawn(acflux, "Sphere(1) = {0, 0, 0, 1}; Mesh.MeshSizeMax = 0.4;\n" + SOLID)
    one, three = (check(acflux, mesh, 3, kind="slp-wall", ranks=n).splitlines()[-1] for n in (1, 3))
    assert "looks curved" in one and three == one


def test_a_run_gives_the_note_also_for_straight_elements_of_a_high_order(acflux):
    mesh = meshed(acflux, "pipe.geo", "-order", 2, "-string", "Mesh.SecondOrderLinear = 1;")
    assert "up to 2" in check(acflux, mesh, 2)
    assert "looks curved" in acflux("run", "mesh.msh", "case.ini").stderr


def test_a_round_opening_needs_no_curves(acflux):
    assert "looks curved" not in check(acflux, meshed(acflux, "pipe.geo"), 2, kind="ac-out-fp")


POLYGONS = {
    "step": [(0, 1), (1, 1), (1, 0), (3, 0), (3, 2), (0, 2)],
    "diffuser": [(0, 0), (1, 0), (2, -0.2), (3, -0.2), (3, 1.2), (2, 1.2), (1, 1), (0, 1)],
    "octagon": [(0.2, 0), (0.4, 0), (0.6, 0.2), (0.6, 0.4), (0.4, 0.6), (0.2, 0.6), (0, 0.4), (0, 0.2)],
}


@pytest.mark.parametrize("dimensions", [2, 3])
@pytest.mark.parametrize("name", POLYGONS)
def test_true_corners_get_no_note(acflux, name, dimensions):
    assert "note" not in check(acflux, polygon(acflux, POLYGONS[name], dimensions), dimensions)


@pytest.mark.parametrize(("cells", "ranks"), [((1, 3, 2), 1), ((3, 2, 1), 2), ((2, 2, 2), 1)])
def test_a_mesh_one_cell_thick_is_pointed_out(acflux, cells, ranks):
    log = check(acflux, box("hex", cells, periodic="", wall="wall", warp=0), 3, ranks=ranks)
    assert [f"one cell thick along {axis}" in log for axis in "xyz"] == [count == 1 for count in cells]


def test_straight_elements_about_an_axis_are_not_called_curved(acflux):
    mesh = box("quad", 2, origin=(0, 1), periodic="", wall="wall")
    case = {"solver": {"axisymmetric": "true"}}
    assert "(4 affine quad)" in check(acflux, mesh, 2, case)
