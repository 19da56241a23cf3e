"""Meshes on several ranks, and imported meshes that are not what they should be."""

import shutil
import subprocess

import h5py
import pytest

from support.case import boundary, equations, explicit, initial, merge
from support.imported import RECIPES
from support.mesh import box
from support.program import BUILD, ROOT, launcher

CASE = merge(equations(), explicit(0.1, 1), initial({"p": 1, "u": 1, "v": 0}))


@pytest.mark.parametrize("ranks", [pytest.param(2, marks=pytest.mark.full), 3, 7])
@pytest.mark.parametrize("program", ["test_mesh", "test_hdf5"])
def test_c_tests_hold_on_several_ranks(program, ranks):
    command = [*launcher(ranks), BUILD / "tests" / "unit" / program]
    result = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=120)
    assert result.returncode == 0, result.stdout + result.stderr


@pytest.fixture
def imported(acflux):
    """One quad and two triangles."""
    acflux.write(box("mixed-2d", (2, 1)), CASE)
    acflux("import", "mesh.msh", "mesh.h5")
    return acflux.folder / "mesh.h5"


@pytest.mark.parametrize("name", ["mesh.msh", "mesh.h5"])
def test_each_element_may_have_a_rank_but_no_more(acflux, imported, name):
    acflux("check", name, "case.ini", ranks=3)
    message = acflux("check", name, "case.ini", ranks=4, status=2).stderr
    assert message.count(f"{name}: more ranks (4) than elements (3)") == 1


def set_attribute(name, value):
    return lambda file: file.attrs.modify(name, value)


def set_row(name, value):
    return lambda file: file[name].__setitem__(-1, value)


DAMAGE = {
    "newer": (set_attribute("version", 4), "format version 4, newer than the 3"),
    "foreign": (lambda file: file.attrs.__delitem__("format"), "this is not a mesh, or it is damaged"),
    "huge count": (set_attribute("element_counts", [2**40, 1, 0, 0, 0, 0]), "damaged"),
    "other order": (set_attribute("geometry_orders", [4, 1, 1, 1, 1, 1]), "tri/nodes"),
    "no links": (lambda file: file.__delitem__("quad/links"), "quad/links"),
    "moved node": (set_row("tri/nodes", 0.5), "checksum is wrong"),
    "stray number": (set_row("sequence", 3), "sequence"),
    "stray place": (set_row("places", -1), "places"),
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_import_is_refused_on_all_ranks(acflux, imported, damage):
    change, expected = DAMAGE[damage]
    with h5py.File(imported, "r+") as file:
        change(file)
    message = acflux("check", "mesh.h5", "case.ini", ranks=2, status=2, timeout=60).stderr
    assert message.count(expected) == 1
    assert "HDF5-DIAG" not in message


def test_a_truncated_import_is_refused_and_may_be_imported_again(acflux, imported):
    imported.write_bytes(imported.read_bytes()[:-100])
    assert (
        "mesh.h5 is truncated" in acflux("check", "mesh.h5", "case.ini", ranks=2, status=2, timeout=60).stderr
    )
    acflux("import", "mesh.msh", "mesh.h5", ranks=2)
    acflux("check", "mesh.h5", "case.ini")


@pytest.mark.parametrize(
    "operands", [("mesh.msh", "mesh.msh"), ("mesh.msh", "case.ini"), ("mesh.h5", "mesh.msh")]
)
def test_import_replaces_nothing_but_an_import(acflux, imported, operands):
    before = (acflux.folder / operands[1]).read_bytes()
    acflux("import", *operands, status=2)
    assert (acflux.folder / operands[1]).read_bytes() == before


def test_import_is_repeatable_and_makes_its_folder(acflux):
    shutil.copy(RECIPES / "all-shapes.msh", acflux.folder)
    sequences = []
    for name in ("a.h5", "new/b.h5"):
        acflux("import", "all-shapes.msh", name)
        with h5py.File(acflux.folder / name) as file:
            sequences.append(file["sequence"][:].tolist())
    assert sequences[0] == sequences[1] != sorted(sequences[0])


def test_the_case_decides_whether_a_seam_is_periodic(acflux):
    case = merge(CASE, initial({"w": 0}))
    acflux.write(RECIPES / "periodic-box.msh", case)
    acflux("import", "mesh.msh", "mesh.h5")
    acflux("check", "mesh.h5", "case.ini", ranks=2)
    acflux.write(RECIPES / "periodic-box.msh", merge(case, boundary("left", "slp-wall")))
    assert "soln-bcs-right" in acflux("check", "mesh.h5", "case.ini", ranks=2, status=2).stderr
