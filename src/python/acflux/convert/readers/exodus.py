"""Exodus II, which is a netCDF file with agreed names."""

from pathlib import Path

import netCDF4
import numpy as np

from acflux.convert.cells import faces_of
from acflux.convert.elements import HEX, PRISM, PYRAMID, QUAD, TET, TRI, Shape, centres, words
from acflux.convert.mesh import Block, Mesh, MeshError, Patch, polyhedra

SHAPES = {"TRI": TRI, "QUA": QUAD, "SHE": QUAD, "TET": TET, "PYR": PYRAMID, "WED": PRISM, "HEX": HEX}
SIDES = {
    TRI: "01 12 20",
    QUAD: "01 12 23 30",
    TET: "013 123 032 021",
    PYRAMID: "014 124 234 304 0321",
    PRISM: "0143 1254 0352 021 345",
    HEX: "0154 1265 2376 0473 0321 4567",
}
EDGES = {
    TRI: "01 12 20",
    QUAD: "01 12 23 30",
    TET: "01 12 20 03 13 23",
    PYRAMID: "01 12 23 30 04 14 24 34",
    PRISM: "01 12 20 03 14 25 34 45 53",
    HEX: "01 12 23 30 04 15 26 37 45 56 67 74",
}
# The nodes after those on edges, by the element's count of nodes. Any others are bubbles, and are dropped.
CENTRES = {
    (QUAD, 9): "0123",
    (PYRAMID, 14): "0123",
    (PRISM, 18): "0143 1254 0352",
    (HEX, 27): "01234567 0123 4567 0374 1265 0154 2376",
}


def _positions(shape: Shape, count: int) -> np.ndarray:
    is_quadratic = count >= len(shape.vertices) + len(shape.edges)
    if (shape.dimension == 2 and count > 9) or count > 27:
        raise MeshError(f"a {shape.name} has {count} nodes; export linear or quadratic elements")
    return centres(shape, words(f"{EDGES[shape]} {CENTRES.get((shape, count), '')}") if is_quadratic else [])


def _names(variables: dict, kind: str, stem: str) -> list[str]:
    """A set with no name goes by its number."""
    if f"{kind}_prop1" not in variables:
        return []
    names = [f"{stem}_{number}" for number in variables[f"{kind}_prop1"][:]]
    for index, letters in enumerate(variables[f"{kind}_names"][:] if f"{kind}_names" in variables else ()):
        names[index] = letters.tobytes().split(b"\0")[0].decode(errors="replace").strip() or names[index]
    return names


def _sides(blocks: list[Block], cells: np.ndarray, sides: np.ndarray) -> np.ndarray:
    faces = [np.empty((0, 4), np.int32)]
    for block in blocks:
        own = (cells >= block.numbers[0]) & (cells <= block.numbers[-1])
        part = Block.linear(block.shape, block.corners[cells[own] - block.numbers[0]], cells[own])
        faces.append(faces_of(part, words(SIDES[block.shape]))[np.arange(own.sum()), sides[own]])
    return np.vstack(faces)


def _mesh(variables: dict) -> Mesh:
    axes = [variables[name][:] for name in ("coordx", "coordy", "coordz") if name in variables]
    if not axes and "coord" not in variables:
        raise MeshError("this netCDF file is not a mesh of Exodus")
    mesh, named, shells, first = Mesh(np.column_stack(axes or list(variables["coord"][:]))), [], [], 0
    for index, name in enumerate(_names(variables, "eb", "block"), 1):
        if f"ebepecnt{index}" in variables:
            raise polyhedra(len(variables[f"ebepecnt{index}"]))
        if (table := variables.get(f"connect{index}")) is None:
            continue
        kind, numbers = table.elem_type.upper(), first + np.arange(len(table))
        first += len(table)
        if shape := SHAPES.get(kind[:3]):
            named.append(
                (name, Block.arranged(shape, _positions(shape, table.shape[1]), table[:] - 1, numbers))
            )
            shells += [numbers] if "SHELL" in kind else []
    dimension = max((block.shape.dimension for _, block in named), default=0)
    for name, block in named:
        if block.shape.dimension == dimension:
            mesh.blocks.append(block)
            mesh.add_region(name, block.numbers)
        else:
            mesh.patches.append(Patch(name, block.corners, is_fallback=True))
    for index, name in enumerate(_names(variables, "ss", "sideset"), 1):
        if f"elem_ss{index}" in variables:
            cells, sides = variables[f"elem_ss{index}"][:] - 1, variables[f"side_ss{index}"][:] - 1
            if len(cells) and (min(cells.min(), sides.min()) < 0 or cells.max() >= first):
                raise ValueError(f'the side set "{name}" has a side that does not exist')
            # A shell's first two sides are its front and back.
            sides = sides - 2 * np.isin(cells, np.concatenate([cells[:0], *shells]))
            mesh.patches.append(Patch(name, _sides(mesh.blocks, cells[sides >= 0], sides[sides >= 0])))
    for index, name in enumerate(_names(variables, "ns", "nodeset"), 1):
        if f"node_ns{index}" in variables:
            mesh.patches.append(Patch(name, variables[f"node_ns{index}"][:] - 1, is_fallback=True))
    return mesh


def read(path: Path) -> Mesh:
    # An absolute path cannot be taken for the address of a server.
    try:
        file = netCDF4.Dataset(path.resolve())
    except OSError as error:
        raise ValueError(error.strerror) from error
    with file:
        file.set_auto_mask(False)
        file.set_auto_chartostring(False)
        return _mesh(file.variables)
