"""Flux anti-aliasing: the flux is formed on a quadrature, then projected and differentiated by factors."""

from math import prod

from generator.elements.bases import Rule
from generator.planning.module import Module
from generator.planning.operators import contract, transform
from generator.products.arrays import Array
from generator.products.contractions import along


def _interpolated(module: Module, array: Array, fields: int) -> Array:
    count = len(module.family.volume_points)
    matrices = module.element.interpolations(module.family.volume_rules)
    result = module.tile.new("interpolated", fields, count)
    for start, width in module.tile.slices(fields, 2 * count):
        transform(module, matrices, array[start:], result[start:], width)
    return result


def add_projected(
    module: Module,
    rules: list[Rule],
    pending: list[Array],
    target: Array,
    fields: int,
    done: Array | None = None,
) -> None:
    """target += the divergence of a flux at the rules' points, and any values `done`, both projected.

    The terms already differentiated share one array. The arrays are spent.
    """
    element, tile = module.element, module.tile
    extents = [len(weights) for _, weights in rules]
    for axis, projection in reversed(list(enumerate(element.projections(rules)))):
        factor, span = element.factors[axis], element.directions(axis)
        extents[axis] = factor.size
        terms = [(matrix @ projection, pending[d]) for d, matrix in zip(span, factor.weak_derivatives)]
        terms += [(projection, done)] if done else []
        summed = tile.new("differentiated", fields, prod(extents)) if axis else target
        batch, spent = [along(extents, axis, terms, summed, add=not axis)], [done, *pending[span.start :]]
        done, pending = summed, pending[: span.start]
        for d, array in enumerate(pending):
            # Products share a barrier while the tile has room. A host would only need more of its cache.
            if module.host or tile.room < fields * (prod(extents) + 1):
                contract(module, batch, fields)
                tile.free(*spent)
                batch, spent = [], []
            pending[d] = tile.new("projected", fields, prod(extents))
            batch.append(along(extents, axis, [(projection, array)], pending[d]))
            spent.append(array)
        contract(module, batch, fields)
        tile.free(*spent)


def add_anti_aliased(module: Module, solution: Array, components: list[Array], target: Array) -> None:
    """Adds the divergence of family.anti_aliased_terms. A viscous term needs the gradient's components."""
    family, system, tile = module.family, module.physics.system, module.tile
    count, dimensions, first = len(family.volume_points), module.element.dimensions, system.viscous.start
    variables = system.convected if family.collocated_terms else range(system.variables)
    if family.collocated_terms and not family.scalar_share:
        variables = range(variables.start, min(system.scalars))
    module.write("// Anti-aliasing.")
    state, gradient = _interpolated(module, solution[variables.start :], len(variables)), []
    for component in components:
        gradient.append(_interpolated(module, component[first:], system.variables - first))
        tile.free(component)
    for start, width in tile.slices(len(variables), (dimensions + 1) * count):
        fluxes, part = (
            [tile.new("fluxes", width, count) for _ in range(dimensions)],
            variables[start:][:width],
        )
        module.phase("volume.anti_aliased_flux", state, variables, gradient, fluxes, part)
        add_projected(module, family.volume_rules, fluxes, target[part.start :], width)
    tile.free(state, *gradient)
