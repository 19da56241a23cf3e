"""The arrays and operators of quads and hexes on a GPU. See passes/boxes.mako."""

from dataclasses import dataclass, replace

import numpy as np

from generator.elements.bases import Matrix
from generator.elements.reference import ReferenceElement
from generator.models.expressions import weighted_sum
from generator.planning import lines
from generator.planning.family import Family
from generator.planning.kernel import WARP, rounded_up
from generator.planning.module import Module
from generator.planning.operators import contract
from generator.products import contractions
from generator.products.arrays import Array, Index

Components = dict[int, Array]  # Of a vector of fields, by direction

LARGEST_VECTOR = 18  # With more fields than this in the tile, too few elements share a multiprocessor


@dataclass(frozen=True)
class OwnArray(Array):
    """Lies in the registers of the thread that has the point."""

    def at(self, field: Index, point: Index = "point", plus: int = 0) -> str:
        return f"{self.name}[turn][{field}]"


def batches(module: Module) -> tuple[Array, list[Components]]:
    """The array of a vector of fields, and the directions that it holds in turn. A gradient needs all."""
    fields, dimensions = module.variables, module.element.dimensions
    whole = module.family.gradients or dimensions * fields <= LARGEST_VECTOR
    vector = module.tile.new("vector", fields * (dimensions if whole else 1), module.element.size)
    if whole:
        return vector, [{d: vector[d * fields :] for d in range(dimensions)}]
    return vector, [{d: vector} for d in range(dimensions)]


def differentiate(module: Module, components: Components, common: Array) -> None:
    """Replaces each component of a flux with its part of the divergence."""
    operators = [
        contractions.divergence(module.element, [flux] * module.element.dimensions, common, flux)[d]
        for d, flux in components.items()
    ]
    module.write("// The divergence.")
    contract(module, [replace(each, add=False) for each in operators], module.variables)


def flux_array(module: Module) -> Array | None:
    """A second vector for the divergence form's flux, if enough work-groups then share a multiprocessor."""
    family, element, tile = module.family, module.element, module.tile
    fields = element.dimensions * module.variables
    if family.split or not family.gradients or tile.room - fields * element.size < tile.aim / 3:
        return None
    return tile.new("fluxes", fields, element.size)


def line_threads(module: Module) -> int:
    """The threads for the lines of one direction. A warp reads faster if all its lines have the same."""
    element = module.element
    count = element.size // (element.order + 1)
    room = min(rounded_up(element.dimensions * count, WARP), module.kernels[-1].threads)
    return whole if element.dimensions * (whole := rounded_up(count, WARP)) <= room else count


def along(element: ReferenceElement, array: Array, field: str) -> list[str]:
    """The text of a field at each point of the thread's line."""
    size = element.order + 1
    return [array.along(field, "start", m, "stride", size) for m in range(size)]


def held(element: ReferenceElement, pattern: str) -> list[str]:
    """The same of values in registers. The pattern takes a point's index."""
    return [pattern.format(m) for m in range(element.order + 1)]


def traces(element: ReferenceElement, values: list[str], result: str) -> str:
    """The code for the values at the ends of the thread's line. The pattern `result` takes the end."""
    ends = [result.format(end) for end in (0, 1)]
    return lines.product(lines.trace_matrix(element.factors[0]), values, ends)


def staged_record(family: Family) -> int:
    """How much of an element's record goes into the tile: all that has no value for each point."""
    return family.record["spacing" if family.geometry == "affine" else "inverse_jacobian"]


def entry(family: Family, part: str, field: Index = 0) -> str:
    return family.entry(part, field, "tables" if family.geometry == "affine" else "geometry")


def row_at(family: Family, row: str, m: int) -> str:
    """The text of component j of the metric's own row at the point m of a line, from its coefficients."""
    if family.geometry == "curved":
        return entry(family, "metric", "NDIMS*direction + j")
    powers = range(family.element.dimensions if family.geometry == "straight" else 1)
    coordinate = family.element.factors[0].points[m, 0]
    return weighted_sum(coordinate ** np.array(powers), [f"{row}[{power}][j]" for power in powers])


def line_table(element: ReferenceElement) -> Matrix:
    """The coordinates of a line's points, and then the lift from its lower end and from its upper one."""
    line = element.factors[0]
    return np.concatenate([line.points.ravel(), *(face.lift.ravel() for face in line.faces)])


def tangent(module: Module, direction: int) -> str:
    """The text of component j of a straight-sided map's derivative at the coordinates `at`.

    In Horner's form, with the last coordinate innermost, the directions share some of their terms.
    """
    element, start = module.element, module.family.record["map"]

    def nested(term: tuple[int, ...], rest: list[int]) -> str:
        if not rest:
            return f"tables[{start + element.dimensions * element.monomials.index(term)} + j]"
        higher = tuple(sorted((*term, rest[0])))
        return f"({nested(term, rest[1:])} + at[{rest[0]}]*{nested(higher, rest[1:])})"

    return nested((direction,), [d for d in range(element.dimensions) if d != direction])
