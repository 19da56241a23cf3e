"""CGNS: structured and unstructured zones, which are joined where their nodes coincide."""

from pathlib import Path

import numpy as np

from acflux.convert.cells import faces_of, from_faces, merge_nodes, padded
from acflux.convert.elements import HEX, LINE, PRISM, PYRAMID, QUAD, TET, TRI, Shape, along, spiral, words
from acflux.convert.mesh import Block, Mesh, MeshError, Patch
from acflux.convert.readers.cgns_tree import Node, opened
from acflux.convert.readers.exodus import EDGES
from acflux.convert.text import record_starts, rows

NODE, MIXED, POLYGONS, POLYHEDRA = 2, 20, 22, 23
# For each shape, the order and the count of nodes of each type.
TYPES = {
    LINE: {3: (1, 2), 4: (2, 3), 24: (3, 4), 40: (4, 5)},
    TRI: {5: (1, 3), 6: (2, 6), 25: (3, 9), 26: (3, 10), 41: (4, 12), 42: (4, 15)},
    QUAD: {7: (1, 4), 8: (2, 8), 9: (2, 9), 27: (3, 12), 28: (3, 16), 43: (4, 16), 44: (4, 25)},
    TET: {10: (1, 4), 11: (2, 10), 29: (3, 16), 30: (3, 20), 45: (4, 22), 46: (4, 34), 47: (4, 35)},
    PYRAMID: {12: (1, 5), 21: (2, 13), 13: (2, 14), 31: (3, 21), 32: (3, 29), 33: (3, 30)}
    | {48: (4, 29), 49: (4, 50), 50: (4, 55)},
    PRISM: {14: (1, 6), 15: (2, 15), 16: (2, 18), 34: (3, 24), 35: (3, 38), 36: (3, 40)}
    | {51: (4, 33), 52: (4, 66), 53: (4, 75)},
    HEX: {17: (1, 8), 18: (2, 20), 19: (2, 27), 37: (3, 32), 38: (3, 56), 39: (3, 64)}
    | {54: (4, 44), 55: (4, 98), 56: (4, 125)},
}
KINDS = {number: (shape, order, count) for shape in TYPES for number, (order, count) in TYPES[shape].items()}
MIXED_LENGTHS = {NODE: 2} | {number: count + 1 for number, (_, _, count) in KINDS.items()}
FACES = {
    TRI: "012",
    QUAD: "0123",
    TET: "012 013 123 203",
    PYRAMID: "0123 014 124 234 304",
    PRISM: "012 0143 1254 2035 345",
    HEX: "0123 0154 1265 2376 3047 4567",
}


def _positions(shape: Shape, order: int) -> np.ndarray:
    """Vertices, edges and faces, and then the inside by layers."""
    corners = shape.vertices
    nodes = [
        *corners,
        *(node for a, b in words(EDGES[shape]) for node in along(corners[a], corners[b], order)),
    ]
    nodes += [node for face in words(FACES[shape]) for node in spiral(corners[face], order)]
    size, tapers = len(FACES[shape].split()[0]), shape in (TET, PYRAMID)
    for layer, ring in enumerate(
        along(corners[:size], corners[size:], order) if shape.dimension == 3 else (), 1
    ):
        nodes += spiral(ring, order - layer * tapers)
    return np.array(nodes)


def _indices(node: Node, suffix: str = "") -> np.ndarray:
    """[point, index], from 0. A range runs with its first index fastest."""
    for stem in ("Point", "Element"):
        if listed := node.children.get(f"{stem}List{suffix}"):
            values = listed.array()
            return values.reshape(len(values), -1) - 1
        if bounds := node.children.get(f"{stem}Range{suffix}"):
            start, end = bounds.array().reshape(2, -1) - 1
            steps = np.indices(np.abs(end - start)[::-1] + 1).reshape(len(start), -1)[::-1].T
            return start + steps * np.sign(end - start)
    raise ValueError(f'"{node.name}" lists no points')


