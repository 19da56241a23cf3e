"""Operators as contractions: a matrix applied along one factor of an element, for every line and field."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from math import prod

import numpy as np

from generator.elements.bases import Matrix
from generator.elements.factors import Factor
from generator.elements.reference import ReferenceElement
from generator.models.expressions import NEGLIGIBLE
from generator.products.arrays import Array, Index, offset

Term = tuple[Matrix, Array]

LARGEST_LITERAL_VIEW = 10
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

    On a host the matrix may be a stack with one for each line.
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
        """How operators.py applies it. A host uses the symmetry of a simplex or a pyramid."""
        if host and self.symmetry and (factor := self.symmetry.factor).dimensions > 1:
            if factor.size <= LARGEST_MIRRORED_FACTOR:
                return "mirrored"
            if factor.dimensions == 3:
                return "block diagonal"
        # One thread can take a whole line of a small matrix with many lines: one along a line factor.
        size = max(view.size for view in self.inputs + self.outputs)
        return "literal" if size <= min(LARGEST_LITERAL_VIEW, self.lines + 2) else "dense"

    def hides_prefetch(self, element: ReferenceElement) -> bool:
        """Whether its loop is long enough on a host. Beside a larger factor's, one along lines is not."""
        return self.form(host=True) != "literal" or len({f.dimensions for f in element.factors}) == 1

    def at(self, view: View, field: Index, index: Index) -> str:
        """The entry `index` of the view on the current line."""
        if self.after == 1:
            line = [("line", 1)] if self.before > 1 else []
        elif self.before == 1:
            line = [("line", view.size)]
        else:
            split = f"(line, {self.before}, {self.lines})"
            line = [(f"modulo{split}", 1), (f"quotient{split}", self.before * view.size)]
        if isinstance(index, int):
            return view.array.along(field, offset(*line) if line else 0, index, self.before, view.size)
        return view.array.at(field, offset(*line, (index, self.before)))

    def columns(self) -> list[str]:
        return [self.at(view, "field", i) for view in self.inputs for i in range(view.size)]

    def rows(self) -> list[str]:
        return [self.at(view, "field", i) for view in self.outputs for i in range(view.size)]

    def blocks(self) -> Iterator[tuple[View, list[tuple[View, Matrix]]]]:
        """Each output, with the inputs that reach it and their parts of the matrix."""
        outputs = self._joined(self.outputs) if len(self.inputs) == 1 else self.outputs
        row_ends = np.cumsum([view.size for view in outputs])[:-1]
        starts = np.cumsum([0, *(view.size for view in self.inputs)])
        for output, band in zip(outputs, np.split(self.matrix, row_ends, axis=-2), strict=True):
            parts: list[tuple[View, Matrix]] = []
            for view, start in zip(self.inputs, starts):
                part = band[..., start : start + view.size]
                if abs(part).max() <= NEGLIGIBLE:
                    continue
                if parts and len(joined := self._joined([parts[-1][0], view])) == 1:
                    view, part = joined[0], np.concatenate([parts.pop()[1], part], axis=-1)
                parts.append((view, part))
            yield output, parts

    def _joined(self, views: list[View]) -> list[View]:
        """With a single line, views that follow one another in an array are one."""
        result = views[:1]
        for view in views[1:]:
            if self.lines == 1 and result[-1].array.shifted(result[-1].size) == view.array:
                result[-1] = View(result[-1].array, result[-1].size + view.size)
            else:
                result.append(view)
        return result


def along(
    extents: Sequence[int], axis: int, terms: Sequence[Term], target: Array, add: bool = False
) -> Contraction:
    """target = Σ matrix @ source along one axis. Only the extents of the other axes count."""
    inputs = [View(source, matrix.shape[1]) for matrix, source in terms]
    matrix = np.hstack([matrix for matrix, _ in terms])
    before, after = prod(extents[:axis]), prod(extents[axis + 1 :])
    return Contraction(matrix, inputs, [View(target, len(matrix))], before, after, add)


def traces(element: ReferenceElement, sources: Sequence[Array], target: Array) -> list[Contraction]:
    """One array's values at the flux points or, given a reference vector's components, the outward one."""
    result = []
    for axis, f in enumerate(element.factors):
        terms = [(np.vstack([face.trace for face in f.faces]), sources[0])]
        if len(sources) > 1:
            span = enumerate(element.directions(axis))
            terms = [
                (np.vstack([face.normal[i] * face.trace for face in f.faces]), sources[d]) for i, d in span
            ]
        outputs = [View(target.shifted(face.first), len(face.part.trace)) for face in element.faces_of(axis)]
        symmetry = Symmetry(f, ["faces"], ["points" if len(terms) == 1 else "vectors"])
        result.append(
            replace(along(element.extents, axis, terms, target), outputs=outputs, symmetry=symmetry)
        )
    return result


def _ordered(f: Factor, volume: list[Term], faces: list[Term]) -> list[Term]:
    """A line's terms run from one end to the other, so that lines.product can halve its matrix."""
    return [faces[0], *volume, faces[1]] if f.dimensions == 1 else volume + faces


def gradient(
    element: ReferenceElement, source: Array, common: Array, targets: Sequence[Array]
) -> list[Contraction]:
    """The reference gradient, corrected with common values at the flux points."""
    result = []
    for axis, f in enumerate(element.factors):
        lifts = [
            (np.vstack([n * face.part.lift for n in face.part.normal]), common.shifted(face.first))
            for face in element.faces_of(axis)
        ]
        terms = _ordered(f, [(np.vstack(f.weak_derivatives), source)], lifts)
        outputs = [View(targets[d], f.size) for d in element.directions(axis)]
        symmetry = Symmetry(f, ["gradients"], ["points", "faces"])
        result.append(
            replace(along(element.extents, axis, terms, source), outputs=outputs, symmetry=symmetry)
        )
    return result


def _derivatives(element: ReferenceElement, axis: int, flux: Sequence[Array]) -> list[Term]:
    return list(zip(element.factors[axis].weak_derivatives, flux[element.directions(axis).start :]))


def add_derivatives(element: ReferenceElement, flux: Sequence[Array], target: Array) -> list[Contraction]:
    """Adds the part of `divergence` that comes from within the element."""
    axes = range(len(element.factors))
    return [along(element.extents, axis, _derivatives(element, axis, flux), target, True) for axis in axes]


def divergence(
    element: ReferenceElement, flux: Sequence[Array], common: Array, target: Array
) -> list[Contraction]:
    """The reference divergence with outward fluxes on the faces, or their lift alone if `flux` is empty.

    The contractions must run in turn.
    """
    result = []
    for axis, f in enumerate(element.factors):
        volume = _derivatives(element, axis, flux)
        lifts = [(face.part.lift, common.shifted(face.first)) for face in element.faces_of(axis)]
        if volume and f.dimensions == 1:
            # The flux along the line, not the outward one, keeps the derivative's symmetry.
            lifts[0] = -lifts[0][0], replace(lifts[0][1], sign="-")
        contraction = along(element.extents, axis, _ordered(f, volume, lifts), target, axis > 0)
        symmetry = Symmetry(f, ["points"], ["vectors"] * bool(volume) + ["faces"])
        result.append(replace(contraction, symmetry=symmetry))
    return result
