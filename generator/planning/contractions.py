"""Operators as contractions: a matrix applied along one factor of an element, for every line and field."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from math import prod

import numpy as np

from generator.elements.bases import Matrix
from generator.elements.factors import Factor
from generator.elements.reference import ReferenceElement
from generator.expressions import NEGLIGIBLE
from generator.planning.arrays import Array, Index, offset

LARGEST_LITERAL_VIEW = 9
LARGEST_MIRRORED_FACTOR = 10  # Beyond so many points, the literals crowd the first-level cache


@dataclass(frozen=True)
class View:
    """An array seen as (before, size, after), where the matrix acts on the middle index."""

    array: Array
    size: int


@dataclass(frozen=True)
class Symmetry:
    """What lets a host shorten an operator of a factor: the kinds of its rows' and columns' values, in turn.

    Scalars lie at the "points" or on the "faces", and "vectors" and "gradients" at the points.
    """

    factor: Factor
    rows: list[str]
    columns: list[str]


@dataclass(frozen=True, eq=False)
class Contraction:
    """outputs = matrix @ inputs, or += with `add`. Rows and columns run through the views in turn.

    The matrix may be a stack with one for each line.
    """

    matrix: Matrix
    inputs: list[View]
    outputs: list[View]
    before: int
    after: int
    add: bool = False
    symmetry: Symmetry | None = None

    @property
    def lines(self) -> int:
        return self.before * self.after

    def form(self, host: bool) -> str:
        """The def of operators.mako that applies it."""
        if host and self.symmetry and (form := symmetric_form(self.symmetry.factor)):
            return form
        # One thread can take a whole line of a small matrix with many lines: one along a line factor.
        size = max(view.size for view in self.inputs + self.outputs)
        return "literal" if size <= min(LARGEST_LITERAL_VIEW, self.lines + 2) else "dense"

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
        row_ends, column_ends = (np.cumsum([v.size for v in views])[:-1] for views in (outputs, self.inputs))
        for output, band in zip(outputs, np.split(self.matrix, row_ends, axis=-2), strict=True):
            parts = zip(self.inputs, np.split(band, column_ends, axis=-1), strict=True)
            views, matrices = zip(
                *(part for part in parts if np.abs(part[1]).max() > NEGLIGIBLE), strict=True
            )
            inputs = self._joined(list(views))
            ends = np.cumsum([view.size for view in inputs])[:-1]
            yield (
                output,
                list(zip(inputs, np.split(np.concatenate(matrices, axis=-1), ends, axis=-1), strict=True)),
            )

    def _joined(self, views: list[View]) -> list[View]:
        """With a single line, views that follow one another in an array are one."""
        result = views[:1]
        for view in views[1:]:
            if self.lines == 1 and result[-1].array.shifted(result[-1].size) == view.array:
                result[-1] = View(result[-1].array, result[-1].size + view.size)
            else:
                result.append(view)
        return result


def symmetric_form(factor: Factor) -> str | None:
    """How a host applies the operators of a factor, if by their symmetry: see mirrors.py and block_diagonal.py."""
    if factor.dimensions > 1 and factor.size <= LARGEST_MIRRORED_FACTOR:
        return "mirrored"
    return "quartered" if factor.dimensions == 3 else None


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


def _to_faces(
    element: ReferenceElement, axis: int, matrix: Matrix, sources: list[Array], target: Array
) -> Contraction:
    extents, faces = element.extents, element.faces_of(axis)
    outputs = [View(target.shifted(face.first), len(face.part.trace)) for face in faces]
    inputs = [View(source, extents[axis]) for source in sources]
    symmetry = Symmetry(element.factors[axis], ["faces"], ["points" if len(sources) == 1 else "vectors"])
    return Contraction(
        matrix, inputs, outputs, prod(extents[:axis]), prod(extents[axis + 1 :]), False, symmetry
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
    element: ReferenceElement, source: Array, common: Array, targets: Sequence[Array]
) -> list[Contraction]:
    """The reference gradient, corrected with common values at the flux points."""
    result = []
    for axis, f in enumerate(element.factors):
        directions = element.directions(axis)
        terms = [(np.vstack(f.weak_derivatives), source)] + [
            (np.vstack([n * face.part.lift for n in face.part.normal]), common.shifted(face.first))
            for face in element.faces_of(axis)
        ]
        outputs = [View(targets[d], f.size) for d in directions]
        symmetry = Symmetry(f, ["gradients"], ["points", "faces"])
        stacked = along(element.extents, axis, terms, targets[directions.start])
        result.append(replace(stacked, outputs=outputs, symmetry=symmetry))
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
        result.append(
            replace(contraction, symmetry=Symmetry(f, ["points"], ["vectors"] * bool(volume) + ["faces"]))
        )
    return result
