"""Each format keeps its boundaries, regions, periodicity and curvature."""

import gzip
from itertools import product

import h5py
import numpy as np
import pytest
from foreign import (
    BOX_FACES,
    BULGED_VOLUME,
    CORNERS,
    HEX_FACES,
    SIDES,
    Box,
    Converted,
    bulged,
    node,
    sector,
    write_cgns,
    write_exodus,
    write_fluent,
    write_openfoam,
    write_re2,
    write_su2,
    write_su2_box,
    zone,
)
from vtkmodules.util.numpy_support import numpy_to_vtk
from vtkmodules.vtkCommonCore import vtkPoints
from vtkmodules.vtkCommonDataModel import vtkCellArray, vtkPolyData, vtkUnstructuredGrid
from vtkmodules.vtkIOXML import vtkXMLPolyDataWriter, vtkXMLUnstructuredGridWriter

from support.imported import Imported, run_gmsh

RING_EDGES = "100 210 120 010 001 201 221 021 102 212 122 012"
CGNS_HEX27 = f"{CORNERS} {RING_EDGES} 110 101 211 121 011 112 111"
EXODUS_HEX27 = f"{CORNERS} {RING_EDGES} 111 110 112 011 211 101 121"
VTK_HEX27 = f"{CORNERS} 100 210 120 010 102 212 122 012 001 201 221 021 011 211 101 121 110 112 111"
CYCLIC = {"bottom": "type cyclic; neighbourPatch top;", "top": "type cyclic; neighbourPatch bottom;"}
NOT_PERIODIC = {name: count for name, count in BOX_FACES.items() if name not in CYCLIC}


def assert_is_sector(acflux, mesh):
    assert mesh.periodic_pairs == 3
    with h5py.File(acflux.folder / "mesh.h5") as file:
        assert np.abs(file.attrs["axis"]).ravel() == pytest.approx([0, 3, 1, 1, 0, 0], abs=1e-4)
        assert np.abs(file["hex/angles"]).max() == pytest.approx(np.pi / 4, abs=1e-12)


@pytest.mark.parametrize("binary", [False, True])
def test_openfoam_keeps_patches_zones_and_cyclic_pairs(acflux, binary):
    mesh = Converted(acflux, write_openfoam(acflux.folder / "case", Box(), CYCLIC, binary))
    assert (mesh.boundaries, mesh.periodic_pairs) == (NOT_PERIODIC, 3)
    assert mesh.regions == {"porous": 3, "heater": 1}
    assert mesh.volume == pytest.approx(1)


def test_openfoam_rotation_is_found_from_six_digits(acflux):
    case = write_openfoam(acflux.folder / "case", Box(mapping=sector), CYCLIC)
    assert_is_sector(acflux, Converted(acflux, case))


def test_openfoam_compressed_polymesh_is_read_without_its_case(acflux):
    folder = write_openfoam(acflux.folder / "case", Box()) / "constant" / "polyMesh"
    for path in list(folder.iterdir()):
        path.with_suffix(".gz").write_bytes(gzip.compress(path.read_bytes()))
        path.unlink()
    assert Converted(acflux, folder).boundaries == BOX_FACES


@pytest.mark.parametrize("binary", [False, True])
def test_fluent_keeps_zones_and_rotated_shadows(acflux, binary):
    mesh = Converted(
        acflux, write_fluent(acflux.folder / "box.cas", Box(mapping=sector), binary, periodic=True)
    )
    assert (mesh.boundaries, mesh.regions) == (NOT_PERIODIC, {"water": 4, "plate": 2})
    assert_is_sector(acflux, mesh)


def test_fluent_plane_mesh_of_a_quad_and_a_triangle(acflux):
    path = acflux.folder / "house.msh"
    path.write_text(
        "(2 2) (10 (1 1 5 1 2) (0 0 1 0 1 1 0 1 0.5 2)) (12 (2 1 2 1)) (13 (3 1 1 2 2) (3 4 1 2))"
        "(13 (4 2 4 3 2) (4 1 1 0 1 2 1 0 2 3 1 0)) (13 (a 5 6 3 2) (3 5 2 0 5 4 2 0)) (45 (10 wall roof)())"
    )
    mesh = Converted(acflux, path)
    assert (mesh.counts, mesh.boundaries) == ({"tri": 1, "quad": 1}, {"zone_4": 3, "roof": 2})


