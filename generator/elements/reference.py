"""Reference elements as tensor products of factors. The first factor's index varies fastest."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import product
from math import prod

import numpy as np

from generator.elements import bases
from generator.elements.bases import Matrix, Rule
from generator.elements.factors import (
    VERTICES,
    Factor,
    FactorFace,
    factor,
    kronecker,
    place_on_face,
)
from generator.inputs.specification import LineRule

FACTOR_NAMES = {
    "line": ("line",),
    "tri": ("tri",),
    "quad": ("line", "line"),
    "tet": ("tet",),
    "pyr": ("pyr",),
    "pri": ("tri", "line"),
    "hex": ("line", "line", "line"),
}
FACE_CORNERS = {
    "line": VERTICES["line"],
    "tri": VERTICES["tri"],
    "quad": [(-1, -1), (1, -1), (1, 1), (-1, 1)],
}


@dataclass(frozen=True, eq=False)
class Face:
    """The product of one face of the factor `axis` with all the other factors."""

    kind: str
    axis: int
    part: FactorFace
    first: int  # Its first point among the element's flux points
    size: int
    normal: Matrix


@dataclass(frozen=True)
class ReferenceElement:
    shape: str
    order: int
    line_rule: LineRule = "gauss"

    @cached_property
    def factors(self) -> list[Factor]:
        return [factor(name, self.order, self.line_rule) for name in FACTOR_NAMES[self.shape]]

    @property
    def extents(self) -> list[int]:
        return [f.size for f in self.factors]

    @property
    def dimensions(self) -> int:
        return sum(f.dimensions for f in self.factors)

    @property
    def is_box(self) -> bool:
        return len(self.factors) == self.dimensions

    @property
    def size(self) -> int:
        return prod(self.extents)

    @property
    def flux_point_count(self) -> int:
        return sum(face.size for face in self.faces)

    @cached_property
    def points(self) -> Matrix:
        return bases.tensor_points([f.points for f in self.factors])

    @cached_property
    def flux_points(self) -> Matrix:
        return np.vstack([self.place(face, self.face_element(face.kind).points) for face in self.faces])

    @property
    def flux_point_faces(self) -> Matrix:
        return np.repeat(np.arange(len(self.faces), dtype=float), [face.size for face in self.faces])

    def nearest_points(self, places: Matrix) -> Matrix:
        """The index of the solution point beside each place, as a table for kernels."""
        return np.array(bases.nearest(places[:, : self.dimensions], self.points), dtype=float)

    @property
    def central_point(self) -> int:
        return int(np.linalg.norm(self.points - self.points.mean(axis=0), axis=1).round(12).argmin())

    @property
    def rules(self) -> list[Rule]:
        """The solution points of each factor, as a quadrature."""
        return [(f.points, f.weights) for f in self.factors]

    @property
    def weights(self) -> Matrix:
        return bases.tensor_rule(self.rules)[1]

    def stride(self, axis: int) -> int:
        """Between the points of a factor."""
        return prod(self.extents[:axis])

    def directions(self, axis: int) -> range:
        """The reference directions that a factor spans."""
        first = sum(f.dimensions for f in self.factors[:axis])
        return range(first, first + self.factors[axis].dimensions)

    @cached_property
    def faces(self) -> list[Face]:
        kinds = {names: kind for kind, names in FACTOR_NAMES.items()}
        faces: list[Face] = []
        for axis, own in enumerate(self.factors):
            names = FACTOR_NAMES[self.shape]
            for part in own.faces:
                normal = np.zeros(self.dimensions)
                normal[self.directions(axis)] = part.normal
                kind = kinds[names[:axis] + part.factor_names + names[axis + 1 :]]
                size = self.size // own.size * len(part.trace)
                faces.append(Face(kind, axis, part, sum(f.size for f in faces), size, normal))
        return faces

    def face_element(self, kind: str) -> "ReferenceElement":
        return reference_element(kind, self.order, self.line_rule)

    def faces_of(self, axis: int) -> list[Face]:
        return [face for face in self.faces if face.axis == axis]

    def place(self, face: Face, points: Matrix) -> Matrix:
        """Element coordinates of points that are given on the reference face."""
        span = self.directions(face.axis)
        own = slice(span.start, span.stop - 1)
        placed = place_on_face(face.part.corners, points[:, own])
        return np.column_stack([points[:, : own.start], placed, points[:, own.stop :]])

    @cached_property
    def monomials(self) -> list[tuple[int, ...]]:
        """The terms of a straight-sided map but the constant, each as the directions that it multiplies."""
        choices = [[(), *((d,) for d in self.directions(axis))] for axis in range(len(self.factors))]
        return [sum(choice, ()) for choice in product(*choices)][1:]

    def monomials_from_vertices(self) -> Matrix:
        vertices = bases.tensor_points([np.array(VERTICES[f.name], dtype=float) for f in self.factors])
        values = np.column_stack([vertices[:, list(term)].prod(axis=1) for term in [(), *self.monomials]])
        return np.asarray(np.linalg.pinv(values)[1:], dtype=np.float64)

    def interpolations(self, rules: Sequence[Rule]) -> list[Matrix]:
        """For each factor, to the points of its rule."""
        return [f.interpolation(points) for f, (points, _) in zip(self.factors, rules)]

    def projections(self, rules: Sequence[Rule]) -> list[Matrix]:
        return [f.projection(rule) for f, rule in zip(self.factors, rules)]

    def restrictions(self, finer: "ReferenceElement") -> list[Matrix]:
        return [f.restriction(fine) for f, fine in zip(self.factors, finer.factors)]

    # Kernels apply the factors one by one. The whole matrices below make tables and serve analysis.

    def _expanded(self, axis: int, matrix: Matrix) -> Matrix:
        return kronecker([matrix if i == axis else np.eye(f.size) for i, f in enumerate(self.factors)])

    def weak_derivatives(self) -> list[Matrix]:
        return [
            self._expanded(axis, matrix)
            for axis, f in enumerate(self.factors)
            for matrix in f.weak_derivatives
        ]

    def derivatives(self) -> list[Matrix]:
        """Within the element, with no jump at its faces."""
        return [
            self._expanded(axis, matrix) for axis, f in enumerate(self.factors) for matrix in f.derivatives
        ]

    def _products(self, functions: Callable[[Factor, Matrix], Matrix], points: Matrix) -> Matrix:
        parts = [functions(f, points[:, self.directions(axis)]) for axis, f in enumerate(self.factors)]
        return np.vstack([kronecker([part[i : i + 1] for part in parts]) for i in range(len(points))])

    def hat_functions(self, points: Matrix) -> Matrix:
        """values[point, vertex]."""
        return self._products(Factor.hat_functions, points)

    def interpolation(self, points: Matrix) -> Matrix:
        return self._products(Factor.interpolation, points)

    def mode_peaks(self) -> Matrix:
        """The largest size of each mode at the check points."""
        each = [abs(f.interpolation(f.check_points) @ f.from_modes).max(axis=0) for f in self.factors]
        return kronecker([peaks[None] for peaks in each])[0]

    def mass(self) -> Matrix:
        return kronecker([f.mass for f in self.factors])

    def inverse_mass(self) -> Matrix:
        return kronecker([f.inverse_mass for f in self.factors])

    def trace(self, face: Face) -> Matrix:
        return self._expanded(face.axis, face.part.trace)

    def traces(self) -> Matrix:
        return np.vstack([self.trace(face) for face in self.faces])

    def lift(self, face: Face) -> Matrix:
        return self._expanded(face.axis, face.part.lift)


@cache
def reference_element(shape: str, order: int, line_rule: LineRule = "gauss") -> ReferenceElement:
    """Order 0 has no Lobatto points, and only a product of lines can be lumped."""
    if line_rule == "lumped" and set(FACTOR_NAMES[shape]) != {"line"}:
        line_rule = "lobatto"
    return ReferenceElement(shape, order, line_rule if order else "gauss")


def face_permutations(kind: str, order: int) -> list[Sequence[int]]:
    """For each orientation of AcfLink, the neighbour's index of each of a face's flux points."""
    corners = np.array(FACE_CORNERS[kind], dtype=float)
    points = reference_element(kind, order).points
    count = len(corners)
    permutations: list[Sequence[int]] = []
    for sense, rotation in product((1, -1)[: count - 1], range(count)):
        image = place_on_face(corners[[(rotation + sense * j) % count for j in range(count)]], points)
        permutations.append(bases.nearest(image, points))
    return permutations
