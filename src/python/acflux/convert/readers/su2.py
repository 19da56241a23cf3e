"""SU2's text format. meshio's reader drops the markers' names."""

import re
from itertools import product
from pathlib import Path

import numpy as np

from acflux.convert.cells import merge_nodes
from acflux.convert.elements import HEX, HIGHEST_ORDER, LINE, PRISM, PYRAMID, QUAD, TET, TRI, Shape
from acflux.convert.mesh import Block, Mesh, MeshError, Patch, order_too_high, polyhedra
from acflux.convert.text import contents, numbers, rows

SHAPES = {3: LINE, 5: TRI, 9: QUAD, 10: TET, 12: HEX, 13: PRISM, 14: PYRAMID}
POLYGON, POLYHEDRON = 7, 42
QUADRATIC = range(21, 35)  # VTK's types, which Gmsh writes at order 2
CURVED_BY_GMSH = "its curved elements are in a form of Gmsh's that SU2 does not define; save the mesh as .msh"


def _lattice(shape: Shape, order: int) -> np.ndarray:
    """The nodes of SU2's curved elements, with the first coordinate running fastest."""
    nodes = np.array(list(product(range(order + 1), repeat=shape.dimension)), float)[:, ::-1]
    if shape is PYRAMID:
        nodes = nodes[nodes[:, :2].max(axis=1) + nodes[:, 2] <= order]
        nodes[:, :2] += nodes[:, 2:] / 2
    elif shape in (TRI, TET, PRISM):
        nodes = nodes[nodes[:, : 3 if shape is TET else 2].sum(axis=1) <= order]
    return nodes / order


def _lines(text: bytes, count: int, dtype: type, end: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The values, and where each line starts and how many it has. Lines may end with an index, or not."""
    values = numbers((text + b"\n").replace(b"\n", f" {end} ".encode()), dtype)
    ends = np.flatnonzero(values == end)
    lengths = np.diff(ends, prepend=-1) - 1
    ends, lengths = ends[lengths > 0][:count], lengths[lengths > 0][:count]
    if len(ends) < count:
        raise ValueError(f"{count} lines are announced, but {len(ends)} follow")
    return values, ends - lengths, lengths


def _elements(text: bytes, count: int, first_node: int, first_cell: int) -> list[Block]:
    values, starts, lengths = _lines(text, count, np.int64, -1)
    codes, blocks = values[starts], []
    if others := np.count_nonzero(np.isin(codes, (POLYGON, POLYHEDRON))):
        raise polyhedra(int(others))
    for code in np.unique(codes):
        if code in QUADRATIC:
            raise MeshError(CURVED_BY_GMSH)
        if code % 100 not in SHAPES:
            raise ValueError(f"an element has the unknown type {code}")
        # The code's digits hold the order of the solution, that of the geometry, and VTK's type.
        shape, order, chosen = SHAPES[code % 100], code % 10000 // 100 + 1, np.flatnonzero(codes == code)
        if order > HIGHEST_ORDER:
            raise order_too_high(order)
        linear = shape.vertices[[0, 2, 1, 3, 5, 4]] if shape is PRISM else shape.vertices
        positions = linear if order == 1 else _lattice(shape, order)
        if lengths[chosen].min() <= len(positions):
            raise ValueError(f"a {shape.name} has too few nodes")
        if lengths[chosen].max() > len(positions) + 2:  # Beyond its type, its nodes and an index
            raise MeshError(CURVED_BY_GMSH)
        nodes = rows(values, starts[chosen] + 1, len(positions)) + first_node
        if shape is LINE:
            blocks.append(Block.linear(LINE, nodes[:, [0, -1]], chosen))
        else:
            blocks.append(Block.arranged(shape, positions, nodes, chosen + first_cell))
    return blocks


def _sections(text: bytes) -> list[tuple[str, str, bytes]]:
    """Each keyword with its value and the lines up to the next."""
    if b"%" in text:
        text = re.sub(rb"%.*", b"", text)
    signs = [match.start() for match in re.finditer(b"=", text)]
    starts = [text.rfind(b"\n", 0, sign) + 1 for sign in signs]
    sections = []
    for start, sign, end in zip(starts, signs, [*starts[1:], len(text)]):
        value, _, body = text[sign + 1 : end].partition(b"\n")
        sections.append((text[start:sign].strip().decode(), value.strip().decode(errors="replace"), body))
    return sections


def _zone(sections: list[tuple[str, str, bytes]], mesh: Mesh, region: str | None) -> None:
    first_node, first_cell = len(mesh.points), sum(len(block.nodes) for block in mesh.blocks)
    values = {keyword: value for keyword, value, _ in sections}
    if missing := {"NDIME", "NELEM", "NPOIN", "NMARK"} - set(values):
        raise ValueError(f"it has no {min(missing)}")
    dimension, name, markers = int(values["NDIME"]), "", 0
    for keyword, value, body in sections:
        if keyword == "NPOIN":
            coordinates, starts, lengths = _lines(body, int(value.split()[0]), float, np.inf)
            if lengths.min() < dimension:
                raise ValueError("a point has too few coordinates")
            points = np.pad(rows(coordinates, starts, dimension), ((0, 0), (0, 3 - dimension)))
            mesh.points = np.vstack([mesh.points, points])
        elif keyword == "NELEM":
            blocks = _elements(body, int(value), first_node, first_cell)
            mesh.blocks += [block for block in blocks if block.shape.dimension == dimension]
            if region:
                mesh.add_region(region, first_cell + np.arange(int(value)))
        elif keyword == "MARKER_TAG":
            name = value.strip("'\"")
            if name == "SEND_RECEIVE":
                raise MeshError(
                    "the mesh has the halo cells of SU2_MSH or of a partition; import the original mesh"
                )
        elif keyword == "MARKER_ELEMS":
            mesh.patches += [
                Patch(name, block.corners) for block in _elements(body, int(value), first_node, 0)
            ]
            markers += 1
    if markers < int(values["NMARK"]):
        raise ValueError(f"{values['NMARK']} markers are announced, but {markers} follow")


def read(path: Path) -> Mesh:
    sections, mesh = _sections(contents(path)), Mesh(np.empty((0, 3)))
    starts = [index for index, section in enumerate(sections) if section[0] == "IZONE"]
    for zone, (start, end) in enumerate(zip([0, *starts[1:]], [*starts[1:], None]), 1):
        _zone(sections[start:end], mesh, f"zone_{zone}" if len(starts) > 1 else None)
    if len(starts) > 1:
        merge_nodes(mesh)
    return mesh
