"""The order of the phases on an element's faces, and their arrays. See passes/faces.mako."""

from generator.planning.module import Module
from generator.planning.operators import contract, transform
from generator.products import contractions
from generator.products.arrays import Array


def traces(module: Module, source: Array, fields: int) -> Array:
    """The values at the flux points."""
    result = module.tile.new("traces", fields, module.element.flux_point_count)
    module.write("// Interpolate to the faces.")
    contract(module, contractions.traces(module.element, [source], result), fields)
    return result


def resampled(module: Module, array: Array, fields: int, back: bool = False) -> Array:
    """Moves an array from the flux points to family.face_points, or back. They differ under surf-flux."""
    family = module.family
    if not family.face_anti_alias:
        return array
    count = family.element.flux_point_count if back else len(family.face_points)
    result = module.tile.new("resampled", fields, count)
    for run in family.face_runs:
        matrices = (run.element.projections if back else run.element.interpolations)(run.rules)
        source, target = (run.first, run.faces[0].first) if back else (run.faces[0].first, run.first)
        transform(module, matrices, array.shifted(source), result.shifted(target), fields, len(run.faces))
    module.tile.free(array)
    return result


def received(module: Module) -> Array | None:
    """The values across the faces at family.face_points, unless each can be read from its slot."""
    if not module.family.face_anti_alias:
        return None
    array = module.tile.new("received", module.variables, module.element.flux_point_count)
    module.phase("faces.receive", array, 0, module.element.flux_point_count)
    return resampled(module, array, module.variables)


def common_flux(module: Module, solution: Array) -> Array:
    """The common flux of a system without gradients, at family.face_points."""
    flux = resampled(module, traces(module, solution, module.variables), module.variables)
    outer = received(module)
    module.phase("faces.common_values", flux, outer, flux=flux)
    module.tile.free(outer)
    return flux


def common_flux_in_slices(module: Module, solution: Array) -> Array:
    """The same under surf-flux anti-aliasing, a few faces at a time, and back at the flux points."""
    tile, fields = module.tile, module.variables
    flux = traces(module, solution, fields)
    for run in module.family.face_runs:
        interpolations = run.element.interpolations(run.rules)
        for face, count in tile.slices(len(run.faces), 3 * fields * run.size):
            first, points = run.faces[face].first, count * run.size
            across = tile.new("received", fields, count * run.element.size)
            module.phase("faces.receive", across, first, count * run.element.size)
            outer = tile.new("outer_states", fields, points)
            transform(module, interpolations, across, outer, fields, count)
            tile.free(across)
            inner = tile.new("inner_states", fields, points)
            transform(module, interpolations, flux.shifted(first), inner, fields, count)
            start = run.first + face * run.size
            module.phase("faces.common_values", inner, outer, flux=inner, start=start, count=points)
            tile.free(outer)
            transform(module, run.element.projections(run.rules), inner, flux.shifted(first), fields, count)
            tile.free(inner)
    return flux


def exchange_viscous(module: Module, sampled: list[Array], inner: Array, common: Array, flux: Array) -> None:
    """Adds this side's viscous flux to `flux`, and sends it. `sampled` is that flux, or else the gradient."""
    tile, family, fields = module.tile, module.family, module.variables
    outgoing = tile.new("outgoing", fields, len(family.face_points)) if family.face_anti_alias else None
    module.phase("faces.exchange_viscous", sampled, inner, common, flux, outgoing)
    tile.free(*sampled)
    if outgoing:
        projected = resampled(module, outgoing, fields, back=True)
        module.phase("faces.send", projected)
        tile.free(projected)
