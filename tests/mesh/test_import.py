"""The import command: foreign formats, units, planes and what it lists."""

import sys
from dataclasses import replace

import h5py
import numpy as np
import pytest

from support.imported import Imported, refusal, run_gmsh
from support.mesh import Mesh, box

CHANNEL = box("quad", (3, 2), periodic="x", wall="wall")


def convert(acflux, source, content, converter_status=0, status=0):
    """Imports through a stand-in for Python, which writes the given Gmsh file as the conversion."""
    script = acflux.folder / "converter"
    script.write_text(
        f"#!{sys.executable}\nimport sys\nassert sys.argv[-3:-1] == ['acflux.convert', {source!r}]\n"
        f"open(sys.argv[-1], 'wb').write({content!r})\nsys.exit({converter_status})\n"
    )
    script.chmod(0o755)
    return acflux("import", source, "out/mesh.h5", env={"ACFLUX_PYTHON": str(script)}, status=status).stderr


def make_foreign(acflux, name):
    path = acflux.folder / name
    if name == "cavity":
        (path / "constant" / "polyMesh").mkdir(parents=True)
    elif name.endswith(".cgns"):
        h5py.File(path, "w").close()
    else:
        path.write_bytes(
            {"a.su2": b"NDIME= 2\n", "a.msh": b"(2 3)\n", "a.foam": b"", "A.EXO": b"CDF\2"}[name]
        )


FOREIGN = {
    "cavity": "OpenFOAM",
    "a.foam": "OpenFOAM",
    "a.cgns": "CGNS",
    "a.su2": "SU2",
    "a.msh": "Fluent",
    "A.EXO": "Exodus",
}


@pytest.mark.parametrize("name", FOREIGN)
def test_a_foreign_mesh_is_converted_by_import_and_named_by_other_commands(acflux, name):
    make_foreign(acflux, name)
    message = acflux("init", name, status=2).stderr
    assert f" {FOREIGN[name]} mesh" in message and f"acflux import {name} " in message
    assert "Boundary wall: 6 faces" in convert(acflux, name, CHANNEL.gmsh())
    assert [file.name for file in (acflux.folder / "out").iterdir()] == ["mesh.h5"]


def test_a_case_file_is_no_mesh(acflux):
    (acflux.folder / "case.ini").write_text("[solver]\norder = 3\n")
    assert "case.ini: this is not a mesh" in acflux("init", "case.ini", status=2).stderr


@pytest.mark.parametrize(
    ("content", "fault"),
    [
        (CHANNEL.gmsh().replace(b"periodic_0_r", b"outlet"), "a.su2: the face at"),
        (CHANNEL.gmsh().replace(b"0.5", b"nan"), "a.su2: expected a coordinate"),
    ],
    ids=["geometry", "numbers"],
)
def test_a_fault_of_a_converted_mesh_names_the_original(acflux, content, fault):
    make_foreign(acflux, "a.su2")
    message = convert(acflux, "a.su2", content, status=2)
    assert fault in message and ".msh" not in message
    assert not list((acflux.folder / "out").iterdir())


def test_a_failed_conversion_leaves_nothing(acflux):
    make_foreign(acflux, "a.su2")
    convert(acflux, "a.su2", b"$Mesh", converter_status=2, status=2)
    assert not list((acflux.folder / "out").iterdir())


def test_import_lists_boundaries_with_their_faces(acflux):
    (acflux.folder / "mesh.msh").write_bytes(CHANNEL.gmsh())
    assert acflux("import", "mesh.msh", "mesh.h5").stderr.splitlines()[1:] == [
        "  Region fluid: 6 elements",
        "  Boundary wall: 6 faces",
        "  Periodic: 2 pairs of faces",
    ]


@pytest.mark.parametrize(("scale", "factor"), [("mm", 1e-3), ("IN", 0.0254), ("1/8", 0.125)])
def test_a_scaled_mesh_is_the_mesh_at_that_size(acflux, scale, factor):
    plain, scaled = Imported(acflux, CHANNEL.gmsh()), Imported(acflux, CHANNEL.gmsh(), "--scale", scale)
    drawn_small = Imported(acflux, replace(CHANNEL, mapping=lambda point: factor * point).gmsh())
    assert scaled.nodes["quad"] == pytest.approx(factor * plain.nodes["quad"], rel=1e-14)
    assert drawn_small.fingerprint == scaled.fingerprint != plain.fingerprint


def test_scaling_keeps_the_periodicity_of_transformations(acflux):
    content = run_gmsh(acflux.folder, "periodic-box.geo", cells=2, named=0)
    plain, scaled = Imported(acflux, content), Imported(acflux, content, "--scale=mm")
    assert np.array_equal(scaled.links["hex"], plain.links["hex"])


