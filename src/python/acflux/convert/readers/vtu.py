"""VTK's unstructured grids, with a file for each boundary as SimVascular writes them."""

from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial import KDTree
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkLogger, vtkOutputWindow, vtkStringOutputWindow
from vtkmodules.vtkIOLegacy import vtkUnstructuredGridReader
from vtkmodules.vtkIOXML import vtkXMLGenericDataObjectReader

from acflux.convert.cells import merge_nodes, padded
from acflux.convert.elements import HEX, HIGHEST_ORDER, LINE, PRISM, PYRAMID, QUAD, TET, TRI, Shape
from acflux.convert.mesh import Block, Mesh, MeshError, Patch, order_too_high, place, polyhedra
from acflux.convert.text import contents, rows

TYPES = {
    LINE: (3, 21, 35, 68),
    TRI: (5, 22, 34, 69),
    QUAD: (8, 9, 23, 28, 70),
    TET: (10, 24, 71),
    PYRAMID: (14, 27),
    PRISM: (13, 26, 32, 73),
    HEX: (11, 12, 25, 29, 72),
}
SHAPES = {number: shape for shape, numbers in TYPES.items() for number in numbers}
IGNORED, POLYGON, POLYHEDRA = (0, 1, 2, 4), 7, (15, 16, 41, 42)
# The arrays in which SimVascular, VMTK and meshio number regions and boundaries.
LABELS = ("ModelRegionID", "CellEntityIds", "gmsh:physical")


def _load(path: Path) -> Any:
    messages = vtkStringOutputWindow()
    vtkOutputWindow.SetInstance(messages)
    vtkLogger.SetStderrVerbosity(vtkLogger.VERBOSITY_OFF)
    reader = vtkUnstructuredGridReader() if contents(path, 5) == b"# vtk" else vtkXMLGenericDataObjectReader()
    reader.SetFileName(str(path))
    reader.Update()
    data = reader.GetOutputDataObject(0)
    if "ERROR" in messages.GetOutput() or data is None or not data.GetNumberOfCells():
        raise ValueError(f"VTK cannot read the cells of {path.name}")
    return data


def _arrays(cells: Any) -> tuple[np.ndarray, np.ndarray]:
    return vtk_to_numpy(cells.GetConnectivityArray()), vtk_to_numpy(cells.GetOffsetsArray())


def _positions(shape: Shape, cell: Any) -> np.ndarray:
    """VTK knows where each cell's nodes lie, but for the pyramid, whose apex it does not centre."""
    count = cell.GetNumberOfPoints()
    if shape is PYRAMID:
        edges = [(0, 1), (1, 2), (2, 3), (3, 0), (0, 4), (1, 4), (2, 4), (3, 4)]
        return np.vstack([shape.vertices, shape.vertices[edges].mean(axis=1)])[: 13 if count == 13 else 5]
    positions = np.reshape(cell.GetParametricCoords(), (count, 3))[:, : shape.dimension]
    order = np.count_nonzero(np.abs(positions[:, 1:]).max(axis=1) < 1e-9) - 1
    if order > HIGHEST_ORDER:
        raise order_too_high(int(order))
    return positions


def _blocks(grid: Any) -> list[Block]:
    (nodes, offsets), types = _arrays(grid.GetCells()), vtk_to_numpy(grid.GetCellTypes()).astype(int)
    if nodes.min() < 0 or nodes.max() >= grid.GetNumberOfPoints():
        raise ValueError("a cell uses a node that does not exist")
    sizes, blocks = np.diff(offsets), []
    if others := np.count_nonzero(np.isin(types, POLYHEDRA) | ((types == POLYGON) & (sizes > 4))):
        raise polyhedra(int(others))
    kinds = sizes * 256 + types
    for kind in np.unique(kinds[~np.isin(types, IGNORED)]):
        (size, number), chosen = divmod(int(kind), 256), np.flatnonzero(kinds == kind)
        own, shape = rows(nodes, offsets[chosen], size), SHAPES.get(number)
        if number == POLYGON:
            blocks.append(Block.linear(TRI if size == 3 else QUAD, own, chosen))
        elif shape is None:
            raise MeshError(
                f"VTK's cell type {number} is not read; export linear, quadratic or Lagrange cells"
            )
        elif shape is LINE:
            blocks.append(Block.linear(LINE, own[:, :2], chosen))
        else:
            blocks.append(Block.arranged(shape, _positions(shape, grid.GetCell(chosen[0])), own, chosen))
    return blocks


def _surfaces(mesh: Mesh, paths: list[Path]) -> None:
    """Points are matched by position, since a tool that renumbers a mesh may leave GlobalNodeID stale."""
    tree, is_corner = KDTree(mesh.points, balanced_tree=False), np.zeros(len(mesh.points), bool)
    for block in mesh.blocks:
        is_corner[block.corners] = True
    for path in paths:
        surface = _load(path)
        points = vtk_to_numpy(surface.GetPoints().GetData())
        distances, nearest = tree.query(points, k=2)
        is_stray = distances[:, 0] > 0.1 * distances[:, 1]
        is_grid = surface.IsA("vtkUnstructuredGrid")
        for cells in [surface.GetCells()] if is_grid else [surface.GetLines(), surface.GetPolys()]:
            if not cells.GetNumberOfCells():
                continue
            own, offsets = _arrays(cells)
            if is_stray[own].any():
                raise MeshError(
                    f"{path.name} has a point at {place(points[own[is_stray[own]][0]])}, where the mesh "
                    "has no node; export the surfaces and the volume from the same mesh"
                )
            nodes = nearest[own, 0]
            offsets = np.append(0, np.cumsum(is_corner[nodes]))[offsets]
            mesh.patches.append(
                Patch(path.stem, padded(nodes[is_corner[nodes]], offsets[:-1], np.diff(offsets)))
            )


def read(path: Path) -> Mesh:
    if path.is_dir():
        path = min(path.glob("*.mesh.vtu"))
    grid = _load(path)
    mesh, blocks = Mesh(vtk_to_numpy(grid.GetPoints().GetData())), _blocks(grid)
    dimension = max([2, *(block.shape.dimension for block in blocks)])
    mesh.blocks = [block for block in blocks if block.shape.dimension == dimension]
    if array := next((found for name in LABELS if (found := grid.GetCellData().GetArray(name))), None):
        labels = vtk_to_numpy(array).astype(int)
        for block in blocks:
            for label in np.unique(own := labels[block.numbers]):
                if block.shape.dimension == dimension:
                    mesh.add_region(f"region_{label}", block.numbers[own == label])
                elif block.shape.dimension == dimension - 1:
                    mesh.patches.append(
                        Patch(f"boundary_{label}", block.corners[own == label], is_fallback=True)
                    )
    # The pieces of a parallel file repeat the nodes between them.
    merge_nodes(mesh)
    _surfaces(mesh, sorted((path.parent / "mesh-surfaces").glob("*.vt[pu]")))
    return mesh
