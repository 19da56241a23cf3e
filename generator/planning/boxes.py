"""The arrays and operators of quads and hexes on a GPU. See passes/boxes.mako."""

from dataclasses import dataclass, replace

import numpy as np

from generator.elements.bases import Matrix
from generator.elements.reference import ReferenceElement
from generator.models.expressions import weighted_sum
from generator.planning.module import Module
from generator.planning.operators import contract
from generator.products import contractions
from generator.products.arrays import Array, Index, offset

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


def gradient(module: Module, solution: Array, common: Array, components: Components) -> None:
    first = module.family.gradients.start
    targets = [component[first:] for component in components.values()]
    module.write("// The corrected gradient.")
    operators = contractions.gradient(module.element, solution[first:], common[first:], targets)
    contract(module, operators, module.variables - first)


def differentiate(module: Module, components: Components, common: Array) -> None:
    """Replaces each component of a flux with its part of the divergence."""
    operators = [
        contractions.divergence(module.element, [flux] * module.element.dimensions, common, flux)[d]
        for d, flux in components.items()
    ]
    module.write("// The divergence.")
    contract(module, [replace(each, add=False) for each in operators], module.variables)


def differentiate_speeds(module: Module, speeds: Array) -> None:
    """Replaces field d with its own derivative along d. The next barrier completes them."""
    element = module.element
    for d, line in enumerate(element.factors):
        operator = contractions.along(element.extents, d, [(line.derivatives[0], speeds[d:])], speeds[d:])
        contract(module, [operator], 1, wait=False)


def nearest_weight(element: ReferenceElement) -> float:
    """That of the nearest solution point in a trace."""
    return float(element.factors[0].faces[0].trace[0, 0])


def trace(element: ReferenceElement, array: Array, field: str, unit: float = 1) -> str:
    """The text of a field at a flux point, over `unit`. The lower end's weights serve both ends of a line."""
    [weights] = element.factors[0].faces[0].trace
    points = [offset(("nearest", 1), ("inwards", m)) for m in range(len(weights))]
    if array.swizzled and len(weights) == 4:
        # Steps along such a line change two bits, whose swizzle is a product with no carry.
        array = replace(array, swizzled=False)
        points = [f"(swizzle(nearest) ^ {m}*swizzle(stride))" for m in range(4)]
    return weighted_sum(weights / unit, [array.at(field, point) for point in points])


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
