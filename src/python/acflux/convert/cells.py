"""Finds cells from their faces, and joins the nodes that a format repeats."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from acflux.convert.elements import HEX, PRISM, PYRAMID, QUAD, TET, TRI, Shape
from acflux.convert.mesh import Block, Mesh, polyhedra


def padded(values: np.ndarray, starts: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Faces as [face, 4], padded with -1. A polygon of more vertices has only -1."""
    faces = np.full((len(starts), 4), -1, np.int32)
    for vertex in range(4):
        chosen = (sizes > vertex) & (sizes <= 4)
        faces[chosen, vertex] = values[starts[chosen] + vertex]
    return faces


def faces_of(block: Block, faces: list[list[int]]) -> np.ndarray:
    """[cell, face, 4], padded with -1."""
    result = np.full((len(block.nodes), len(faces), 4), -1, np.int32)
    for index, face in enumerate(faces):
        result[:, index, : len(face)] = block.nodes[:, face]
    return result


def _corners(shape: Shape, faces: np.ndarray, is_outward: np.ndarray) -> np.ndarray:
    """Takes one face of each cell as its base, and follows the edges that leave it."""
    size = 2 if shape.dimension == 2 else 4 if shape in (PYRAMID, HEX) else 3
    cells = np.arange(len(faces))
    chosen = ((faces >= 0).sum(axis=2) == size).argmax(axis=1)
    base = faces[cells, chosen, :size]
    reverse = is_outward[cells, chosen] == (shape.dimension == 3)
    base[reverse] = base[reverse, ::-1]
    faces = np.where(faces < 0, faces[:, :, :1], faces)
    ends = [np.roll(faces, step, axis=2).reshape(len(faces), -1) for step in (1, -1)]
    starts, stops = np.tile(faces.reshape(len(faces), -1), 2), np.hstack(ends)
    leaves = np.ones(stops.shape, bool)
    for vertex in base.T:
        leaves &= stops != vertex[:, None]
    top = [stops[cells, (leaves & (starts == vertex[:, None])).argmax(axis=1)] for vertex in base.T]
    return np.column_stack([base, *(top[::-1] if shape is QUAD else top)])[:, : len(shape.vertices)]


def from_faces(faces: np.ndarray, inner: np.ndarray, outer: np.ndarray) -> list[Block]:
    """The cells on the two sides of each face, or -1 for none. A face's normal points to its outer side."""
    sides = np.concatenate([inner, outer], dtype=np.int32)
    if sides.max(initial=-1) >= len(sides) * 8:
        raise ValueError("a face belongs to a cell that does not exist")
    order = np.argsort(sides, kind="stable")[np.count_nonzero(sides < 0) :].astype(np.int32)
    cells, sizes = sides[order], (faces >= 0).sum(axis=1, dtype=np.int8)[order % len(faces)]
    counts = np.bincount(cells)
    by_size = {size: np.bincount(cells[sizes == size], minlength=len(counts)) for size in (2, 3, 4)}
    starts, blocks = np.cumsum(counts) - counts, []
    for shape in (TRI, QUAD, TET, PYRAMID, PRISM, HEX):
        fits = counts == len(shape.faces)
        for size, count in by_size.items():
            fits &= count == sum(len(face) == size for face in shape.faces)
        numbers = np.flatnonzero(fits)
        if len(numbers):
            # A part at a time, since the edges take 500 bytes a cell.
            parts = np.array_split(starts[numbers], 1 + len(numbers) // 50000)
            own = (order[part[:, None] + np.arange(len(shape.faces))] for part in parts)
            corners = [_corners(shape, faces[each % len(faces)], each < len(faces)) for each in own]
            blocks.append(Block.linear(shape, np.vstack(corners), numbers))
    if others := np.count_nonzero(counts) - sum(len(block.nodes) for block in blocks):
        raise polyhedra(int(others))
    return blocks


def without_repeated_nodes(blocks: list[Block]) -> list[Block]:
    """Gives collapsed cells, such as the hexahedra on a polar axis, their true shapes."""
    result = []
    for block in blocks:
        collapsed = np.any([block.nodes[:, a] == block.nodes[:, b] for a, b in block.shape.edges], axis=0)
        if block.type != block.shape.complete[0] or not collapsed.any():
            result.append(block)
            continue
        part = Block.linear(block.shape, block.nodes[collapsed], block.numbers[collapsed])
        faces = faces_of(part, block.shape.faces).reshape(-1, 4)
        following = np.roll(faces, -1, axis=1)
        if block.shape.dimension == 3:
            following = np.where(following < 0, faces[:, :1], following)
        faces[faces == following] = -1
        faces = np.take_along_axis(faces, np.argsort(faces < 0, axis=1, kind="stable"), axis=1)
        cells = np.repeat(np.arange(len(part.nodes)), len(block.shape.faces))
        cells[(faces >= 0).sum(axis=1) < block.shape.dimension] = -1
        found = from_faces(faces, cells, np.full_like(cells, -1))
        if sum(len(each.nodes) for each in found) < len(part.nodes):
            raise ValueError("a cell has collapsed altogether")
        result += [Block.linear(each.shape, each.nodes, part.numbers[each.numbers]) for each in found]
        result.append(Block.linear(block.shape, block.nodes[~collapsed], block.numbers[~collapsed]))
    return [block for block in result if len(block.nodes)]


def _shortest_edge(mesh: Mesh) -> float:
    """Of those that have not collapsed."""
    rounding, shortest = 1e-12 * np.abs(mesh.points).max(), np.inf
    for block in mesh.blocks:
        for a, b in block.shape.edges:
            lengths = np.linalg.norm(mesh.points[block.nodes[:, a]] - mesh.points[block.nodes[:, b]], axis=1)
            shortest = lengths.min(initial=shortest, where=lengths > rounding)
    if shortest == np.inf:
        raise ValueError("all the cells have collapsed")
    return shortest


def merge_nodes(mesh: Mesh) -> None:
    """Makes one node of those that coincide, for formats in which each cell or zone has its own."""
    mesh.validate()
    tolerance = 0.01 * _shortest_edge(mesh)
    # Most copies are exact, and sorting finds those with far less memory than the tree does.
    order = np.lexsort(mesh.points.T)
    is_new = np.zeros(len(order), bool)
    for axis in mesh.points.T:
        is_new |= np.diff(axis[order], prepend=np.inf) != 0
    mesh.points = points = mesh.points[order[is_new]]
    pairs = KDTree(points, balanced_tree=False).query_pairs(tolerance, output_type="ndarray")
    graph = coo_array((np.ones(len(pairs), bool), tuple(pairs.T)), shape=(len(points),) * 2)
    labels = connected_components(graph, directed=False)[1]
    merged = np.full(len(order) + 1, -1, np.int32)  # The last entry keeps the padding of faces
    merged[order] = labels[np.cumsum(is_new) - 1]
    mesh.points = points[np.unique(labels, return_index=True)[1]]
    for block in mesh.blocks:
        block.nodes = merged[block.nodes]
    for patch in (*mesh.patches, *(side for pair in mesh.periodic for side in pair)):
        patch.nodes = merged[patch.nodes]
