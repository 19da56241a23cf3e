"""Unusual meshes that must simply work, and faulty ones that must be named."""

import gzip
import json
import lzma
import re
import struct
from dataclasses import replace

import numpy as np
import pytest

from support.case import at_rest, boundary, case_text, equations, explicit, merge
from support.imported import Imported, refusal
from support.mesh import Mesh, box

# Two quads, periodic in x.
STRIP = """$MeshFormat
2.2 0 8
$EndMeshFormat
$PhysicalNames
4
1 1 "wall"
1 2 "periodic_0_l"
1 3 "periodic_0_r"
2 4 "fluid"
$EndPhysicalNames
$Nodes
6
1 0 0 0
2 1.5 0 0
3 3 0 0
4 0 1 0
5 1.5 1 0
6 3 1 0
$EndNodes
$Elements
8
1 1 2 1 1 1 2
2 1 2 1 1 2 3
3 1 2 1 3 4 5
4 1 2 1 3 5 6
5 1 2 2 4 1 4
6 1 2 3 2 3 6
7 3 2 4 1 1 2 5 4
8 3 2 4 1 2 3 6 5
$EndElements
"""
PERIODIC_SECTION = "$Periodic\n1\n1 2 4\n2\n3 1\n6 4\n$EndPeriodic\n"


def edited(*changes, text=STRIP):
    for old, new in zip(changes[::2], changes[1::2], strict=True):
        assert old in text
        text = text.replace(old, new)
    return text.encode()


def big_endian():
    head, nodes, elements = re.split(
        r"\$Nodes\n6\n|\$EndNodes\n\$Elements\n8\n", STRIP.replace("$EndElements\n", "")
    )
    content = head.encode().replace(b"2.2 0 8\n", b"2.2 1 8\n\0\0\0\1\n") + b"$Nodes\n6\n"
    for tag, *position in map(str.split, nodes.splitlines()):
        content += struct.pack(">i3d", int(tag), *map(float, position))
    content += b"\n$EndNodes\n$Elements\n8\n"
    for tag, kind, *rest in (map(int, line.split()) for line in elements.splitlines()):
        content += struct.pack(f">{len(rest) + 3}i", kind, 1, rest[0], tag, *rest[1:])
    return content + b"\n$EndElements\n"


SAME = {
    "crlf": edited("\n", "\r\n"),
    "cr": edited("\n", "\r"),
    "tabs and blank lines": edited(" ", " \t", "\n", " \n\n"),
    "no last newline": STRIP.strip().encode(),
    "byte-order mark": STRIP.encode("utf-8-sig"),
    "utf-16": STRIP.encode("utf-16"),
    "compressed utf-16": gzip.compress(
        (STRIP + "$Comments\n" + "€" * 99999 + "\n$EndComments").encode("utf-16")
    ),
    "big-endian": big_endian(),
    "letter case": edited("$Nodes", "$NODES", "$EndElements", "$endelements", "periodic_0_l", "Periodic-0-L"),
    "exponents": edited("1.5", "+15.0D-1"),
    "unknown sections": ("$Comments\n$Nodes é\n$EndComments\n" + STRIP + "$X\n$EndXY\n$EndX\n").encode(
        "latin-1"
    ),
    "unused nodes and gaps": edited(
        "6\n1 0", "7\n900 9 9 9\n1 0", "6 3 1 0", "60 3 1 0", " 6\n", " 60\n", "3 6 5", "3 60 5"
    ),
    "points": edited("8\n1 1", "9\n9 15 2 0 1 1\n1 1"),
    "another plane": edited(" 0\n", " -7.5\n"),
    "clockwise": edited("1 2 5 4", "1 4 5 2"),
    "two volume groups": edited("8 3 2 4", "8 3 2 77", '"fluid"', '"water one"'),
    "names and $Periodic": (STRIP + PERIODIC_SECTION).encode(),
    "$Periodic alone": edited("5 1 2 2", "5 1 2 0", "6 1 2 3", "6 1 2 0", text=STRIP + PERIODIC_SECTION),
}


@pytest.mark.parametrize("variant", SAME)
def test_the_same_mesh_saved_differently(acflux, variant):
    clean, mesh = Imported(acflux, STRIP.encode()), Imported(acflux, SAME[variant])
    assert mesh.names == ["wall"]
    assert np.array_equal(mesh.nodes["quad"], clean.nodes["quad"])
    assert np.array_equal(mesh.links["quad"], clean.links["quad"])
    assert mesh.links["quad"]["element"].tolist() == [[1, 1, -1, -1], [0, 0, -1, -1]]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_names_keep_their_spaces_and_letters(acflux, encoding):
    assert Imported(acflux, STRIP.replace("wall", "Äußere Wand").encode(encoding)).names == ["Äußere Wand"]


