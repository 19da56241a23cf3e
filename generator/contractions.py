"""Operators as contractions: a matrix applied along one factor of an element, for every line and field."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from math import prod

import numpy as np

from generator.arrays import Array, Index, offset
from generator.bases import Matrix
from generator.elements import ReferenceElement
from generator.expressions import literal
from generator.factors import Factor
from generator.mirrors import Pairs, mirrored_pairs, places

NEGLIGIBLE = 1e-14
LARGEST_LITERAL_VIEW = 9
LARGEST_MIRRORED_FACTOR = 10  # Beyond so many points, the literals crowd the first-level cache


@dataclass(frozen=True)
class View:
    """An array seen as (before, size, after), where the matrix acts on the middle index."""

    array: Array
    size: int


@dataclass(frozen=True, eq=False)
class Contraction:
    """outputs = matrix @ inputs, or += with `add`. Rows and columns run through the views in turn."""

    matrix: Matrix
    inputs: list[View]
    outputs: list[View]
    before: int
    after: int
    add: bool = False
    mirror: tuple[Pairs, Pairs] | None = None  # Of rows and columns, if a host should use it

    @property
    def lines(self) -> int:
        return self.before * self.after

    @property
    def is_literal(self) -> bool:
        """Whether one thread takes a whole line, with the entries in its source; otherwise it reads a table.

        That suits a small matrix with many lines, which is one along a line factor.
        """
        size = max(view.size for view in self.inputs + self.outputs)
        return size <= min(LARGEST_LITERAL_VIEW, self.lines + 2)

    def at(self, view: View, field: Index, index: Index) -> str:
        """The entry `index` of the view on the current line."""
        if self.after == 1:
            line = [("line", 1)] if self.before > 1 else []
        elif self.before == 1:
            line = [("line", view.size)]
        else:
            line = [(f"line % {self.before}", 1), (f"line / {self.before}", self.before * view.size)]
        if isinstance(index, int):
            return view.array.at(field, offset(*line) if line else 0, index * self.before)
        return view.array.at(field, offset(*line, (index, self.before)))

    def columns(self) -> list[str]:
        return [self.at(view, "field", i) for view in self.inputs for i in range(view.size)]

    def rows(self) -> list[str]:
        return [self.at(view, "field", i) for view in self.outputs for i in range(view.size)]

    def blocks(self) -> Iterator[tuple[View, list[tuple[View, Matrix]]]]:
        """Each output, with the inputs that reach it and their parts of the matrix."""
        outputs = self._joined(self.outputs) if len(self.inputs) == 1 else self.outputs
        inputs = self._joined(self.inputs) if len(outputs) == 1 else self.inputs
        row_ends, column_ends = (np.cumsum([v.size for v in views])[:-1] for views in (outputs, inputs))
        for output, band in zip(outputs, np.split(self.matrix, row_ends), strict=True):
            parts = zip(inputs, np.split(band, column_ends, axis=1), strict=True)
            yield output, [(view, part) for view, part in parts if np.abs(part).max() > NEGLIGIBLE]

    def _joined(self, views: list[View]) -> list[View]:
        """With a single line, views that follow one another in an array are one."""
        result = views[:1]
        for view in views[1:]:
            if self.lines == 1 and result[-1].array.shifted(result[-1].size) == view.array:
                result[-1] = View(result[-1].array, result[-1].size + view.size)
            else:
                result.append(view)
        return result


def weighted_sum(weights: Sequence[float] | Matrix, values: Sequence[str], start: str = "") -> str:
    """The text of start + Σ weight·value without its zero terms."""
    terms = [start] if start else []
    for weight, value in zip(weights, values, strict=True):
        if abs(weight) > NEGLIGIBLE:
            terms.append(value if weight == 1 else f"{literal(weight)}*{value}")
    return " + ".join(terms) or "ZERO"


def row_runs(rows: int, most: int) -> list[tuple[int, int, int]]:
    """The first row, height and count of the fewest blocks of at most so many rows, made even."""
    blocks = -(-rows // max(most, 1))
    height, taller = divmod(rows, blocks)
    runs = [(0, height + 1, taller), (taller * (height + 1), height, blocks - taller)]
    return [run for run in runs if run[2]]


def along(
    extents: Sequence[int], axis: int, terms: Sequence[tuple[Matrix, Array]], target: Array, add: bool = False
) -> Contraction:
    """target = Σ matrix @ source along one axis. Only the extents of the other axes count."""
    inputs = [View(source, matrix.shape[1]) for matrix, source in terms]
    matrix = np.hstack([matrix for matrix, _ in terms])
    before, after = prod(extents[:axis]), prod(extents[axis + 1 :])
    return Contraction(matrix, inputs, [View(target, len(matrix))], before, after, add)


def is_mirrored(factor: Factor) -> bool:
    return factor.dimensions > 1 and factor.size <= LARGEST_MIRRORED_FACTOR


def _with_mirror(contraction: Contraction, factor: Factor, rows: str, columns: str) -> Contraction:
    """Rows and columns are named by the kinds of their values, in turn."""
    if not is_mirrored(factor):
        return contraction
    kinds = {
        "points": [places(factor.points)],
        "components": [places(factor.points, direction) for direction in np.eye(factor.dimensions)],
        "faces": [places(face.points, face.normal) for face in factor.faces],
    }
    first, second = (
        mirrored_pairs([p for kind in each.split() for p in kinds[kind]]) for each in (rows, columns)
    )
    return replace(contraction, mirror=(first, second))


def _to_faces(
    element: ReferenceElement, axis: int, matrix: Matrix, sources: list[Array], target: Array
) -> Contraction:
    extents, faces = element.extents, element.faces_of(axis)
    outputs = [View(target.shifted(face.first), len(face.part.trace)) for face in faces]
    inputs = [View(source, extents[axis]) for source in sources]
    contraction = Contraction(matrix, inputs, outputs, prod(extents[:axis]), prod(extents[axis + 1 :]))
    return _with_mirror(
        contraction, element.factors[axis], "faces", "points" if len(sources) == 1 else "components"
    )


def traces(element: ReferenceElement, source: Array, target: Array) -> list[Contraction]:
    """Values at the flux points."""
    return [
        _to_faces(element, axis, np.vstack([face.trace for face in f.faces]), [source], target)
        for axis, f in enumerate(element.factors)
    ]


def normal_traces(element: ReferenceElement, components: Sequence[Array], target: Array) -> list[Contraction]:
    """The outward component of a reference-space vector at the flux points."""
    result = []
    for axis, f in enumerate(element.factors):
        matrix = np.vstack([np.hstack([n * face.trace for n in face.normal]) for face in f.faces])
        result.append(
            _to_faces(element, axis, matrix, [components[d] for d in element.directions(axis)], target)
        )
    return result


def gradient(
    element: ReferenceElement, source: Array, common: Array, targets: Sequence[Array], host: bool
) -> list[Contraction]:
    """The reference gradient, corrected with common values at the flux points."""
    result = []
    for axis, f in enumerate(element.factors):
        faces, together = element.faces_of(axis), host and is_mirrored(f)
        parts = []
        for d, derivative in zip(element.directions(axis), f.weak_derivatives, strict=True):
            used = [face for face in faces if together or face.normal[d]]
            lifts = [(face.normal[d] * face.part.lift, common.shifted(face.first)) for face in used]
            parts.append(along(element.extents, axis, [(derivative, source), *lifts], targets[d]))
        if together:
            whole = replace(
                parts[0], matrix=np.vstack([p.matrix for p in parts]), outputs=[p.outputs[0] for p in parts]
            )
            parts = [_with_mirror(whole, f, "components", "points faces")]
        result += parts
    return result


def divergence(
    element: ReferenceElement, flux: Sequence[Array], common: Array, target: Array
) -> list[Contraction]:
    """The reference divergence with outward fluxes on the faces, or their lift alone if `flux` is empty.

    The contractions must run in turn.
    """
    result = []
    for axis, f in enumerate(element.factors):
        volume = list(zip(f.weak_derivatives, flux[element.directions(axis).start :], strict=False))
        lifts = [(face.part.lift, common.shifted(face.first)) for face in element.faces_of(axis)]
        contraction = along(element.extents, axis, volume + lifts, target, axis > 0)
        result.append(_with_mirror(contraction, f, "points", "components faces" if volume else "faces"))
    return result
