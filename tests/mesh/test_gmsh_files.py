"""Meshes that Gmsh itself writes: every element type, format and kind of periodicity."""

import gzip
import lzma
import re
import struct

import numpy as np
import pytest

from support.case import at_rest, boundary, equations, explicit, merge, surface
from support.imported import Imported, meshed, refusal, run_gmsh
from support.mesh import DIMENSIONS

SERENDIPITY = ("-string", "Mesh.SecondOrderIncomplete = 1;")
FORMATS = [("-format", version, *binary) for version in ("msh22", "msh41") for binary in ((), ("-bin",))]
FORMATS += [("-format", "msh40")]


@pytest.mark.parametrize("kind", [(), SERENDIPITY])
@pytest.mark.parametrize("order", [*range(2, 8), *(pytest.param(n, marks=pytest.mark.full) for n in (8, 9))])
def test_every_node_of_every_3d_type_is_where_gmsh_puts_it(acflux, order, kind):
    """One misplaced node would make a straight element curved."""
    mesh = Imported(acflux, run_gmsh(acflux.folder, "all-shapes.geo", "-order", order, *kind))
    assert set(mesh.counts) == {"tet", "pyr", "pri", "hex"}
    assert mesh.order == 1


def lattice(shape, order):
    """The indices of the geometry nodes, as [node, axis]."""
    axes = 2 if shape in ("tri", "quad") else 3
    simplex_axes = {"tri": 2, "pri": 2, "tet": 3}.get(shape, 1)
    every = np.array(list(np.ndindex(*[order + 1] * axes)))[:, ::-1]
    return every[every[:, :simplex_axes].sum(axis=1) <= order]


@pytest.mark.parametrize("shape", ["tri", "quad", "tet", "pri", "hex"])
@pytest.mark.parametrize("order", [2, pytest.param(3, marks=pytest.mark.full), 4])
def test_curved_elements_are_smooth_and_serendipity_ones_agree(acflux, shape, order):
    complete, completed = (
        Imported(acflux, run_gmsh(acflux.folder, "pipe.geo", "-order", order, *kind, shape=shape))
        for kind in ((), SERENDIPITY)
    )
    assert complete.order == completed.order == order
    nodes = complete.nodes[shape]
    assert np.hypot(nodes[..., 0], nodes[..., 1]).max() == pytest.approx(1, abs=1e-9)
    # The wall bulges by 0.02, and neighbouring nodes are 0.05 apart at least.
    assert abs(nodes - completed.nodes[shape]).max() < 0.006
    indices = lattice(shape, order)
    multilinear = np.column_stack(
        [np.prod(indices**powers, axis=1) for powers in np.ndindex(*[2] * indices.shape[1])]
    )
    assert abs(nodes - multilinear @ np.linalg.pinv(multilinear) @ nodes).max() < 0.025


@pytest.mark.parametrize("shape", ["tet", "pri", "hex"])
def test_completed_faces_leave_no_gap(acflux, shape):
    """Neighbours complete a shared face alike, so there are as many distinct nodes as Gmsh would make."""
    counts = []
    for kind in ((), SERENDIPITY):
        mesh = Imported(acflux, run_gmsh(acflux.folder, "pipe.geo", "-order", 4, *kind, shape=shape))
        counts.append(len(np.unique(np.round(mesh.nodes[shape].reshape(-1, 3) + np.e, 7), axis=0)))
    assert counts[0] == counts[1]


def test_all_formats_and_compressions_give_one_mesh(acflux):
    files = [run_gmsh(acflux.folder, "pipe.geo", "-order", 2, *options, shape="tet") for options in FORMATS]
    half = len(files[0]) // 2
    files += [lzma.compress(files[3]), gzip.compress(files[0][:half]) + gzip.compress(files[0][half:])]
    first, *others = (Imported(acflux, content) for content in files)
    assert first.periodic_pairs > 0
    for other in others:
        assert other.fingerprint == first.fingerprint
        assert np.array_equal(other.links["tet"], first.links["tet"])
        assert abs(other.nodes["tet"] - first.nodes["tet"]).max() < 1e-15