class Zone:
    """Adds a zone's points, cells and boundaries to a mesh."""

    def __init__(self, node: Node, base: Node, mesh: Mesh) -> None:
        self.node, self.base, self.dimension, self.mesh = node, base, int(base.array()[0]), mesh
        self.first_node = len(mesh.points)
        self.first_cell = max((block.numbers.max() + 1 for block in mesh.blocks), default=0)
        self.is_structured = node.text_of("ZoneType_t") == "Structured"
        self.cells: list[Block] = []
        self.face_numbers, self.faces = np.empty(0, int), np.empty((0, 4), np.int32)
        self.sections: list[tuple[str, np.ndarray]] = []
        axes = node.children["GridCoordinates"].children
        if "CoordinateX" not in axes or "CoordinateY" not in axes:
            raise MeshError(f'the zone "{node.name}" has no x and y; export Cartesian coordinates')
        x = axes["CoordinateX"].array()
        others = [axes[name].array() if name in axes else 0 * x for name in ("CoordinateY", "CoordinateZ")]
        mesh.points = np.vstack([mesh.points, np.stack([x, *others], axis=-1).reshape(-1, 3)])
        self.numbering: np.ndarray = (self.first_node + np.arange(x.size, dtype=np.int32)).reshape(x.shape).T
        if self.is_structured:
            self._add_lattice()
        else:
            self._add_sections()
        mesh.blocks += self.cells

    def _name(self, node: Node) -> str:
        """That of its family, if any. Pointwise puts what has none into one called Unspecified."""
        name = node.text_of("FamilyName_t").rpartition("/")[2]
        if name in ("", "Unspecified"):
            return node.name
        # Gmsh makes a family of each entity, and names its physical group as that family's own.
        family = self.base.children.get(name)
        return family.text_of("FamilyName_t", name) if family else name

    def _add_lattice(self) -> None:
        if self.numbering.shape != tuple(self.node.array()[0]):
            raise MeshError(f'the zone "{self.node.name}" has rind planes; export the grid without them')
        shape = QUAD if self.dimension == 2 else HEX
        windows = np.lib.stride_tricks.sliding_window_view(self.numbering, (2,) * self.dimension)
        nodes = np.column_stack([windows[..., *vertex].T.ravel() for vertex in shape.vertices.astype(int)])
        self.cells.append(Block.linear(shape, nodes, self.first_cell + np.arange(len(nodes))))

    def _add_faces(self, numbers: np.ndarray, faces: np.ndarray) -> None:
        self.face_numbers, self.faces = np.append(self.face_numbers, numbers), np.vstack([self.faces, faces])

    def _add_elements(self, kind: int, values: np.ndarray, starts: np.ndarray, numbers: np.ndarray) -> None:
        if kind == NODE:
            return
        shape, order, count = KINDS[kind]
        nodes = rows(values, starts, count) + (self.first_node - 1)
        if shape.dimension == self.dimension:
            positions = _positions(shape, order)[:count]
            self.cells.append(Block.arranged(shape, positions, nodes, self.first_cell + numbers))
        elif shape.dimension == self.dimension - 1:
            whole = [list(range(len(shape.vertices)))]
            self._add_faces(numbers, faces_of(Block.linear(shape, nodes, numbers), whole)[:, 0])

    def _add_sections(self) -> None:
        sides = []
        for section in self.node.labelled("Elements_t"):
            first, last = section.children["ElementRange"].array().ravel()
            if last < first:
                continue
            kind, values = section.array()[0], section.children["ElementConnectivity"].array().ravel()
            if last - first >= len(values):
                raise ValueError(f'the section "{section.name}" has too few nodes')
            numbers = np.arange(first - 1, last)
            self.sections.append((section.name, numbers))
            if kind not in (MIXED, POLYGONS, POLYHEDRA):
                self._add_elements(
                    kind, values, np.arange(len(numbers)) * (len(values) // len(numbers)), numbers
                )
                continue
            # Before version 4, a polygon or polyhedron starts with its size, and there are no offsets.
            if offsets := section.children.get("ElementStartOffset"):
                bounds, skipped = offsets.array(), 0
            else:
                lengths = MIXED_LENGTHS if kind == MIXED else {size: size + 1 for size in range(1024)}
                bounds, skipped = record_starts(values, len(numbers), lengths), 1
            starts, sizes = bounds[:-1] + skipped, np.diff(bounds) - skipped
            if kind == MIXED:
                for own in np.unique(kinds := values[bounds[:-1]]):
                    self._add_elements(own, values, bounds[:-1][kinds == own] + 1, numbers[kinds == own])
            elif kind == POLYGONS:
                self._add_faces(numbers, padded(values + (self.first_node - 1), starts, sizes))
                if parents := section.children.get("ParentElements"):
                    sides.append((False, np.vstack([numbers, parents.array() - 1])))
            else:
                signed = np.delete(values, bounds[:-1]) if skipped else values
                cells = np.repeat(numbers, sizes)
                own = [np.abs(signed) - 1, np.where(signed > 0, cells, -1), np.where(signed < 0, cells, -1)]
                sides.append((True, np.vstack(own)))
        order = np.argsort(self.face_numbers)
        self.face_numbers, self.faces = self.face_numbers[order], self.faces[order]
        if sides and not self.cells:
            has_cells = any(is_cell for is_cell, _ in sides)
            faces, inner, outer = np.hstack([table for is_cell, table in sides if is_cell == has_cells])
            self.cells = from_faces(self.faces[np.searchsorted(self.face_numbers, faces)], inner, outer)
            for block in self.cells:
                block.numbers += self.first_cell

    def _faces_among(self, numbers: np.ndarray) -> np.ndarray:
        return self.faces[np.searchsorted(self.face_numbers, numbers[np.isin(numbers, self.face_numbers)])]

    def _cells_among(self, numbers: np.ndarray) -> np.ndarray:
        numbers = numbers + self.first_cell
        return numbers[
            np.isin(numbers, np.concatenate([numbers[:0], *(block.numbers for block in self.cells)]))
        ]

    def located(self, node: Node, indices: np.ndarray) -> np.ndarray:
        """The nodes or faces that a condition or a connection refers to."""
        location = node.text_of("GridLocation_t", "Vertex")
        if location == "Vertex" and not {"ElementList", "ElementRange"} & set(node.children):
            return self.numbering[*indices.reshape(-1, self.numbering.ndim).T]
        if not self.is_structured:
            return self._faces_among(indices.ravel())
        # A face has the index of its lowest vertex.
        is_first, is_last = ((indices == end).all(axis=0) for end in (0, np.array(self.numbering.shape) - 1))
        normal = "IJK".find(location[0]) if location[0] in "IJK" else int(np.argmax(is_first + 2 * is_last))
        is_first, is_last = ((indices == end).all(axis=0) for end in (0, np.array(self.numbering.shape) - 1))
        normal = "IJK".find(location[0]) if location[0] in "IJK" else int(np.argmax(is_first + 2 * is_last))
        steps = np.insert(QUAD.vertices if self.dimension == 3 else LINE.vertices, normal, 0, axis=1).astype(
            int
        )
        return self.numbering[*(indices[:, None] + steps).transpose(2, 0, 1)]

    def add_names(self, is_alone: bool) -> None:
        """Conditions name faces and cells. The sections' names serve for those that are left."""
        has_regions = False
        for condition in self.node.labelled("ZoneBC_t", "BC_t") + self.node.labelled("ZoneSubRegion_t"):
            if not any(name.startswith(("Point", "Element")) for name in condition.children):
                continue
            indices = _indices(condition)
            if condition.text_of("GridLocation_t") == "CellCenter" and len(
                cells := self._cells_among(indices.ravel())
            ):
                if not self.is_structured:
                    self.mesh.add_region(self._name(condition), cells)
                    has_regions = True
            elif condition.label == "BC_t":
                self.mesh.patches.append(Patch(self._name(condition), self.located(condition, indices)))
        for name, numbers in self.sections:
            self.mesh.patches.append(Patch(name, self._faces_among(numbers), is_fallback=True))
            if is_alone and not has_regions and len(cells := self._cells_among(numbers)):
                self.mesh.add_region(name, cells)
        if not is_alone or self.is_structured or self._name(self.node) != self.node.name:
            for block in self.cells:
                self.mesh.add_region(self._name(self.node), block.numbers)

    def add_periodic(self, zones: dict[str, "Zone"]) -> None:
        for link in (
            each for group in self.node.labelled("ZoneGridConnectivity_t") for each in group.children.values()
        ):
            is_periodic = link.labelled("GridConnectivityProperty_t", "Periodic_t")
            if link.label == "GridConnectivity_t":
                kind = link.text_of("GridConnectivityType_t", "Overset")
                if kind != "Abutting1to1" and (is_periodic or kind == "Overset"):
                    raise MeshError(
                        f'the connection "{link.name}" is {kind}, whose faces need not match, and acflux '
                        "takes no hanging nodes; export a conforming mesh"
                    )
            if not is_periodic:
                continue
            own, donor = _indices(link), zones[link.text().rpartition("/")[2]]
            if link.label == "GridConnectivity1to1_t":
                given = link.children.get("Transform")
                transform = given.array() if given else np.arange(1, self.dimension + 1)
                matrix = np.sign(transform)[:, None] * (
                    np.abs(transform)[:, None] == np.arange(1, self.dimension + 1)
                )
                other = _indices(link, "Donor")[0] + (own - own[0]) @ matrix
            else:
                other = _indices(link, "Donor")
            left, right = self.located(link, own), donor.located(link, other)
            self.mesh.periodic.append((Patch(link.name, left), Patch(donor.node.name, right)))


def read(path: Path) -> Mesh:
    mesh = Mesh(np.empty((0, 3)))
    with opened(path) as root:
        bases = [base for base in root.labelled("CGNSBase_t") if base.labelled("Zone_t")]
        if not bases:
            raise MeshError("the file has no zones; export the grid")
        base = max(bases, key=lambda base: base.array()[0])
        zones = {node.name: Zone(node, base, mesh) for node in base.labelled("Zone_t")}
        for zone in zones.values():
            zone.add_names(is_alone=len(zones) == 1)
            zone.add_periodic(zones)
    if len(zones) > 1 or any(zone.is_structured for zone in zones.values()):
        merge_nodes(mesh)
    return mesh
