"""Fluent's .msh and .cas, as text or binary. The readers of VTK and meshio drop the periodic pairs."""

import re
from pathlib import Path

import numpy as np

from acflux.convert.cells import from_faces, padded
from acflux.convert.mesh import Mesh, MeshError, Patch
from acflux.convert.text import contents, hexadecimals, numbers, record_starts

NODES, CELLS, FACES, SHADOWS, CELL_TREE, FACE_TREE = 10, 12, 13, 18, 58, 59
ZONES, INTERFACES = (39, 45), (61, 62)
INTERIOR, MIXED, POLYGONAL = 2, 0, 5
SECTION = re.compile(rb"\(\s*(\d+)\s*")
HEADER = re.compile(rb"\(([^()]*)\)\s*(\(?)")
BRACKETS = re.compile(rb'"(?:[^"\\]|\\.)*"|[()]', re.DOTALL)
BINARY_END = re.compile(rb"End of Binary Section[ \d]*\)")
FACE_LENGTHS = {size: size + 3 for size in range(2, 1024)}


def _section_end(text: bytes, at: int, index: int) -> int:
    """From just after a section's index."""
    header = HEADER.match(text, at)
    if index >= 2000 and header and header[2] and (end := BINARY_END.search(text, at)):
        return end.end()
    depth = 1
    for token in BRACKETS.finditer(text, at):
        depth += {b"(": 1, b")": -1}.get(token[0], 0)
        if depth == 0:
            return token.end()
    raise ValueError(f"section {index} has no end")


class Reader:
    def __init__(self, text: bytes) -> None:
        self.text, self.dimension = text, 3
        self.totals: dict[int, int] = {}
        self.points: list[tuple[int, np.ndarray]] = []
        self.faces: list[tuple[int, int, bool, np.ndarray]] = []  # First, zone, is interior, nodes and cells
        self.cells: list[tuple[int, np.ndarray]] = []
        self.shadows: list[tuple[int, int, np.ndarray]] = []
        self.names: dict[int, str] = {}
        at = 0
        while section := SECTION.search(text, at):
            at = self.section(int(section[1]), section.end())

    def section(self, index: int, at: int) -> int:
        """Returns where the section ends."""
        kind, header = index % 1000, HEADER.match(self.text, at)
        if kind in (CELL_TREE, FACE_TREE, *INTERFACES):
            raise MeshError(
                "the mesh has hanging nodes, from adaption, a hex core or a non-conformal interface; "
                "export a conforming mesh"
            )
        if index == 2:
            self.dimension = int(self.text[at : at + 1])
        elif header and kind in ZONES:
            zone, _, name = header[1].split()[:3]
            self.names[int(zone)] = name.decode(errors="replace")
        elif header and kind in (NODES, CELLS, FACES, SHADOWS):
            fields = [int(word, 16) for word in header[1].split()]
            if kind != SHADOWS and fields[0] == 0:
                self.totals[kind] = fields[2]
            elif kind == CELLS:
                self.cells.append((fields[0], np.arange(fields[1] - 1, fields[2])))
            elif header[2]:
                end = (
                    self.text.index(b")", header.end())
                    if index < 2000
                    else _section_end(self.text, at, index)
                )
                self.body(index, fields, self.text[header.end() : end])
                return end
        return _section_end(self.text, at, index)

    def body(self, index: int, fields: list[int], data: bytes) -> None:
        if index % 1000 == NODES:
            count, width = fields[2] - fields[1] + 1, fields[4] if len(fields) > 4 else self.dimension
            real = "<f4" if index < 3000 else "<f8"
            values = numbers(data, float) if index < 2000 else np.frombuffer(data, real, count * width)
            self.points.append((fields[1], values.reshape(count, width)))
            return
        values = hexadecimals(data) if index < 2000 else np.frombuffer(data, np.int32, len(data) // 4)
        if index % 1000 == SHADOWS:
            count = fields[1] - fields[0] + 1
            self.shadows.append((fields[2], fields[3], values[: 2 * count].reshape(count, 2) - 1))
            return
        zone, first, last, condition, size = (*fields, MIXED)[:5]
        count = last - first + 1
        if size in (MIXED, POLYGONAL):
            starts = record_starts(values, count, FACE_LENGTHS)[:-1] + 1
            sizes = values[starts - 1]
        else:
            starts, sizes = np.arange(0, len(values), size + 2)[:count], np.full(count, size)
        cells = values[starts + sizes], values[starts + sizes + 1]
        table = np.column_stack([padded(values - 1, starts, sizes), *(side - 1 for side in cells)])
        self.faces.append((first, zone, condition == INTERIOR, table.astype(np.int32)))

    def name(self, zone: int) -> str:
        return self.names.get(zone, f"zone_{zone}")

    def joined(self, kind: int, what: str, parts: list[tuple[int, np.ndarray]]) -> np.ndarray:
        """Zones come in any order, each with the number of its first item."""
        count = 0
        for first, part in (parts := sorted(parts, key=lambda part: part[0])):
            if len(part) and first != count + 1:
                raise ValueError(f"{what} {count + 1} is missing")
            count += len(part)
        if count < self.totals.get(kind, 1):
            raise ValueError(f"{what} {count + 1} is missing")
        return np.vstack([part for _, part in parts])


def read(path: Path) -> Mesh:
    file = Reader(contents(path))
    file.text = b""  # Frees the memory before the cells are found
    points = file.joined(NODES, "node", file.points)
    table = file.joined(FACES, "face", [(first, part) for first, _, _, part in file.faces])
    # A face's normal points to its first cell in 3D, and away from it in 2D.
    faces, sides = table[:, :4], table[:, 4:].T
    mesh = Mesh(points, from_faces(faces, *(sides if file.dimension == 2 else sides[::-1])))
    for _, zone, is_interior, part in file.faces:
        if not is_interior:
            mesh.patches.append(Patch(file.name(zone), part[:, :4]))
    for zone, shadow, pairs in file.shadows:
        left, right = faces[pairs.T]
        mesh.periodic.append((Patch(file.name(zone), left), Patch(file.name(shadow), right)))
    for zone, cells in file.cells:
        mesh.add_region(file.name(zone), cells)
    return mesh
