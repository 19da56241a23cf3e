"""The scalars' convection in skew-symmetric form, half of ∇·(V T) and half of V·∇T. See docs/method.md.

Both halves are summed by one quadrature, so within an element they cancel in the balance of T².
"""

from math import prod

from generator.elements.bases import Matrix
from generator.planning.anti_alias import add_projected
from generator.planning.module import Module
from generator.planning.operators import contract, transform
from generator.products.arrays import Array
from generator.products.contractions import along


def _at_solution_points(module: Module, scalars: Array, fields: int) -> list[Array]:
    element = module.element
    rates = [module.tile.new("rates", fields, element.size) for _ in element.factors]
    lines = [
        along(element.extents, d, [(line.derivatives[0], scalars)], rates[d])
        for d, line in enumerate(element.factors)
    ]
    contract(module, lines, fields)
    return rates


def _sampled(module: Module, matrices: list[Matrix], source: Array, fields: int) -> Array:
    result = module.tile.new("sampled", fields, prod(map(len, matrices)))
    transform(module, matrices, source, result, fields)
    return result


def _by_quadrature(module: Module, solution: Array, target: Array) -> None:
    """The speeds along the reference directions are interpolated, as those in the mass's flux are."""
    element, tile, rules = module.element, module.tile, module.family.skew_rules
    first, count = min(module.physics.system.scalars), prod(len(weights) for _, weights in rules)
    matrices = element.interpolations(rules)
    own_speeds = tile.new("speeds", element.dimensions, element.size)
    module.phase("skew.reference_speeds", solution, own_speeds)
    speeds = _sampled(module, matrices, own_speeds, element.dimensions)
    tile.free(own_speeds)
    for start, width in tile.slices(module.variables - first, (element.dimensions + 2) * count):
        scalars = solution[first + start :]
        rates = [
            _sampled(module, [*matrices[:axis], matrices[axis] @ own, *matrices[axis + 1 :]], scalars, width)
            for axis, factor in enumerate(element.factors)
            for own in factor.derivatives
        ]
        values = _sampled(module, matrices, scalars, width)
        module.phase("skew.both_halves", speeds, values, rates, first + start, width, count)
        add_projected(module, rules, rates, target[first + start :], width, values)
    tile.free(speeds)


def add_skew_terms(module: Module, solution: Array, target: Array) -> None:
    """Adds what family.scalar_share leaves out of the flux at the solution points."""
    module.write("// The scalars' convection.")
    if module.family.skew_rules:
        _by_quadrature(module, solution, target)
        return
    first = min(module.physics.system.scalars)
    rates = _at_solution_points(module, solution[first:], module.variables - first)
    module.phase("skew.advective_half", solution, rates, target)
    module.tile.free(*rates)