@pytest.mark.parametrize(
    "options",
    [
        *FORMATS,
        ("-format", "msh40", "-part", 3, "-part_ghosts", "-save_parametric"),
        ("-save_all",),
        ("-save_parametric",),
        ("-part", 3),
        ("-part", 3, "-bin", "-part_ghosts"),
    ],
)
def test_overlapping_volume_groups_extra_elements_and_partitions(acflux, options):
    plain = Imported(acflux, run_gmsh(acflux.folder, "all-shapes.geo"))
    mesh = Imported(acflux, run_gmsh(acflux.folder, "all-shapes.geo", *options))
    assert mesh.counts == plain.counts
    assert mesh.names == ["outer wall"]


@pytest.mark.parametrize("cells", [1, 2])
@pytest.mark.parametrize(("named", "version"), [(0, "msh41"), (1, "msh41"), (1, "msh22"), (0, "msh40")])
def test_periodic_section_without_node_pairs(acflux, cells, named, version):
    content = run_gmsh(acflux.folder, "periodic-box.geo", "-format", version, cells=cells, named=named)
    mesh = Imported(acflux, content)
    assert mesh.periodic_pairs == 3 * cells**2
    assert (mesh.links["hex"]["element"] >= 0).all()


def binary_4_0(text, endian):
    """Gmsh no longer writes this form. Its counts are longs (q), and its other whole numbers are ints (i)."""
    sections = dict(re.findall(r"(?s)\$(\w+)\n(.*?)\$End", text.decode()))
    content = bytearray(b"$MeshFormat\n4 1 8\n" + struct.pack(endian + "i", 1) + b"\n$EndMeshFormat\n")
    content += f"$PhysicalNames\n{sections['PhysicalNames']}$EndPhysicalNames\n".encode()

    def put(layout, words):
        values = [(float if kind == "d" else int)(words.pop(0)) for kind in layout]
        content.extend(struct.pack(endian + layout, *values))
        return values[-1] if values else 0

    for name in ("Entities", "Nodes", "Elements", "Periodic"):
        content += f"${name}\n".encode()
        lines = (line.split() for line in sections[name].splitlines())
        put({"Entities": "qqqq", "Periodic": "i"}.get(name, "qq"), next(lines))
        for words in lines:
            if name == "Entities":
                put("idddddd", words)
                while words:
                    put("i" * put("q", words), words)
                continue
            if name == "Periodic":
                put("iii", words)
                put("q" + "d" * 16, ["-1", *next(lines)[1:]])
            for _ in range(put("q", next(lines)) if name == "Periodic" else put("iiiq", words)):
                row = next(lines)
                put("iddd" if name == "Nodes" else "i" * len(row), row)
        content += f"\n$End{name}\n".encode()
    return bytes(content)


@pytest.mark.parametrize("endian", ["<", ">"])
def test_format_4_0_in_binary(acflux, endian):
    text = run_gmsh(acflux.folder, "pipe.geo", "-format", "msh40", "-order", 2, shape="tet")
    plain, binary = Imported(acflux, text), Imported(acflux, binary_4_0(text, endian))
    assert plain.periodic_pairs > 0
    assert binary.checksum == plain.checksum


@pytest.mark.parametrize("shape", ["tri", "quad", pytest.param("tet", marks=pytest.mark.full), "pri", "hex"])
def test_a_run_at_geometric_order_9_sees_the_true_circle(acflux, shape):
    mesh = meshed(acflux, "pipe.geo", "-order", 9, shape=shape, arc_nodes=3)
    acflux("import", mesh, "mesh.h5")
    dimensions = DIMENSIONS[shape]
    case = merge(equations(order=2), explicit(1e-6, 1), at_rest(dimensions), boundary("wall", "no-slp-wall"))
    acflux.run(acflux.folder / "mesh.h5", merge(case, surface("wall", size=1)))
    tolerance = 1e-6 if shape == "tet" else 1e-8  # Gmsh spaces the nodes of free triangles unevenly
    assert acflux.csv("wall.csv")["int-size"][-1] == pytest.approx(
        2 * np.pi * (dimensions - 1), rel=tolerance
    )


def test_order_10_is_refused_with_the_limit(acflux):
    assert "order 1 to 9" in refusal(acflux, run_gmsh(acflux.folder, "pipe.geo", "-order", 10, shape="tri"))


def test_pyfr_aerofoil_has_its_eleven_periodic_pairs(acflux, data):
    mesh = Imported(acflux, (data / "pyfr" / "triangular-aerofoil.msh.xz").read_bytes())
    assert mesh.counts == {"hex": 56745}
    assert mesh.names == ["airfoil", "horizontal", "inlet", "outlet"]
    assert mesh.periodic_pairs == 56745 // 9