def test_a_name_that_is_not_utf8_keeps_its_bytes_and_its_section(acflux):
    (acflux.folder / "mesh.msh").write_bytes(STRIP.replace("wall", "äußere wall").encode("latin-1"))
    acflux("import", "mesh.msh", "mesh.h5")
    case = merge(equations(), explicit(1e-6, 1), at_rest(), boundary("äußere wall", "no-slp-wall"))
    (acflux.folder / "case.ini").write_bytes(case_text(case).encode("latin-1"))
    acflux("run", "mesh.h5", "case.ini")
    assert list(json.loads((acflux.folder / "case-summary.json").read_bytes())["y_plus"]) == [
        r"\xe4u\xdfere wall"
    ]


def test_a_group_without_a_name_goes_by_its_number(acflux):
    assert Imported(acflux, edited('4\n1 1 "wall"', "3")).names == ["1"]


def test_a_name_with_unpaired_faces_stays_a_boundary(acflux):
    mesh = Imported(
        acflux, edited("periodic_0_l", "wall", "periodic_0_r", "outlet", text=STRIP + PERIODIC_SECTION)
    )
    assert (mesh.names, mesh.periodic_pairs, mesh.seams.any()) == (["outlet", "wall"], 0, False)


def test_a_linear_element_beside_a_curved_one_is_raised(acflux):
    nodes = "7 0.75 -0.1 0\n8 1.5 0.5 0\n9 0.75 1 0\n10 0 0.5 0\n$EndNodes"
    changes = ("6\n1 0", "10\n1 0", "$EndNodes", nodes, "7 3 2 4 1 1 2 5 4", "7 16 2 4 1 1 2 5 4 7 8 9 10")
    changes += ("periodic_0_l", "in", "periodic_0_r", "out")
    curved, straight = Imported(acflux, edited(*changes)).nodes["quad"]
    assert curved[4] == pytest.approx([0.75, 0.45])
    assert straight[4] == pytest.approx([2.25, 0.5])
    assert "leaves a gap" in refusal(acflux, edited(*changes, "8 1.5 0.5", "8 1.6 0.5"))


@pytest.mark.parametrize("scale", [1e-6, 1e6])
@pytest.mark.parametrize("shape", ["mixed-2d", "hex", "tet"])
def test_periodic_nodes_printed_to_six_digits_become_congruent(acflux, shape, scale):
    exact = box(shape, 3, size=2 * np.pi * scale, origin=-scale, warp=0.04, curved=True).rotated()
    rounded = replace(
        exact, mapping=lambda point: np.array([float(f"{x:.6g}") for x in exact.mapping(point)])
    )
    mesh = Imported(acflux, rounded.gmsh())
    assert not mesh.names
    nodes = np.concatenate([nodes.reshape(-1, exact.dimension) for nodes in mesh.nodes.values()]) / scale
    for axis in range(exact.dimension):
        low, high = (nodes[abs(nodes[:, axis] - side) < 1e-4] for side in (-1, 2 * np.pi - 1))
        moved = low + np.eye(exact.dimension)[axis] * (high[0, axis] - low[0, axis])
        assert np.linalg.norm(moved[:, None] - high, axis=2).min(axis=1).max() < 1e-14


def test_nearly_matching_periodic_nodes_are_snapped(acflux):
    first, second = Imported(acflux, edited("6 3 1 0", "6 3.00001 0.99999 0")).nodes["quad"]
    assert second[3] - first[2] == pytest.approx(second[1] - first[0], abs=1e-15)


def with_vertex_moved(mesh, vertex, to):
    return replace(mesh, mapping=lambda point: np.array(to if np.allclose(point, vertex) else point)).gmsh()


def square(x, y, size):
    return "quad", np.array([(x, y), (x + size, y), (x + size, y + size), (x, y + size)], float)


def hanging():
    text = Mesh(
        [square(0, 0, 2), square(2, 0, 1), square(2, 1, 1)], lambda c: "none" if c[0] == 2 else "wall"
    ).gmsh()
    tag = re.search(rb'(\d+) "none"', text)[1]
    return text.replace(b" 1 2 %s %s " % (tag, tag), b" 1 2 0 0 ")


