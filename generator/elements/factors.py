"""The factors that elements are products of, with their nodal DG operators in weak form."""

from dataclasses import dataclass
from functools import cache, cached_property
from itertools import combinations_with_replacement

import numpy as np

from generator.elements import bases
from generator.elements.bases import Matrix, Rule
from generator.inputs.specification import LineRule

# Vertices and faces as in runtime/include/acflux/shape.h.
VERTICES: dict[str, list[tuple[int, ...]]] = {
    "line": [(-1,), (1,)],
    "tri": [(-1, -1), (1, -1), (-1, 1)],
    "tet": [(-1, -1, -1), (1, -1, -1), (-1, 1, -1), (-1, -1, 1)],
    "pyr": [(-1, -1, -1), (1, -1, -1), (-1, 1, -1), (1, 1, -1), (0, 0, 1)],
}
FACES: dict[str, list[tuple[int, ...]]] = {
    "line": [(0,), (1,)],
    "tri": [(0, 1), (1, 2), (0, 2)],
    "tet": [(0, 1, 2), (0, 1, 3), (0, 2, 3), (1, 2, 3)],
    "pyr": [(0, 1, 3, 2), (0, 1, 4), (1, 3, 4), (2, 3, 4), (0, 2, 4)],
}
FACTORS_OF_FACE = {1: (), 2: ("line",), 3: ("tri",), 4: ("line", "line")}


def kronecker(matrices: list[Matrix]) -> Matrix:
    """The tensor product, with the first matrix acting on the fastest index."""
    result = np.ones((1, 1))
    for matrix in matrices:
        result = np.asarray(np.kron(matrix, result), dtype=np.float64)
    return result


def place_on_face(corners: Matrix, points: Matrix) -> Matrix:
    """Maps points of a reference face affinely onto the face with this cycle of corners."""
    edges = corners[[1, -1][: points.shape[1]]] - corners[0]
    return np.asarray(corners[0] + (points + 1) / 2 @ edges)


@dataclass(frozen=True, eq=False)
class FactorFace:
    factor_names: tuple[str, ...]
    corners: Matrix
    points: Matrix
    normal: Matrix  # Outward, and as long as the face's area over that of its reference face
    trace: Matrix
    lift: Matrix


@dataclass(frozen=True)
class Factor:
    name: str
    order: int
    line_rule: LineRule = "gauss"

    @property
    def is_lumped(self) -> bool:
        return self.line_rule == "lumped"

    @property
    def dimensions(self) -> int:
        return bases.DIMENSIONS[self.name]

    @cached_property
    def points(self) -> Matrix:
        if self.name == "line" and self.line_rule != "gauss":
            return bases.lobatto_points(self.order + 1)
        return bases.solution_points(self.name, self.order)

    @cached_property
    def check_points(self) -> Matrix:
        """So many that a function of its space hardly exceeds its values at these."""
        if self.name == "line":
            return -np.cos(np.linspace(0, np.pi, 4 * self.order + 1 if self.order > 1 else 2))[:, None]
        corners = np.array(VERTICES[self.name], dtype=float)
        count = self.order + 3 if self.name == "pyr" else 2 * self.order + 4
        shares = np.array(list(combinations_with_replacement(np.eye(len(corners)), count))).mean(axis=1)
        crowded = shares + np.sin(np.pi / 2 * shares) ** 2 + 1e-9  # Towards the edges, but short of an apex
        return np.asarray(crowded / crowded.sum(axis=1, keepdims=True) @ corners)

    @property
    def size(self) -> int:
        return len(self.points)

    @cached_property
    def from_modes(self) -> Matrix:
        return bases.modes(self.name, self.order, self.points)[0]

    @cached_property
    def to_modes(self) -> Matrix:
        return np.asarray(np.linalg.inv(self.from_modes), dtype=np.float64)

    @property
    def mass(self) -> Matrix:
        return np.diag(self.weights) if self.is_lumped else self.to_modes.T @ self.to_modes

    @property
    def inverse_mass(self) -> Matrix:
        return np.diag(1 / self.weights) if self.is_lumped else self.from_modes @ self.from_modes.T

    @cached_property
    def weights(self) -> Matrix:
        points, weights = bases.exact_quadrature(self.name, self.order)
        return weights @ self.interpolation(points)

    def interpolation(self, points: Matrix) -> Matrix:
        return bases.modes(self.name, self.order, points)[0] @ self.to_modes

    def hat_functions(self, points: Matrix) -> Matrix:
        """values[point, vertex] of the simplest functions that are one at a vertex and zero at the rest."""
        unit = (points + 1) / 2
        if self.name != "pyr":
            return np.column_stack([1 - unit.sum(axis=1), unit])
        shrink = 1 - unit[:, 2]
        x, y = points[:, 0], points[:, 1]
        base = [(shrink + i * x) * (shrink + j * y) / (4 * shrink) for i, j, _ in VERTICES["pyr"][:4]]
        return np.column_stack([*base, unit[:, 2]])

    def projection(self, rule: Rule) -> Matrix:
        """The L2 projection of values at a rule's points onto the solution points."""
        return self.from_modes @ bases.modes(self.name, self.order, rule[0])[0].T * rule[1]

    def restriction(self, finer: "Factor") -> Matrix:
        rule = bases.exact_quadrature(self.name, 2 * finer.order)
        return self.projection(rule) @ finer.interpolation(rule[0])

    @cached_property
    def weak_derivatives(self) -> list[Matrix]:
        """The derivative in each direction, but for the lift of normal times common value on each face."""
        points, weights = bases.exact_quadrature(self.name, 2 * self.order)
        values, gradients = bases.modes(self.name, self.order, points)
        tested = self.inverse_mass @ self.to_modes.T if self.is_lumped else self.from_modes
        return [-tested @ (gradient.T * weights @ values) @ self.to_modes for gradient in gradients]

    @cached_property
    def derivatives(self) -> list[Matrix]:
        """In each direction, with no jump at the faces."""
        return [
            weak + sum(face.normal[d] * face.lift @ face.trace for face in self.faces)
            for d, weak in enumerate(self.weak_derivatives)
        ]

    @cached_property
    def faces(self) -> list[FactorFace]:
        vertices = np.array(VERTICES[self.name], dtype=float)
        return [self._face(vertices[list(face)], vertices.mean(axis=0)) for face in FACES[self.name]]

    def _face(self, corners: Matrix, centre: Matrix) -> FactorFace:
        names = FACTORS_OF_FACE[len(corners)]
        parts = [factor(name, self.order, self.line_rule) for name in names]
        points = place_on_face(corners, bases.tensor_points([p.points for p in parts])) if parts else corners
        edges = (corners[[1, -1][: self.dimensions - 1]] - corners[0]) / 2
        normal = np.array(
            [(-1) ** i * np.linalg.det(np.delete(edges, i, axis=1)) for i in range(self.dimensions)]
        )
        normal *= np.sign(normal @ (corners[0] - centre))
        trace = self.interpolation(points)
        face_mass = kronecker([p.mass for p in parts])
        return FactorFace(names, corners, points, normal, trace, self.inverse_mass @ trace.T @ face_mass)


@cache
def factor(name: str, order: int, line_rule: LineRule = "gauss") -> Factor:
    return Factor(name, order, line_rule)
