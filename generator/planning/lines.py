"""Lines of points through quads and hexes, and short code for the operators along them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from generator.elements.bases import Matrix
from generator.elements.factors import Factor
from generator.elements.reference import ReferenceElement
from generator.models.expressions import NEGLIGIBLE, literal, weighted_sum
from generator.planning.family import Family
from generator.planning.module import Module
from generator.products.arrays import Array, Index, offset


def _terms(matrix: Matrix) -> int:
    return int(np.count_nonzero(abs(matrix) > NEGLIGIBLE))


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
        cost = sum(map(_terms, (even, odd))) + columns // 2 * 2 + rows // 2 * 2
        if cost >= _terms(matrix) or abs(matrix - sign * matrix[::-1, ::-1]).max() > 1e-12:
            continue
        pairs = range(columns // 2)
        code += [
            f"const real s{i} = a{i} + a{columns - 1 - i}, d{i} = a{i} - a{columns - 1 - i};" for i in pairs
        ]
        sums = [f"s{i}" for i in pairs] + names[len(pairs) : columns - len(pairs)]
        for r, (from_sums, from_differences) in enumerate(zip(even, odd)):
            e = weighted_sum(from_sums, sums, spell)
            o = weighted_sum(from_differences, [f"d{i}" for i in pairs], spell)
            code.append(f"const real e{r} = {e}, o{r} = {o};")
            results[rows - 1 - r] = f"e{r} - o{r}" if sign > 0 else f"o{r} - e{r}"
            results[r] = f"e{r} + o{r}" if 2 * r + 1 < rows else f"{'e' if sign > 0 else 'o'}{r}"
    results = [result or weighted_sum(row, names, spell) for result, row in zip(results, matrix)]
    code += [f"{target} {'+=' if add else '='} {result};" for target, result in zip(outputs, results)]
    return "\n".join(["{", *code, "}"])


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


def trace_matrix(line: Factor) -> Matrix:
    return np.vstack([face.trace for face in line.faces])


def corrected_derivative(line: Factor) -> Matrix:
    """Its columns are the value at the lower end, those at the points, and that at the upper end."""
    lower, upper = line.faces
    return np.hstack([-lower.lift, line.weak_derivatives[0], upper.lift])


def differentiate(
    line: Factor, values: Sequence[str], results: Sequence[str], ends: Sequence[str] = (), add: bool = False
) -> str:
    """The code of the derivative with these values at the ends or, given none, with the line's own."""
    if ends:
        return product(corrected_derivative(line), [ends[0], *values, ends[1]], results, add)
    return product(line.derivatives[0], values, results, add)


@dataclass(frozen=True)
class PlaneArray(Array):
    """Holds only the plane k of a hex, but is indexed as if it held them all."""

    points: int = 0

    def at(self, field: Index, point: Index = "point", plus: int = 0) -> str:
        return super().at(field, f"{point} - {self.points}*k", plus)


class Sweep:
    """The lines along one direction. The kernel's variables i, and in 3D k, index the other directions."""

    def __init__(self, module: Module, direction: int) -> None:
        self.module, self.direction, element = module, direction, module.element
        self.factor, self.size = element.factors[0], element.order + 1
        self.across = dict(zip((d for d in range(element.dimensions) if d != direction), "ik"))
        self.lines = element.size // self.size
        self.line = offset(*((name, self.size**i) for i, name in enumerate(self.across.values())))
        self.points = [self.point(index) for index in range(self.size)]
        # The flux points at the line's lower and upper end.
        self.ends = [offset((self.line, 1), (face.first, 1)) for face in element.faces_of(direction)]
        self.trace = trace_matrix(self.factor)

    def point(self, index: Index) -> str:
        terms = [(name, self.size**d) for d, name in self.across.items()]
        return offset(*terms, (index, self.size**self.direction))

    def _values(self, source: Array | str) -> list[str]:
        """Field v along the line, of an array or of a local array that is indexed [m][v]."""
        if isinstance(source, str):
            return [f"{source}[{m}][v]" for m in range(self.size)]
        return [source.at("v", point) for point in self.points]

    def differentiate(
        self, ends: list[str], source: Array | str, target: Array | str, add: bool = False
    ) -> str:
        return differentiate(self.factor, self._values(source), self._values(target), ends, add)

    def traces(self, array: Array, name: str, first: int) -> str:
        """The code that fills name[end][v] from an array whose fields start at variable `first`."""
        loop, outputs = f"UNROLL(v, NVARS - {first})", [f"{name}[{end}][{first} + v]" for end in (0, 1)]
        return repeated_product(loop, self.trace, self._values(array), outputs)

    def tangent(self, *directions: int) -> str:
        """A derivative of a straight-sided map at the line's middle, whose coordinates are at_i and at_k."""
        return self.module.family.map_derivative(directions, {d: f"at_{i}" for d, i in self.across.items()})

    def face_tangents(self, end: int) -> list[dict[int, str]]:
        """The tangents of the face at an end that give its outward metric's central value, and each slope."""

        def on_face(*directions: int) -> str:
            derivative = self.module.family.map_derivative
            return f"{derivative(directions, {})} {'-+'[end]} {derivative((self.direction, *directions), {})}"

        # The tangent along each coordinate is its value at the centre, plus the twist times the other one.
        centre = {d: on_face(d) for d in self.across}
        twisted = [centre | {d: on_face(*self.across)} for d in reversed(self.across)]
        return [centre, *twisted] if len(self.across) > 1 else [centre]


