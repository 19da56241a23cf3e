"""Physical groups of elements, and the imported meshes that keep them."""

import h5py
import pytest

from support.case import equations, explicit, initial, merge
from support.imported import RECIPES, Imported, refusal, run_gmsh
from support.mesh import box


@pytest.mark.parametrize("binary", [(), ("-bin",)])
@pytest.mark.parametrize("form", ["msh22", "msh41"])
def test_elements_keep_all_their_groups(acflux, form, binary):
    flat = Imported(acflux, run_gmsh(acflux.folder, "regions.geo", "-format", form, *binary))
    assert flat.groups == {"tri": 8 * [{"slab", "Slab"}], "quad": 4 * [{"Wall"}] + 4 * [{"cover", "Slab"}]}
    stack = Imported(acflux, run_gmsh(acflux.folder, "all-shapes.geo", "-format", form, *binary))
    assert stack.groups.pop("hex") == 8 * [{"lower part", "everything"}]
    assert all(groups == {"everything"} for shape in ("tet", "pyr", "pri") for groups in stack.groups[shape])


def test_regions_follow_shuffled_elements_and_leave_the_fingerprint(acflux):
    plain = box("mixed-2d", 4, origin=-0.5).shuffled()
    mesh = Imported(
        acflux, plain.with_regions({"low": lambda x, y: y < 0, "left": lambda x, y: x < 0}).gmsh()
    )
    names = {(0, 0): {"fluid"}, (1, 0): {"left"}, (0, 1): {"low"}, (1, 1): {"left", "low"}}
    for shape, nodes in mesh.nodes.items():
        assert mesh.groups[shape] == [names[x < 0, y < 0] for x, y in nodes.mean(axis=1)]
    assert mesh.fingerprint == Imported(acflux, plain.gmsh()).fingerprint


def test_a_group_with_no_name_goes_by_its_number_and_an_element_may_have_no_group(acflux):
    text = box("quad", (3, 1)).with_regions({"slab": lambda x, y: x < 0.3}).gmsh()
    text = text.replace(b" 3 2 1 1 ", b" 3 2 77 1 ", 1).replace(b" 3 2 1 1 ", b" 3 2 0 1 ")
    assert Imported(acflux, text).groups["quad"] == [{"slab"}, {"77"}, set()]


def test_import_lists_the_regions(acflux):
    lines = acflux("import", RECIPES / "regions.msh", "mesh.h5").stderr.splitlines()
    sizes = {"Wall": 4, "slab": 8, "Slab": 12, "cover": 4}
    assert [line for line in lines if "Region" in line] == [
        f"  Region {name}: {size} elements" for name, size in sizes.items()
    ]


def test_the_limits_of_regions_are_stated(acflux):
    def with_a_group_each(count):
        text = box("quad", (count, 1), periodic="", wall="wall").gmsh()
        first, *rest = text.split(b" 3 2 1 1 ")
        return first + b"".join(b" 3 2 %d 1 %s" % pair for pair in enumerate(rest, 10))

    assert len(set(map(frozenset, Imported(acflux, with_a_group_each(4096)).groups["quad"]))) == 4096
    assert "the limit is 4096 regions" in refusal(acflux, with_a_group_each(4097))
    wordy = box("quad", 2).with_regions({128 * letter: lambda x, y: True for letter in "ab"})
    assert "together exceed 255 bytes" in refusal(acflux, wordy.gmsh())


DAMAGE = {
    "no regions": ("region_count", 0, '"region_count"'),
    "too many": ("region_count", 4097, '"region_count"'),
    "more than the names": ("region_count", 3, '"regions"'),
    "fewer than the names": ("region_count", 1, '"regions"'),
    "renamed": ("regions", b"slap\nfluid\n", "checksum is wrong"),
    "beyond the list": ("quad/regions", 2, '"quad/regions"'),
    "negative": ("quad/regions", -1, '"quad/regions"'),
    "moved": ("quad/regions", 1, "checksum is wrong"),
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_damaged_regions_are_refused(acflux, damage):
    name, value, message = DAMAGE[damage]
    case = merge(equations(), explicit(0.1, 1), initial({"p": 1, "u": 1, "v": 0}))
    acflux.write(box("quad", 2).with_regions({"slab": lambda x, y: x < 0.5}), case)
    acflux("import", "mesh.msh", "mesh.h5")
    with h5py.File(acflux.folder / "mesh.h5", "r+") as file:
        if name in file:
            file[name][0] = value
        else:
            file.attrs.modify(name, value)
    assert message in acflux("check", "mesh.h5", "case.ini", status=2).stderr
