"""Input beyond a limit is refused by name, before it can exhaust a gigabyte of address space."""

import gzip
import resource
import shutil
import subprocess

import h5py
import pytest

from support.case import case_text, equations, explicit, initial, merge
from support.mesh import box
from support.program import PROGRAM, ROOT

CAP = 10**9
MESH = box("quad", 2)
FIELDS = {"p": 1, "u": 0.5, "v": 0}
CASE = merge(equations(), explicit(0.1, 10), initial(FIELDS))
HEADER = b"$MeshFormat\n2.2 0 8\n$EndMeshFormat\n"


def case_with(changes):
    def write(folder):
        (folder / "case.ini").write_text(case_text(merge(CASE, changes)))

    return write


def mesh_of(content):
    return lambda folder: (folder / "mesh.msh").write_bytes(content)


def huge_import(folder):
    shutil.copy(ROOT / "tests/meshes/all-shapes-v1.h5", folder / "mesh.msh")
    with h5py.File(folder / "mesh.msh", "r+") as file:
        file.attrs.modify("element_counts", file.attrs["element_counts"] * 10**9)


def doubling(depth, text):
    return {f"k{i}": text.format(f"k{i + 1}") for i in range(depth)} | {f"k{depth}": "x"}


INPUTS = {
    "order": (case_with({"solver": {"order": 1000}}), "order"),
    "quadrature": (case_with({"soln-ics": {"quad-deg": 10**6}}), "quad-deg"),
    "brackets": (case_with({"soln-ics": {"u": "(" * 10**5 + "1" + ")" * 10**5}}), "64"),
    "operations": (case_with({"soln-ics": {"u": "+".join(["x"] * 10**6)}}), "limit"),
    "formulas": (case_with({"constants": doubling(40, "{0}*sin({0})"), "soln-ics": {"u": "k0"}}), "limit"),
    "substitutions": (case_with({"soln-ics": doubling(9, "%({0})s" * 30) | {"u": "%(k0)s"}}), "limit"),
    "file": (case_with({"soln-ics": {"u": "1 ;" + "x" * 2**23}}), "limit"),
    "nodes": (mesh_of(HEADER + b"$Nodes\n2000000000\n1 0 0 0\n"), "file of this size"),
    "compressed nodes": (mesh_of(gzip.compress(HEADER + b"$Nodes\n2000000000\n1 0 0 0\n")), "mesh.msh"),
    "imported elements": (huge_import, "mesh.msh"),
}


@pytest.mark.parametrize("name", INPUTS)
def test_input_beyond_a_limit_is_refused_within_a_gigabyte(acflux, name):
    spoil, words = INPUTS[name]
    acflux.write(MESH, CASE)
    spoil(acflux.folder)
    result = subprocess.run(
        [PROGRAM, "check", "mesh.msh", "case.ini"],
        cwd=acflux.folder,
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (CAP, CAP)),
    )
    assert result.returncode == 2, result.stderr
    assert words in result.stderr
    assert "out of memory" not in result.stderr
