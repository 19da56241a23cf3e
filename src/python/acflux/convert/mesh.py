"""What every reader gives."""

from dataclasses import dataclass, field

import numpy as np

from acflux.convert.elements import HIGHEST_ORDER, Shape, arrange


class MeshError(Exception):
    """A fault of the file, with its remedy."""


def polyhedra(count: int) -> MeshError:
    return MeshError(
        f"{count} of the cells are polyhedra or polygons, or have hanging nodes; mesh with conforming "
        "tetrahedra, pyramids, prisms and hexahedra, or with triangles and quadrilaterals"
    )


def order_too_high(order: int) -> MeshError:
    return MeshError(f"the elements are of order {order}; export them at order {HIGHEST_ORDER} or lower")


def place(point: np.ndarray) -> str:
    return f"({', '.join(f'{value:.6g}' for value in point)})"


@dataclass
class Block:
    """Cells of one of Gmsh's types."""

    shape: Shape
    type: int
    nodes: np.ndarray  # [cell, node], in Gmsh's order
    numbers: np.ndarray  # [cell]: from 0, in the file's order

    @classmethod
    def linear(cls, shape: Shape, nodes: np.ndarray, numbers: np.ndarray) -> "Block":
        return cls(shape, shape.complete[0], nodes, numbers)

    @classmethod
    def arranged(cls, shape: Shape, positions: np.ndarray, nodes: np.ndarray, numbers: np.ndarray) -> "Block":
        """From nodes in another order, which lie at these positions of the reference element."""
        gmsh_type, order = arrange(shape, positions)
        return cls(shape, gmsh_type, nodes[:, order], numbers)

    @property
    def corners(self) -> np.ndarray:
        return self.nodes[:, : len(self.shape.vertices)]


@dataclass
class Patch:
    """Faces as [face, vertex], in any order and padded with -1, or the outer faces among a list of nodes."""

    name: str
    nodes: np.ndarray
    is_fallback: bool = False  # It then takes only the outer faces that have no other name


@dataclass
class Mesh:
    points: np.ndarray  # [node, dimension]
    blocks: list[Block] = field(default_factory=list)
    patches: list[Patch] = field(default_factory=list)
    periodic: list[tuple[Patch, Patch]] = field(default_factory=list)  # The two sides match row for row
    regions: dict[str, np.ndarray] = field(default_factory=dict)  # The cells' numbers

    @property
    def dimension(self) -> int:
        return self.blocks[0].shape.dimension

    def add_region(self, name: str, numbers: np.ndarray) -> None:
        self.regions[name] = np.concatenate([self.regions.get(name, numbers[:0]), numbers])

    def validate(self) -> None:
        """Also gives plane meshes a third coordinate."""
        self.blocks = [block for block in self.blocks if len(block.nodes)]
        if not self.blocks:
            raise MeshError("the file has no cells; export the volume mesh")
        if any(block.nodes.min() < 0 or block.nodes.max() >= len(self.points) for block in self.blocks):
            raise ValueError("a cell uses a node that does not exist")
        if not np.isfinite(self.points).all():
            raise ValueError("a coordinate is not a number")
        self.points = np.asarray(self.points, float)
        if self.points.shape[1] != 3:
            self.points = np.pad(self.points, ((0, 0), (0, 3 - self.points.shape[1])))
