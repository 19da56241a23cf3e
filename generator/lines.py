"""Lines of points through quads and hexes, and short code for the operators along them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from generator.arrays import offset
from generator.bases import Matrix
from generator.elements import ReferenceElement
from generator.expressions import NEGLIGIBLE, weighted_sum


def _halves(matrix: Matrix, sign: int) -> tuple[Matrix, Matrix]:
    """What the upper rows take from the sums and from the differences of mirrored inputs."""
    rows, columns = matrix.shape
    top, mirrored = matrix[: (rows + 1) // 2], matrix[: (rows + 1) // 2, ::-1]
    even, odd = (top + mirrored)[:, : (columns + 1) // 2] / 2, (top - mirrored)[:, : columns // 2] / 2
    if rows % 2:
        (odd if sign > 0 else even)[-1] = 0
    return even, odd


def product(matrix: Matrix, inputs: Sequence[str], outputs: Sequence[str], add: bool = False) -> str:
    """A block of code for outputs = matrix @ inputs, which reads every input before it writes.

    Operators on symmetric points keep or change sign when rows and columns are both reversed. They then act
    on the sums and differences of mirrored inputs apart, with about half the multiplications.
    """
    rows, columns = matrix.shape
    names = [f"a{i}" for i in range(columns)]
    code = [f"const real {name} = {value};" for name, value in zip(names, inputs)]
    results = [weighted_sum(row, names) for row in matrix]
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
            e, o = weighted_sum(from_sums, sums), weighted_sum(from_differences, [f"d{i}" for i in pairs])
            code.append(f"const real e{r} = {e}, o{r} = {o};")
            results[rows - 1 - r] = f"e{r} - o{r}" if sign > 0 else f"o{r} - e{r}"
            results[r] = f"e{r} + o{r}" if 2 * r + 1 < rows else f"{'e' if sign > 0 else 'o'}{r}"
    code += [f"{target} {'+=' if add else '='} {result};" for target, result in zip(outputs, results)]
    return "\n".join(["{", *code, "}"])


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

    def derivative(self, lower_sign: int) -> Matrix:
        """From the lower end's value, which takes a sign, the points' values and the upper end's."""
        line = self.element.factors[0]
        return np.hstack([lower_sign * line.faces[0].lift, line.weak_derivatives[0], line.faces[1].lift])
