"""What cannot be converted is refused by name, and harms nothing."""

import os
import subprocess
import sys

import numpy as np
import pytest
from foreign import (
    Box,
    write_cgns,
    write_exodus,
    write_fluent,
    write_openfoam,
    write_re2,
    write_su2,
    write_su2_box,
    zone,
)

from acflux.convert.__main__ import convert
from acflux.convert.mesh import MeshError
from support.program import ROOT


def refusal(source):
    target = source.parent / "refused.msh"
    with pytest.raises(MeshError) as caught:
        convert(source, target)
    assert not target.exists()
    return str(caught.value)


def command(*arguments):
    environment = os.environ | {"PYTHONPATH": str(ROOT / "src" / "python")}
    return subprocess.run(
        [sys.executable, "-m", "acflux.convert", *arguments], env=environment, capture_output=True, text=True
    )


def test_import_tells_fluent_from_gmsh_by_content(acflux):
    write_fluent(acflux.folder / "box.msh", Box())
    assert "bottom" in acflux("import", "box.msh", "box.h5").stderr


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (bytes(range(256)), "not a mesh"),
        (b"\x1f\x8b\x08" + bytes(20), "damaged"),
        (None, "No such"),
    ],
)
def test_what_is_no_mesh_gets_one_line(tmp_path, content, cause):
    if content is not None:
        (tmp_path / "wing.su2").write_bytes(content)
    result = command(tmp_path / "wing.su2", tmp_path / "wing.msh")
    assert (result.returncode, result.stderr.count("\n")) == (2, 1)
    assert "wing.su2" in result.stderr and cause in result.stderr


@pytest.mark.parametrize("cell", [(28, *range(9)), (9, *range(16))])
def test_curved_su2_elements_of_gmsh_are_not_straightened(tmp_path, cell):
    points = [(0, 0), (1, 0), (1, 1), (0, 1), *((i / 13, 0.5) for i in range(1, 13))]
    assert "save the mesh as .msh" in refusal(write_su2(tmp_path / "curved.su2", points, [cell], {}))


def test_the_source_is_never_replaced(tmp_path):
    path = write_fluent(tmp_path / "box.msh", Box())
    before = path.read_bytes()
    assert (command(path, path).returncode, path.read_bytes()) == (2, before)


@pytest.mark.parametrize(
    "write",
    [
        write_su2_box,
        lambda path: write_fluent(path, Box()),
        lambda path: write_fluent(path, Box(), binary=True),
        lambda path: write_exodus(path, Box()),
        lambda path: write_re2(path, Box().points[Box().cells]),
        lambda path: write_cgns(path, [zone("Zone", np.random.default_rng(0).random((9, 9, 9, 3)))]),
    ],
    ids=["su2", "fluent", "binary-fluent", "exodus", "nek", "cgns"],
)
def test_half_a_file_is_refused(tmp_path, write):
    content = write(tmp_path / "whole").read_bytes()
    (tmp_path / "half").write_bytes(content[: len(content) // 2])
    assert "damaged" in refusal(tmp_path / "half")


def test_polyhedra_are_refused(tmp_path):
    box = Box()
    nodes, own, other = box.inner.pop()
    box.inner += [(nodes[:3], own, other), ([*nodes[2:], nodes[0]], own, other)]
    assert "2 of the cells are polyhedra" in refusal(write_openfoam(tmp_path / "case", box))


def test_hanging_node_in_a_plane_is_refused(tmp_path):
    points = [(0, 0), (1, 0), (1, 1), (0, 1), (2, 0), (2, 0.5), (1, 0.5), (2, 1)]
    cells = [(9, 0, 1, 2, 3), (9, 1, 4, 5, 6), (9, 6, 5, 7, 2)]
    assert "hanging nodes" in refusal(write_su2(tmp_path / "step.su2", points, cells, {}))


def test_blocks_that_do_not_match_are_refused(tmp_path):
    def cube(name, cells, x):
        return zone(name, np.indices([cells + 1] * 3).T / cells + [x, 0, 0])

    assert "hanging nodes" in refusal(write_cgns(tmp_path / "two.cgns", [cube("a", 2, 0), cube("b", 3, 1)]))


def test_adapted_fluent_mesh_is_refused(tmp_path):
    path = write_fluent(tmp_path / "box.cas", Box())
    path.write_bytes(path.read_bytes() + b"(58 (1 1 2 2)(2 2 3))")
    assert "hanging nodes" in refusal(path)


def test_sliding_patch_is_refused(tmp_path):
    assert "cyclicAMI" in refusal(write_openfoam(tmp_path / "case", Box(), {"top": "type cyclicAMI;"}))


def test_code_in_openfoam_files_is_not_run(tmp_path):
    points = write_openfoam(tmp_path / "case", Box()) / "constant" / "polyMesh" / "points"
    points.write_text(
        f'FoamFile {{ format ascii; }} #codeStream {{ code #{{ system("touch {tmp_path}/ran"); #}}; }}'
    )
    assert "#codeStream" in refusal(tmp_path / "case")
    assert not (tmp_path / "ran").exists()


def test_boundary_of_another_mesh_is_refused(tmp_path):
    path = write_su2(
        tmp_path / "one.su2", [(0, 0), (1, 0), (1, 1), (0, 1)], [(9, 0, 1, 2, 3)], {"cut": [(3, 0, 2)]}
    )
    assert '"cut" are not faces of any cell' in refusal(path)


def test_folder_with_no_mesh_is_refused(tmp_path):
    assert "blockMesh" in refusal(tmp_path)