CUBE = box("hex", 1, periodic="", wall="wall")
ROTATED_PAIRS = STRIP + PERIODIC_SECTION.replace("3 1\n6 4", "3 4\n6 1")
FAULTS = {
    "empty": (b"", "the file is empty"),
    "utf-16 without a mark": (STRIP.encode("utf-16-be"), "no byte-order mark; save it as UTF-8"),
    "decimal comma": (edited("1.5", "1,5"), r'msh:14: "1,5" has a decimal comma'),
    "not a number": (edited("2 1.5 0", "2 nan 0"), r'msh:14: expected a coordinate, found "nan"'),
    "short line": (edited("2 1.5 0 0", "2 1.5 0"), "msh:14: the line ends where a coordinate"),
    "long line": (edited("1 2 5 4", "1 2 5 4 6"), 'msh:28: found "6" after the last field'),
    "count too low": (edited("8\n1 1", "7\n1 1"), r"msh:29: .* \$EndElements should be"),
    "count too high": (edited("6\n1 0", "7\n1 0"), r"msh:19: found \$EndNodes"),
    "huge count": (edited("6\n1 0", "99999999999\n1 0"), "msh:12: .* more than a file of this size"),
    "compressed zeros": (lzma.compress(b"$MeshFormat\n" + bytes(10**7), preset=0), "msh:2: expected"),
    "truncated": (STRIP[:-20].encode(), "msh:29: .* truncated"),
    "truncated xz": (lzma.compress(STRIP.encode())[:-9], "xz data is truncated"),
    "missing node": (edited("3 6 5", "3 66 5"), "msh:29: element 8 uses node 66"),
    "node defined twice": (edited("6 3 1 0", "2 3 1 0"), "node 2 twice"),
    "only lines": (
        edited("8\n1 1", "6\n1 1", "7 3 2 4 1 1 2 5 4\n8 3 2 4 1 2 3 6 5\n", ""),
        "no 2D or 3D elements",
    ),
    "not flat": (edited("5 1.5 1 0", "5 1.5 1 0.2"), "element 7 .* z = 0.2"),
    "collapsed": (edited("1 2 5 4", "1 2 5 5"), "element 7 .* degenerate"),
    "duplicate": (edited("8\n1 1", "9\n9 3 2 4 1 3 6 5 2\n1 1"), "element 9.* duplicate"),
    "no boundary": (
        edited("2 1 2 1 1", "2 1 2 0 1"),
        r"face at \(2.25, 0\) of element 8 has no neighbour and no boundary",
    ),
    "two periodic sides": (edited("8\n1 1", "9\n9 1 2 3 1 4 1\n1 1"), "another periodic group"),
    "hanging": (hanging(), r"face at \(2, 1\) of element \d+ is a hanging face"),
    "duplicate nodes": (
        edited("6\n1 0", "7\n7 1.5 1 0\n1 0", "3 6 5", "3 6 7", "3 5 6", "3 7 6"),
        "duplicate nodes",
    ),
    "one periodic side": (
        edited("periodic_0_r", "outlet"),
        r'\(0, 0.5\) .* no outer face is in "periodic_0_r"',
    ),
    "unmatched": (
        with_vertex_moved(box("quad", 4), (1, 0.75), (1, 0.76)),
        r"\(0, 0.625\) of element \d+ .* matches no face",
    ),
    "a rotation with no transformation": (
        edited("5 1 2 2", "5 1 2 0", "6 1 2 3", "6 1 2 0", text=ROTATED_PAIRS),
        "Translate or Rotate",
    ),
    "bow tie": (edited("1 2 5 4", "1 2 4 5"), "element 7 .* inverted"),
    "folded": (
        with_vertex_moved(box("tri", 3), (1 / 3, 1 / 3), (0.8, 0.6)),
        r"element \d+ \(tri at .* inverted",
    ),
    "folded tet": (
        with_vertex_moved(box("tet", 3), (1 / 3, 1 / 3, 1 / 3), (0.8, 0.6, 0.5)),
        r"element \d+ \(tet at .* inverted",
    ),
    "tangled hex": (
        with_vertex_moved(CUBE, (1, 1, 1), (0.2, 0.2, 0.2)),
        r"element 7 \(hex at .* is inverted",
    ),
    "curved too far": (
        with_vertex_moved(replace(CUBE, order=2), (0.5, 0.5, 0), (0.5, 0.5, 0.6)),
        "inverted.*HighOrderOptimize",
    ),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_is_named(acflux, fault):
    content, pattern = FAULTS[fault]
    assert re.search(pattern, refusal(acflux, content))
