"""The triangles and fields of a 2D flow, a slice or a boundary, from a VTU file of ours.

VTK is a large package for this alone, and meshio refuses the files of earlier releases.
"""

import mmap
from dataclasses import dataclass
from math import isqrt
from pathlib import Path
from typing import Literal
from xml.etree import ElementTree

import numpy as np

TRIANGLES, QUADS = (5, 69), (9, 70)  # VTK's linear and Lagrange cells
DATA_START = b'<AppendedData encoding="raw">\n_'

Node = tuple[int, int]


@dataclass(frozen=True)
class Surface:
    """No point belongs to two elements."""

    time: float
    points: np.ndarray
    triangles: np.ndarray
    fields: dict[str, np.ndarray]


def quad_nodes(order: int) -> list[Node]:
    inner = range(1, order)
    edges = [(i, 0) for i in inner] + [(order, i) for i in inner]
    edges += [(i, order) for i in inner] + [(0, i) for i in inner]
    return [(0, 0), (order, 0), (order, order), (0, order), *edges, *((i, j) for j in inner for i in inner)]


def triangle_nodes(order: int) -> list[Node]:
    if order <= 0:
        return [(0, 0)] * (order == 0)
    inner = range(1, order)
    edges = [(i, 0) for i in inner] + [(order - i, i) for i in inner] + [(0, order - i) for i in inner]
    return [(0, 0), (order, 0), (0, order), *edges, *((i + 1, j + 1) for i, j in triangle_nodes(order - 3))]


def tiling(is_quad: bool, size: int) -> np.ndarray:
    """The triangles between the nodes of a cell that has so many."""
    nodes = quad_nodes(isqrt(size) - 1) if is_quad else triangle_nodes(isqrt(2 * size) - 1)
    numbers = {node: number for number, node in enumerate(nodes)}
    halves = [((i, j), (i + 1, j), (i, j + 1)) for i, j in nodes]
    halves += [((i + 1, j), (i + 1, j + 1), (i, j + 1)) for i, j in nodes]
    return np.array([[numbers[node] for node in half] for half in halves if numbers.keys() >= set(half)])


def triangulate(cells: dict[str, np.ndarray]) -> np.ndarray:
    sizes = np.diff(cells["offsets"], prepend=0)
    starts, are_quads = cells["offsets"] - sizes, np.isin(cells["types"], QUADS)
    parts = [
        starts[(are_quads == is_quad) & (sizes == size), None] + tiling(is_quad, size).ravel()
        for is_quad in (False, True)
        for size in np.unique(sizes[are_quads == is_quad])
    ]
    return cells["connectivity"][np.concatenate([part.ravel() for part in parts])].reshape(-1, 3)


def parse(content: mmap.mmap) -> Surface | None:
    end = content.find(DATA_START, 0, 1 << 20)
    root = ElementTree.fromstring(content[: max(end, 0)] + b"</VTKFile>")
    order: Literal["<", ">"] = ">" if root.get("byte_order") == "BigEndian" else "<"

    def read(array: ElementTree.Element) -> np.ndarray:
        start = end + len(DATA_START) + int(array.attrib["offset"]) + 8
        size = int(np.frombuffer(content[start - 8 : start], f"{order}u8")[0])
        kind = np.dtype(array.attrib["type"].lower()).newbyteorder(order)
        values = np.frombuffer(content[start : start + size], kind, size // kind.itemsize)
        components = int(array.get("NumberOfComponents", 1))
        return values.reshape(-1, components) if components > 1 else values

    def arrays(parent: str) -> dict[str, np.ndarray]:
        return {array.attrib["Name"]: read(array) for array in root.iterfind(f".//{parent}/DataArray")}

    cells = arrays("Cells")
    if not np.isin(cells["types"], TRIANGLES + QUADS).any():
        return None
    points, fields, triangles = arrays("Points")["Points"], arrays("PointData"), triangulate(cells)
    if not np.isfinite(points[triangles]).all() or any(len(each) != len(points) for each in fields.values()):
        raise ValueError("the arrays disagree")
    return Surface(float(root.findtext(".//FieldData/DataArray", "nan")), points, triangles, fields)


def read_surface(path: Path) -> Surface:
    with path.open("rb") as file:
        try:
            with mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
                surface = parse(content)
        except (ValueError, LookupError, TypeError, ElementTree.ParseError):
            raise ValueError(f"{path} is damaged, or is not a VTU file of acflux") from None
    if surface is None:
        raise ValueError(f"{path} holds no surface or 2D flow")
    return surface


def last_of_series(path: Path) -> Path:
    """The last file that a .pvd file lists."""
    try:
        return path.parent / ElementTree.parse(path).findall(".//DataSet")[-1].attrib["file"]
    except (LookupError, ElementTree.ParseError):
        raise ValueError(f"{path} lists no file") from None