@pytest.mark.parametrize(("count", "file_format"), [(20, "NETCDF3_64BIT_OFFSET"), (27, "NETCDF4")])
def test_exodus_keeps_sets_and_curvature(acflux, count, file_format):
    box = Box(" ".join(EXODUS_HEX27.split()[:count]), bulged)
    mesh = Converted(acflux, write_exodus(acflux.folder / "box.e", box, file_format))
    assert (mesh.boundaries, mesh.regions) == (BOX_FACES, {"water": 4, "block_20": 2})
    assert mesh.volume == pytest.approx(BULGED_VOLUME)


def test_su2_of_gmsh_is_the_mesh_that_gmsh_saves_itself(acflux):
    recipe = acflux.folder / "mixed.geo"
    recipe.write_text(
        """SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, 1, 1, 1}; MeshSize{:} = 0.6; Recombine Surface{1};
        Extrude {0, 0, 1} {Surface{6}; Layers{2}; Recombine;}
        Physical Volume("fluid") = {1, 2}; Physical Surface("inlet") = {1};
        Physical Surface("walls") = {2:5, 7:11};"""
    )
    (acflux.folder / "mixed.su2").write_bytes(run_gmsh(acflux.folder, recipe, "-format", "su2"))
    mesh = Converted(acflux, acflux.folder / "mixed.su2")
    expected = Imported(acflux, run_gmsh(acflux.folder, recipe))
    assert mesh.counts == expected.counts and set(mesh.counts) == {"tet", "pyr", "pri"}
    assert sorted(mesh.names) == sorted(expected.names)


def test_su2_keeps_curvature(acflux):
    box = Box(" ".join("".join(word[::-1]) for word in product("012", repeat=3)), bulged)
    mesh = Converted(
        acflux, write_su2(acflux.folder / "box.su2", box.points, [[112, *c] for c in box.cells], {})
    )
    assert mesh.volume == pytest.approx(BULGED_VOLUME)


@pytest.mark.parametrize("order", [3, 9])
@pytest.mark.parametrize(
    ("code", "extent"),
    [
        (10, lambda i, j, k: i + j + k),
        (12, lambda i, j, k: 0),
        (13, lambda i, j, k: i + j),
        (14, lambda i, j, k: max(i, j) + k),
    ],
    ids=["tet", "hex", "pri", "pyr"],
)
def test_every_node_of_a_curved_cell_keeps_its_place(acflux, code, extent, order):
    """SU2 and the imported format both list them with the first index fastest."""
    lattice = [(i, j, k) for k, j, i in product(range(order + 1), repeat=3) if extent(i, j, k) <= order]
    points = bulged(np.array(lattice) / order)
    cell = [100 * (order - 1) + code, *range(len(points))]
    (nodes,) = Converted(acflux, write_su2(acflux.folder / "cell.su2", points, [cell], {})).nodes.values()
    assert nodes[0] == pytest.approx(points, abs=1e-12)


def test_sides_named_as_periodic_may_be_rotated(acflux):
    box, names = Box(mapping=sector), {"bottom": "periodic_1_l", "top": "Periodic-1-R"}
    markers = {names.get(side, side): [[9, *face] for face in box.faces(side)] for side in SIDES}
    path = write_su2(acflux.folder / "ring.su2", box.points, [[12, *cell] for cell in box.cells], markers)
    assert_is_sector(acflux, Converted(acflux, path))


def test_faces_with_no_name_get_a_group(acflux):
    mesh = Converted(acflux, write_su2_box(acflux.folder / "box.su2", ["left", "right"]))
    assert mesh.boundaries == {"left": 2, "right": 2, "unnamed": 18}
    assert "18 outer faces have no name" in mesh.notes[0]


