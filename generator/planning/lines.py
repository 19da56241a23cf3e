"""Lines of points through quads and hexes, and short code for the operators along them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from generator.elements.bases import Matrix
from generator.elements.reference import ReferenceElement
from generator.expressions import NEGLIGIBLE, literal, weighted_sum
from generator.planning.arrays import Array, Index, Tile, offset
from generator.planning.contractions import Contraction


def _halves(matrix: Matrix, sign: int) -> tuple[Matrix, Matrix]:
    """What the upper rows take from the sums and from the differences of mirrored inputs."""
    rows, columns = matrix.shape
    top, mirrored = matrix[: (rows + 1) // 2], matrix[: (rows + 1) // 2, ::-1]
    even, odd = (top + mirrored)[:, : (columns + 1) // 2] / 2, (top - mirrored)[:, : columns // 2] / 2
    if rows % 2:
        (odd if sign > 0 else even)[-1] = 0
    return even, odd


def product(
    matrix: Matrix,
    inputs: Sequence[str],
    outputs: Sequence[str],
    add: bool = False,
    spell: Callable[[float], str] = literal,
) -> str:
    """A block of code for outputs = matrix @ inputs, which reads every input before it writes.

    Operators on symmetric points keep or change sign when rows and columns are both reversed. They then act
    on the sums and differences of mirrored inputs apart, with about half the multiplications.
    """
    rows, columns = matrix.shape
    names = [f"a{i}" for i in range(columns)]
    code = [f"const real {name} = held({value});" for name, value in zip(names, inputs)]
    results = [""] * rows
    for sign in 1, -1:
        even, odd = _halves(matrix, sign)
        cost = (
            sum(np.count_nonzero(abs(half) > NEGLIGIBLE) for half in (even, odd))
            + columns // 2 * 2
            + rows // 2 * 2
        )
        if (
            cost >= np.count_nonzero(abs(matrix) > NEGLIGIBLE)
            or abs(matrix - sign * matrix[::-1, ::-1]).max() > 1e-12
        ):
            continue
        pairs = range(columns // 2)
        code += [
            f"const real s{i} = a{i} + a{columns - 1 - i}, d{i} = a{i} - a{columns - 1 - i};" for i in pairs
        ]
        sums = [f"s{i}" for i in pairs] + names[len(pairs) : columns - len(pairs)]
        for r, (from_sums, from_differences) in enumerate(zip(even, odd)):
            e, o = (
                weighted_sum(from_sums, sums, spell),
                weighted_sum(from_differences, [f"d{i}" for i in pairs], spell),
            )
            code.append(f"const real e{r} = {e}, o{r} = {o};")
            results[rows - 1 - r] = f"e{r} - o{r}" if sign > 0 else f"o{r} - e{r}"
            results[r] = f"e{r} + o{r}" if 2 * r + 1 < rows else f"{'e' if sign > 0 else 'o'}{r}"
    results = [result or weighted_sum(row, names, spell) for result, row in zip(results, matrix)]
    code += [f"{target} {'+=' if add else '='} {result};" for target, result in zip(outputs, results)]
    return "\n".join(["{", *code, "}"])


def line_product(contraction: Contraction) -> str:
    """For one line of one field, with the ends' values so placed and signed that `product` can halve it."""
    matrix, inputs, symmetry = contraction.matrix, contraction.columns(), contraction.symmetry
    if symmetry and symmetry.factor.dimensions == 1 and symmetry.columns[1:] == ["faces"]:
        sign = -1 if symmetry.columns[0] == "vectors" else 1  # The flux on a face is outward
        matrix = np.column_stack([sign * matrix[:, -2], matrix[:, :-2], matrix[:, -1]])
        inputs = ["-" * (sign < 0) + inputs[-2], *inputs[:-2], inputs[-1]]
    return product(matrix, inputs, contraction.rows(), contraction.add)


