"""Reference elements, and the order of their nodes in Gmsh's files.

A reader says where its format puts an element's nodes, and `arrange` finds their order from that.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np


def words(text: str) -> list[list[int]]:
    """Lists of vertices, from a word of digits for each."""
    return [[int(digit) for digit in word] for word in text.split()]


@dataclass(frozen=True, eq=False)
class Shape:
    """As Gmsh numbers it. Faces run anticlockwise as seen from outside."""

    name: str
    vertices: np.ndarray
    edges: list[list[int]]
    faces: list[list[int]]
    complete: tuple[int, ...]  # Gmsh's types from order 1
    serendipity: tuple[int, ...]  # And those with nodes on their edges only

    @property
    def dimension(self) -> int:
        return self.vertices.shape[1]


def _shape(name: str, vertices: str, edges: str, faces: str, *types: tuple[int, ...]) -> Shape:
    return Shape(name, np.array(words(vertices)) / 2, words(edges), words(faces), *types)


LINE = _shape("line", "0 2", "01", "", (1,), ())
TRI = _shape("tri", "00 20 02", "01 12 20", "01 12 20", (2, 9, 21, 23, 25, *range(42, 46)), (2, 9, 20, 22))
QUAD = _shape(
    "quad", "00 20 22 02", "01 12 23 30", "01 12 23 30", (3, 10, 36, 37, 38, *range(47, 51)), (3, 16, 39, 40)
)
TET = _shape(
    "tet",
    "000 200 020 002",
    "01 12 20 30 32 31",
    "021 013 032 312",
    (4, 11, 29, 30, 31, *range(71, 75)),
    (4, 11, 137, 32),
)
PYRAMID = _shape(
    "pyramid",
    "000 200 220 020 112",
    "01 03 04 12 14 23 24 34",
    "014 304 124 234 0321",
    (7, 14, *range(118, 125)),
    (7, 19, 125, 126),
)
PRISM = _shape(
    "prism",
    "000 200 020 002 202 022",
    "01 02 03 12 14 25 34 35 45",
    "021 345 0143 0352 1254",
    (6, 13, 90, 91, *range(106, 111)),
    (6, 18, 111, 112),
)
HEX = _shape(
    "hex",
    "000 200 220 020 002 202 222 022",
    "01 03 04 12 15 23 26 37 45 47 56 67",
    "0321 0154 0473 1265 2376 4567",
    (5, 12, *range(92, 99)),
    (5, 17, 99, 100),
)
FACE_SHAPES = {2: LINE, 3: TRI, 4: QUAD}
HIGHEST_ORDER = 9
# An element's inner nodes form one of the same shape, whose order is lower by this.
ORDER_DROPS = {TRI: 3, QUAD: 2, TET: 4, PYRAMID: 3, PRISM: 3, HEX: 2}


def along(start: np.ndarray, end: np.ndarray, order: int) -> list[np.ndarray]:
    """The nodes inside an edge."""
    return [start + (end - start) * step / order for step in range(1, order)]


def inner_corners(shape: Shape, corners: np.ndarray, order: int) -> np.ndarray:
    moves = np.zeros_like(corners)
    for a, b in shape.edges:
        moves[a] += corners[b] - corners[a]
        moves[b] += corners[a] - corners[b]
    if shape is PYRAMID:
        moves[4] /= 2
    return corners + moves / order


def _outline(shape: Shape, corners: np.ndarray, order: int) -> Iterator[np.ndarray]:
    yield from corners if order else corners[:1]
    for a, b in shape.edges:
        yield from along(corners[a], corners[b], order)


def _inside(shape: Shape, corners: np.ndarray, order: int) -> Iterator[np.ndarray]:
    if order < ORDER_DROPS[shape]:
        return
    inner = inner_corners(shape, corners, order)
    if shape is PRISM:
        for foot in _nodes(TRI, inner[:3], order - 3):
            head = foot + inner[3] - inner[0]
            yield from (foot, head, *along(foot, head, order - 2))
    else:
        yield from _nodes(shape, inner, order - ORDER_DROPS[shape])


def _nodes(shape: Shape, corners: np.ndarray, order: int) -> Iterator[np.ndarray]:
    yield from _outline(shape, corners, order)
    for face in shape.faces if shape.dimension == 3 else ():
        yield from _inside(FACE_SHAPES[len(face)], corners[face], order)
    yield from _inside(shape, corners, order)


@cache
def gmsh_positions(shape: Shape, order: int, complete: bool = True) -> np.ndarray:
    return np.array(list((_nodes if complete else _outline)(shape, shape.vertices, order)))


def arrange(shape: Shape, positions: np.ndarray) -> tuple[int, np.ndarray]:
    """Gmsh's type that has the most of these nodes, and for each of its nodes the index among them."""
    for order in range(1 + (len(positions) - len(shape.vertices)) // len(shape.edges), 0, -1):
        for complete, types in ((True, shape.complete), (False, shape.serendipity)):
            if order > len(types) or len(wanted := gmsh_positions(shape, order, complete)) > len(positions):
                continue
            same = np.abs(wanted[:, None] - positions).max(axis=2) < 1e-6
            if same.any(axis=1).all():
                return types[order - 1], same.argmax(axis=1)
    raise ValueError(f"a {shape.name} has only {len(positions)} nodes")


def centres(shape: Shape, groups: Sequence[list[int]]) -> np.ndarray:
    """The vertices, and then the centre of each group of them."""
    return np.array([*shape.vertices, *(shape.vertices[group].mean(axis=0) for group in groups)])


def spiral(corners: np.ndarray, order: int) -> Iterator[np.ndarray]:
    """The nodes inside a face, ring by ring."""
    shape = FACE_SHAPES[len(corners)]
    while order >= ORDER_DROPS[shape]:
        corners, order = inner_corners(shape, corners, order), order - ORDER_DROPS[shape]
        for start, end in pairwise([*corners, corners[0]] if order else corners[:2]):
            yield from (start, *along(start, end, order))
