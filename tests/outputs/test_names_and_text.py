"""Awkward names and bytes, from the mesh and the case through to the files of a run."""

import json
from html import escape
from xml.etree import ElementTree

import h5py
import pytest

from support.case import boundary, case_text, equations, explicit, initial, merge
from support.mesh import box

FLOW = merge(
    equations(order=2), explicit(2e-9, 2), boundary("wall", "slp-wall"), initial({"p": "x", "u": 0, "v": 0})
)
SQUARE = box("quad", 2, periodic="", wall="wall")


@pytest.mark.parametrize(
    "names", [("../wing/flap", "wall[1]", "a]b", "<a & 'b'>"), ("wall #2", "w [a] ;b", "50% $a {n}", "wall]")]
)
def test_any_boundary_name_goes_from_init_to_the_report(acflux, names):
    mesh = box("quad", 2, periodic="").gmsh()
    for old, new in zip(("left", "right", "top", "bottom"), names, strict=True):
        mesh = mesh.replace(old.encode(), new.encode())
    (acflux.folder / "mesh.msh").write_bytes(mesh)
    acflux("init", "mesh.msh", "case.ini")
    with (acflux.folder / "case.ini").open("a") as case:
        case.write(f"[soln-plugin-slice-{names[0]}] ; a [remark]\n")
    assert (
        "warning"
        not in acflux("run", "mesh.msh", "case.ini", "--set=solver-time-integrator.tend=0.01").stderr
    )
    assert not any(path.is_dir() for path in acflux.folder.iterdir())
    assert set(json.loads((acflux.folder / "case-summary.json").read_text())["outflow"]) == set(names)
    assert acflux("report").stderr == "wrote report.html\n"
    page = (acflux.folder / "report.html").read_text()
    for name in names:
        assert f"<h2>forces-{escape(name.replace('/', '_'))}.csv</h2>" in page


def test_bytes_that_are_not_utf8_leave_every_file_readable(acflux):
    case = case_text(merge(FLOW, {"soln-plugin-writer": {}, "soln-plugin-slice-café": {}})) + "; 20 °C\n"
    acflux.write(SQUARE, "")
    (acflux.folder / "case.ini").write_bytes(case.encode("latin-1"))
    acflux("run", "mesh.msh", "case.ini")
    assert json.loads((acflux.folder / "case-summary.json").read_bytes())["outcome"] == "done"
    assert ElementTree.parse(next(acflux.folder.glob("*.pvd"))).findall(".//DataSet")
    with h5py.File(acflux.folder / "case-0000.h5") as file:
        assert dict(file.attrs)["case_source"] == case.encode("latin-1")
    acflux("restart", "mesh.msh", "case-0000.h5")
    acflux("report")
    assert "; 20 \ufffdC" in (acflux.folder / "report.html").read_text()


@pytest.mark.parametrize(
    ("encoding", "cause"), [("utf-16-le", "no byte-order mark"), ("latin-1", "this line is not UTF-8")]
)
def test_a_case_that_cannot_be_read_is_told_its_encoding(acflux, encoding, cause):
    acflux.write(SQUARE, "")
    (acflux.folder / "case.ini").write_bytes(case_text(merge(FLOW, initial({"p": "2·x"}))).encode(encoding))
    assert cause in acflux("check", "mesh.msh", "case.ini", status=2).stderr


def test_pyfrs_pictures_and_commands_are_skipped_with_a_warning(acflux):
    writer = {"post-action": "touch $NO_SUCH_VARIABLE executed", "post-action-mode": "blocking"}
    case = merge(FLOW, {"soln-plugin-writer": writer, "soln-plugin-ascent-film": {"nsteps": 1}})
    printed = acflux.run(SQUARE, case).stderr
    warnings = [line for line in printed.splitlines() if line.startswith("warning: case.ini:")]
    for skipped in ("] post-action is", "] post-action-mode is", "[soln-plugin-ascent-film] is"):
        assert any(f"{skipped} ignored" in line for line in warnings)
    assert not (acflux.folder / "executed").exists()
    acflux("restart", "mesh.msh", "case-0000.h5")