@pytest.mark.parametrize("scale", ["0", "-1", "furlong", "1e99", "0/0"])
def test_a_bad_scale_is_refused_with_the_units(acflux, scale):
    (acflux.folder / "mesh.msh").write_bytes(CHANNEL.gmsh())
    assert "mm" in acflux("import", "mesh.msh", "mesh.h5", f"--scale={scale}", status=2).stderr
    assert not (acflux.folder / "mesh.h5").exists()


def slab_of(plane, axis):
    """A 2D mesh extruded by one cell, with its elements numbered in any way, and its two sides named."""
    elements = [
        ({"quad": "hex", "tri": "pri"}[shape], np.array([(*v, z) for z in (0, 1) for v in corners]))
        for shape, corners in plane.elements
    ]
    slab = Mesh(
        elements,
        lambda centre: plane.name(centre[:2]) if centre[2] == 0.5 else "sides",
        lambda point: np.insert(plane.mapping(point[:2]), axis, 7 + 0.1 * point[2]),
        plane.order,
        {name: lambda *at, f=f: f(*np.delete(at, axis)) for name, f in plane.regions.items()},
    )
    return slab.rotated()


def outlines(mesh, shape):
    """Each element's nodes, in an order that does not depend on how it is numbered."""
    return [sorted(map(tuple, nodes)) for nodes in np.round(mesh.nodes[shape], 10).tolist()]


@pytest.mark.parametrize("axis", [0, 1, 2])
@pytest.mark.parametrize("curved", [False, True])
def test_a_mesh_one_cell_thick_becomes_its_plane(acflux, axis, curved):
    plane = box("mixed-2d", (4, 3), size=(2, 1), periodic="x", warp=0.04, curved=curved)
    plane = plane.with_regions({"low": lambda x, y: y < 0.33, "early": lambda x, y: x < 1})
    wanted, mesh = Imported(acflux, plane.gmsh()), Imported(acflux, slab_of(plane, axis).gmsh(), "--2d")
    assert (mesh.names, mesh.periodic_pairs, mesh.order) == (["bottom", "top"], 3, 1 + curved)
    assert mesh.groups == wanted.groups
    for shape in ("tri", "quad"):
        assert outlines(mesh, shape) == outlines(wanted, shape)
        assert np.array_equal(*(np.sort(each.links[shape]["name"]) for each in (mesh, wanted)))


@pytest.mark.parametrize("kind", ["", "Mesh.SecondOrderIncomplete = 1;"], ids=["complete", "serendipity"])
@pytest.mark.parametrize("quads", [0, 1])
def test_a_curved_sector_keeps_its_rotation_as_a_plane(acflux, quads, kind):
    options = ("-order", 4, "-string", kind)
    wanted = Imported(acflux, run_gmsh(acflux.folder, "sector.geo", *options, quads=quads))
    content = run_gmsh(acflux.folder, "sector.geo", *options, quads=quads, depth=0.1, layers=1)
    mesh = Imported(acflux, content, "--2d")
    assert (mesh.names, mesh.periodic_pairs, mesh.counts) == (wanted.names, 4, wanted.counts)
    (shape,) = mesh.counts
    assert np.array(sorted(outlines(mesh, shape))) == pytest.approx(
        np.array(sorted(outlines(wanted, shape))), abs=1e-7
    )


def test_periodicity_by_transformation_survives_in_the_plane(acflux):
    mesh = Imported(acflux, run_gmsh(acflux.folder, "periodic-box.geo", cells=1, named=0), "--2d")
    assert (mesh.counts, mesh.periodic_pairs) == ({"quad": 1}, 2)


def test_import_points_out_a_mesh_one_cell_thick(acflux):
    (acflux.folder / "mesh.msh").write_bytes(slab_of(CHANNEL, 1).gmsh())
    assert "one cell thick along y" in acflux("import", "mesh.msh", "mesh.h5").stderr
    log = acflux("import", "--2d", "mesh.msh", "mesh.h5").stderr
    assert "source's x and z" in log and "thick" not in log and "sides" not in log


SHEARED = replace(box("hex", (2, 2, 1), periodic=""), mapping=lambda p: p + np.array([0.2 * p[2], 0, 0]))


@pytest.mark.parametrize(
    "mesh", [box("hex", 2), box("tet", (2, 2, 1)), SHEARED], ids=["thick", "tet", "sheared"]
)
def test_any_other_mesh_is_no_plane(acflux, mesh):
    assert "one layer of hexes or prisms" in refusal(acflux, mesh.gmsh(), "--2d")
    assert "thick" not in acflux("import", "mesh.msh", "mesh.h5").stderr