def write_vtk(path, points, cells, cell_type=None):
    data = vtkUnstructuredGrid() if cell_type else vtkPolyData()
    data.SetPoints(vtkPoints())
    data.GetPoints().SetData(numpy_to_vtk(points, deep=True))
    array = vtkCellArray()
    for cell in cells:
        array.InsertNextCell(len(cell), list(cell))
    if cell_type:
        data.SetCells(cell_type, array)
        regions = numpy_to_vtk(np.arange(len(cells)) // 4 + 1, deep=True)
        regions.SetName("ModelRegionID")
        data.GetCellData().AddArray(regions)
    else:
        data.SetPolys(array)
    writer = vtkXMLUnstructuredGridWriter() if cell_type else vtkXMLPolyDataWriter()
    path.parent.mkdir(parents=True, exist_ok=True)
    writer.SetFileName(str(path))
    writer.SetInputData(data)
    writer.Write()
    return path


def test_vtu_takes_boundaries_from_its_surface_files(acflux):
    box, folder = Box(VTK_HEX27, bulged), acflux.folder / "mesh-complete"
    write_vtk(folder / "mesh-complete.mesh.vtu", box.points, box.cells, 29)
    for name in SIDES:
        used, faces = np.unique(box.faces(name), return_inverse=True)
        write_vtk(
            folder / "mesh-surfaces" / f"{name}.vtp", box.points[used].astype("f4"), faces.reshape(-1, 4)
        )
    mesh = Converted(acflux, folder)
    assert (mesh.boundaries, mesh.regions) == (BOX_FACES, {"region_1": 4, "region_2": 2})
    assert mesh.volume == pytest.approx(BULGED_VOLUME)


def test_vtu_polyhedra_are_refused(acflux):
    box = Box()
    write_vtk(acflux.folder / "box.vtu", box.points, [range(12)], 16)
    assert "polyhedra" in acflux("import", "box.vtu", "box.h5", status=2).stderr


def section(name, kind, first, rows):
    bounds = node("ElementRange", "IndexRange_t", [first, first + len(rows) - 1])
    return node(
        name, "Elements_t", [kind, 0], bounds, node("ElementConnectivity", "DataArray_t", np.ravel(rows))
    )


@pytest.mark.parametrize("hdf5", [False, True])
def test_cgns_names_come_from_conditions_families_and_sections(acflux, hdf5):
    box = Box(CGNS_HEX27, bulged)
    faces = [[7, *np.add(face, 1)] for name in SIDES[:4] for face in box.faces(name)]
    on_faces = node("GridLocation", "GridLocation_t", "FaceCenter")
    family = node("FamilyName", "FamilyName_t", "ends")
    conditions = [
        node("back", "BC_t", "UserDefined", on_faces, node("PointRange", "IndexRange_t", [[7], [12]])),
        node("front", "BC_t", "BCWall", node("ElementList", "IndexArray_t", np.arange(13, 19)[:, None])),
    ]
    for name in ("left", "right"):
        points = node("PointList", "IndexArray_t", np.unique(box.faces(name))[:, None] + 1)
        conditions.append(node(name, "BC_t", "FamilySpecified", family, points))
    parts = section("water", 19, 1, box.cells + 1), section("shell", 20, 7, faces)
    zones = [zone("Zone", box.points, *parts, node("ZoneBC", "ZoneBC_t", None, *conditions))]
    mesh = Converted(acflux, write_cgns(acflux.folder / "box.cgns", zones, hdf5))
    assert (mesh.boundaries, mesh.regions) == ({"back": 6, "front": 6, "ends": 4, "shell": 6}, {"water": 6})
    assert mesh.volume == pytest.approx(BULGED_VOLUME)


def test_cgns_cells_given_by_their_faces(acflux):
    box = Box()
    faces = box.inner + [(box.face(*each), each[0], -1) for own in box.sides.values() for each in own]
    cells = [
        [6, *(n if cell == own else -n for n, (_, own, other) in enumerate(faces, 1) if cell in (own, other))]
        for cell in range(6)
    ]
    parts = (
        section("skin", 22, 1, [[4, *np.add(face[0], 1)] for face in faces]),
        section("water", 23, 30, cells),
    )
    mesh = Converted(acflux, write_cgns(acflux.folder / "box.cgns", [zone("Zone", box.points, *parts)]))
    assert (mesh.boundaries, mesh.regions, mesh.volume) == ({"skin": 22}, {"water": 6}, pytest.approx(1))


def block(xs, ys, zs, mapping):
    points = np.array([point[::-1] for point in product(zs, ys, xs)], float)
    return mapping(points).reshape(len(zs), len(ys), len(xs), 3)


def test_cgns_blocks_are_joined_and_keep_their_rotation(acflux):
    def part(name, xs):
        n = len(xs)
        link = node(
            "around",
            "GridConnectivity1to1_t",
            name,
            node("PointRange", "IndexRange_t", [[1, 1, 1], [n, 1, 2]]),
            node("PointRangeDonor", "IndexRange_t", [[1, 3, 1], [n, 3, 2]]),
            node("Property", "GridConnectivityProperty_t", None, node("Periodic", "Periodic_t")),
        )
        hub = node("hub", "BC_t", "BCWall", node("PointRange", "IndexRange_t", [[1, 1, 2], [n, 3, 2]]))
        location = node("GridLocation", "GridLocation_t", "KFaceCenter")
        casing = node(
            "casing",
            "BC_t",
            "BCWall",
            location,
            node("PointRange", "IndexRange_t", [[1, 1, 1], [n - 1, 2, 1]]),
        )
        children = (
            node("ZoneBC", "ZoneBC_t", None, hub, casing),
            node("Links", "ZoneGridConnectivity_t", None, link),
        )
        return zone(name, block(xs, [0, 0.5, 1], [0, 1], sector), *children)

    zones = [part("rotor", [0, 0.3, 0.6]), part("stator", [0.6 + 1e-8, 1])]
    mesh = Converted(acflux, write_cgns(acflux.folder / "ring.cgns", zones))
    assert (mesh.boundaries, mesh.regions) == (
        {"hub": 6, "casing": 6, "unnamed": 4},
        {"rotor": 4, "stator": 2},
    )
    assert_is_sector(acflux, mesh)


def test_cells_on_a_polar_axis_become_prisms(acflux):
    def polar(points):
        radius, angle, z = points.T
        return np.column_stack([radius * np.cos(angle), radius * np.sin(angle), z])

    zones = [zone("pipe", block([0, 1, 2], np.linspace(0, 2 * np.pi, 7), [0, 1], polar))]
    mesh = Converted(acflux, write_cgns(acflux.folder / "pipe.cgns", zones))
    assert (mesh.counts, mesh.boundaries) == ({"pri": 6, "hex": 6}, {"unnamed": 30})


@pytest.mark.parametrize(("version", "endian"), [(1, "<"), (2, "<"), (2, ">")])
def test_nek_keeps_codes_numbers_and_periodic_sides(acflux, version, endian):
    box = Box()
    conditions = [(cell + 1, 4, [], "v") for cell, _ in box.sides["left"]]
    conditions += [(cell + 1, 2, [0, 0, 0, 0, 7], "EXO") for cell, _ in box.sides["right"]]
    for cell in range(1, 7):
        partner, side = (cell + 1, 1) if cell % 2 else (cell - 1, 3)
        conditions += [(cell, side, [partner, 4 - side], "P"), (cell, 5, [], "W"), (cell, 6, [], "SYM")]
    path = write_re2(acflux.folder / "box.re2", box.points[box.cells], (), conditions, version, endian)
    mesh = Converted(acflux, path)
    assert mesh.boundaries == {"velocity": 2, "boundary_7": 2, "wall": 6, "symmetry": 6}
    assert mesh.periodic_pairs == 3


def test_nek_arcs_and_rotation(acflux):
    def at(radius, step):
        return radius * np.cos(step * np.pi / 8), radius * np.sin(step * np.pi / 8)

    corners = [[at(1, step), at(2, step), at(2, step + 1), at(1, step + 1)] for step in range(2)]
    curves = [(cell, side, [radius], "C") for cell in (1, 2) for side, radius in ((2, 2), (4, -1))]
    conditions = [(1, 1, [2, 3], "P"), (2, 3, [1, 1], "P")]
    mesh = Converted(acflux, write_re2(acflux.folder / "ring.re2", corners, curves, conditions))
    assert (mesh.periodic_pairs, mesh.volume) == (1, pytest.approx(3 * np.pi / 8, rel=1e-6))


def test_nek_midpoints_beside_a_straight_element(acflux):
    corners = [[(x, 0), (x + 1, 0), (x + 1, 1), (x, 1)] for x in range(2)]
    mesh = Converted(acflux, write_re2(acflux.folder / "bump.re2", corners, [(1, 3, [0.5, 1.3], "m")]))
    assert (mesh.boundaries, mesh.volume) == ({"unnamed": 6}, pytest.approx(2.2))


def test_nek_spheres(acflux):
    cube = np.array([[int(digit) - 1 for digit in word] for word in CORNERS.split()]) / np.sqrt(3)
    corners = [np.vstack([cube[list(face)], 2 * cube[list(face)]]) + 5 for face in HEX_FACES]
    curves = [(cell, side, [5, 5, 5, side - 4], "s") for cell in range(1, 7) for side in (5, 6)]
    mesh = Converted(acflux, write_re2(acflux.folder / "shell.re2", corners, curves))
    assert (mesh.boundaries, mesh.volume) == ({"unnamed": 12}, pytest.approx(28 * np.pi / 3, rel=2e-3))