def repeated_product(loop: str, matrix: Matrix, inputs: Sequence[str], outputs: Sequence[str]) -> str:
    """The same in each turn of a loop, for a matrix with so few distinct entries that registers hold them."""
    held: list[float] = []

    def name(entry: float) -> str:
        index = next((i for i, size in enumerate(held) if abs(abs(entry) - size) < NEGLIGIBLE), len(held))
        held.extend([abs(entry)] * (index == len(held)))
        return f"{'-' * int(entry < 0)}w{index}"

    code = product(matrix, inputs, outputs, spell=name)
    weights = [f"const real w{i} = held(SPLAT({literal(size)}));" for i, size in enumerate(held)]
    return "\n".join(["{", *weights, f"{loop} {code}", "}"])


@dataclass(frozen=True)
class Sweep:
    """The lines along one direction. The kernel's variables i, and in 3D k, index the other directions."""

    element: ReferenceElement
    direction: int

    @property
    def size(self) -> int:
        return self.element.order + 1

    @property
    def across(self) -> dict[int, str]:
        return dict(zip((d for d in range(self.element.dimensions) if d != self.direction), "ik"))

    def point(self, index: int) -> str:
        terms = [(name, self.size**d) for d, name in self.across.items()]
        return offset(*terms, (index, self.size**self.direction))

    def points(self) -> list[str]:
        return [self.point(index) for index in range(self.size)]

    @property
    def lines(self) -> int:
        return self.element.size // self.size

    @property
    def line(self) -> str:
        return offset(*((name, self.size**i) for i, name in enumerate(self.across.values())))

    def end(self, end: int) -> str:
        """The flux point at the line's lower or upper end."""
        return offset((self.line, 1), (self.element.faces[2 * self.direction + end].first, 1))

    @property
    def trace(self) -> Matrix:
        return np.vstack([face.trace for face in self.element.factors[0].faces])

    @property
    def derivative(self) -> Matrix:
        """From the lower end's value, the points' values and the upper end's."""
        line = self.element.factors[0]
        return np.hstack([-line.faces[0].lift, line.weak_derivatives[0], line.faces[1].lift])

    @property
    def own_derivative(self) -> Matrix:
        """From the points' values alone."""
        return self.derivative @ np.vstack([self.trace[:1], np.eye(self.size), self.trace[1:]])


@dataclass(frozen=True)
class PlaneArray(Array):
    """Holds only the plane k of a hex, but is indexed as if it held them all."""

    points: int = 0

    def at(self, field: Index, point: Index, plus: int = 0) -> str:
        return super().at(field, f"{point} - {self.points}*k", plus)


@dataclass(frozen=True)
class LineArrays:
    """What the first pass of a viscous system keeps for one direction."""

    ends: list[Array]  # The common flux along the line at each end, by line
    normals: list[Array]  # The unit normal and the area there, on a straight-sided element
    component: Array  # Of the gradient or, on an affine element, of the viscous flux
    flux: Array | None  # The whole reference flux, unless the element is affine

    @classmethod
    def create(cls, tile: Tile, sweep: Sweep, variables: int, viscous: int, geometry: str) -> "LineArrays":
        def new(stem: str, fields: int, points: int, whole: bool = False) -> Array:
            if whole or sweep.element.dimensions == 2 or sweep.direction == 2:
                return tile.new(stem, fields, points)
            plane = points // sweep.size
            return PlaneArray(**vars(tile.new(stem, fields, plane)), points=plane)

        size, affine = sweep.element.size, geometry == "affine"
        return cls(
            [new("common_fluxes", variables, sweep.lines) for _ in range(2)],
            [
                new("normals", sweep.element.dimensions + 1, sweep.lines)
                for _ in range(2)
                if geometry == "straight"
            ],
            # The last direction needs every component of a physical gradient at its ends.
            new("components", viscous, size, whole=not affine),
            None if affine else new("reference_fluxes", variables, size),
        )

    @property
    def all(self) -> list[Array | None]:
        return [*self.ends, *self.normals, self.component, self.flux]