class GradientSweep(Sweep):
    """With the arrays that the first pass of a stage with gradients keeps for one direction."""

    def __init__(self, module: Module, direction: int) -> None:
        super().__init__(module, direction)
        element, geometry, fields = module.element, module.family.geometry, module.variables
        # At each end, by line: the common flux along the line, and the unit normal and the area.
        ends = [self._new("common_fluxes", fields, self.lines) for _ in range(2)]
        self.end_fluxes = [array.at("v", self.line) for array in ends]
        kept = 2 if geometry == "straight" else 0
        self.normals = [self._new("normals", element.dimensions + 1, self.lines) for _ in range(kept)]
        # A component of the viscous flux, or else of the gradient and of the whole reference flux.
        # The last direction needs every component of a physical gradient at its ends, so they stay whole.
        first = module.family.gradients.start
        formed = module.family.forms_viscous_flux or module.family.split
        new = self._new if formed else module.tile.new
        self.gradient = new("components", fields - first, element.size)[-first:]  # Indexed by variable
        self.component = self.gradient[module.physics.system.viscous.start :]
        self.flux = None if formed else self._new("reference_fluxes", fields, element.size)
        self.arrays = [*ends, *self.normals, self.component, self.flux]
        self.terms = [*module.family.collocated_terms[1:], "scaled"]  # Of that whole flux

    def _new(self, stem: str, fields: int, points: int) -> Array:
        if len(self.across) == 1 or self.direction == 2:
            return self.module.tile.new(stem, fields, points)
        plane = points // self.size
        return PlaneArray(**vars(self.module.tile.new(stem, fields, plane)), points=plane)


def visits_points(family: Family) -> bool:
    """Whether the whole gradient is used in a loop of its own, with the state and the metric at hand."""
    return family.geometry != "affine" or family.split or family.system.varying


def begin_first_pass(module: Module) -> tuple[Array, list[Sweep]]:
    """Deals out the prefetches, and returns the array for the divergence and the sweep of each direction."""
    family, d = module.family, module.element.dimensions
    loops = 2 * d + visits_points(family) if family.gradients else d
    module.start_prefetching(loops + 2 * d * bool(family.volume_rules))
    result = module.tile.new("divergence", module.variables, module.element.size)
    return result, [(GradientSweep if family.gradients else Sweep)(module, i) for i in range(d)]


def face_nodes(element: ReferenceElement) -> list[int]:
    """The solution point at each flux point, on Lobatto points."""
    return [int(row.argmax()) for face in element.faces for row in element.trace(face)]


def lift(element: ReferenceElement, received: Array, indices: Sequence[str], tables: Sequence[str]) -> str:
    """The text of the lift of field v of an array on the faces, at the point with these indices.

    `tables` are the addresses of the weights of a line's lower and upper end.
    """
    terms = []
    for number, face in enumerate(element.faces):
        others = [indices[d] for d in range(element.dimensions) if d != face.axis]
        line = offset(*((index, (element.order + 1) ** i) for i, index in enumerate(others)))
        terms.append(f"({tables[number % 2]})[{indices[face.axis]}]*{received.at('v', line, face.first)}")
    return " + ".join(terms)
