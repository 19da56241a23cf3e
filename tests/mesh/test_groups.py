"""Physical groups: thin walls, faces in several groups, and the tag 0."""

import re

import pytest
from numpy.testing import assert_allclose

from support.case import boundary, merge
from support.imported import RECIPES, Imported, meshed, refusal, run_gmsh
from support.mesh import box
from support.transport import STEADY, fluid

STREAM = merge(
    fluid(nu=0.02, u=1),
    STEADY,
    {"solver-interfaces": {"ldg-beta": 0}},
    boundary("inlet", "ac-in-fv", u=1, v=0),
    boundary("outlet", "ac-out-fp", p=0),
    boundary("slip", "slp-wall"),
)
PLATE = merge(
    boundary("plate", "no-slp-wall"),
    {"soln-plugin-fluidforce-plate": {"file": "force.csv"}, "soln-plugin-writer": {}},
)


def boundaries(acflux, mesh, case):
    """The type and the count of faces of each, and the notes."""
    acflux.write(mesh, case)
    result = acflux("check", "mesh.msh", "case.ini")
    return {
        name: (kind, int(n)) for name, kind, n in re.findall(r" (\w+): (\S+), (\d+) faces", result.stdout)
    }, result.stderr


def with_groups(acflux, groups, *options):
    recipe = acflux.folder / "more.geo"
    recipe.write_text(f'Include "{RECIPES}/plate.geo";\n{groups}\n')
    return meshed(acflux, recipe, *options)


@pytest.mark.parametrize("ranks", [1, pytest.param(3, marks=pytest.mark.full)])
def test_a_thin_plate_has_twice_the_drag_of_its_half(acflux, ranks):
    acflux.run(meshed(acflux, "plate.geo", half=1), merge(STREAM, PLATE))
    half = acflux.final("force.csv", ["vx"])
    acflux("import", meshed(acflux, "plate.geo"), "plate.h5")
    acflux.run(acflux.folder / "plate.h5", merge(STREAM, PLATE), ranks=ranks)
    assert half > 0.1
    assert_allclose(acflux.final("force.csv", ["vx", "py"]), [[2 * half.item(), 0]], atol=2e-4)
    acflux("wall", "mesh.msh", "case-0000.h5", "plate", "-o", "wall.csv")
    wall = acflux.csv("wall.csv")
    assert set(wall["curve"]) == {1} and wall["cf"].min() > 0
    assert_allclose(wall["x"], wall["x"][::-1])


def test_a_group_between_elements_is_open_without_a_section(acflux):
    found, notes = boundaries(acflux, meshed(acflux, "plate.geo"), STREAM)
    assert "plate" not in found and 'the fluid passes through the group "plate"' in notes
    acflux.write(meshed(acflux, "plate.geo"), merge(STREAM, boundary("plat", "no-slp-wall")))
    assert 'Did you mean "plate"?' in acflux("check", "mesh.msh", "case.ini", status=2).stderr


def test_a_boundary_may_reach_between_elements(acflux):
    found, notes = boundaries(
        acflux, meshed(acflux, "plate.geo", name="side"), merge(STREAM, boundary("side", "no-slp-wall"))
    )
    assert found["side"] == ("no-slp-wall", 12)
    found, notes = boundaries(acflux, with_groups(acflux, 'Physical Curve("slip") += {2};'), STREAM)
    assert found["slip"] == ("slp-wall", 48) and "also has 6 faces between elements" in notes


@pytest.mark.parametrize(("name", "is_wall"), [("baffle", True), ("interface", False)])
def test_init_takes_a_thin_wall_by_its_name(acflux, name, is_wall):
    text = acflux("init", meshed(acflux, "plate.geo", name=name)).stdout
    assert f"{'' if is_wall else '; '}[soln-bcs-{name}]" in text.splitlines()


@pytest.mark.parametrize("form", ["msh22", "msh41"])
def test_a_face_in_two_groups_takes_the_one_with_a_section(acflux, form):
    mesh = with_groups(
        acflux, 'Physical Curve("all") = {Curve{:}};\nPhysical Curve("top") = {11:13};', "-format", form
    )
    found, _ = boundaries(acflux, mesh, STREAM)
    assert found == {"inlet": ("ac-in-fv", 8), "outlet": ("ac-out-fp", 8), "slip": ("slp-wall", 36)}
    acflux.write(mesh, merge(STREAM, boundary("top", "no-slp-wall")))
    assert 'both the groups "slip" and "top"' in acflux("check", "mesh.msh", "case.ini", status=2).stderr
    acflux.write(mesh, merge(STREAM, {"soln-bcs-inlet": None}))
    assert '"inlet"' in acflux("check", "mesh.msh", "case.ini", status=2).stderr


@pytest.mark.parametrize("form", ["msh22", "msh41"])
def test_a_named_group_may_have_the_tag_0(acflux, form):
    if form == "msh22":
        text = (
            box("quad", 2, periodic="", wall="wall")
            .gmsh()
            .replace(b'1 2 "wall"', b'1 0 "wall"')
            .replace(b" 1 2 2 2 ", b" 1 2 0 2 ")
        )
    else:
        text = run_gmsh(acflux.folder, "sector.geo").replace(b'1 1 "outer"', b'1 0 "wall"')
        text, count = re.subn(rb"(?m)^(20( \S+){6} 1) 1 ", rb"\1 0 ", text)
        assert count == 1
    assert "wall" in Imported(acflux, text).names


def test_format_2_with_save_all_gets_its_own_remedy(acflux):
    assert "Mesh.SaveAll" in refusal(
        acflux, run_gmsh(acflux.folder, "plate.geo", "-format", "msh22", "-save_all")
    )
    assert "slip" in Imported(acflux, run_gmsh(acflux.folder, "plate.geo", "-save_all")).names
