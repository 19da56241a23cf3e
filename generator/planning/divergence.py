"""The first pass for any shape: from the solution and the neighbours' traces to the flux's divergence.

That divergence is in reference space, and lacks only the neighbours' share of the viscous flux.
"""

from generator.planning import faces
from generator.planning.anti_alias import add_anti_aliased
from generator.planning.module import Module
from generator.planning.operators import contract
from generator.planning.skew import add_skew_terms
from generator.products import contractions
from generator.products.arrays import Array


def _components(module: Module, fields: int) -> list[Array]:
    return [module.tile.new("components", fields, module.element.size) for _ in module.element.points.T]


def _differentiate(module: Module, solution: Array, common: Array, parts: list[Array], first: int) -> None:
    module.write("// The corrected gradient.")
    arrays, fields = (solution[first:], common[first:], parts), module.variables - first
    if module.family.is_dense:
        module.phase("dense.gradient", *arrays, fields)
    else:
        contract(module, contractions.gradient(module.element, *arrays), fields)


def reference_gradient(module: Module, solution: Array, first: int, corrected: bool = True) -> list[Array]:
    """Its components for the variables from `first`, outside a stage."""
    fields = module.variables
    common = faces.traces(module, solution, fields)
    if corrected:
        common = faces.resampled(module, common, fields)
        outer = faces.received(module)
        module.phase("faces.common_values", common, outer, common=common)
        module.tile.free(outer)
        common = faces.resampled(module, common, fields, back=True)
    components = _components(module, fields - first)
    _differentiate(module, solution, common, components, first)
    module.tile.free(common)
    return components


def gradient_alone(module: Module, solution: Array, first: int, corrected: bool = True) -> list[Array]:
    """The same of the physical gradient."""
    components = reference_gradient(module, solution, first, corrected)
    module.phase("volume.map_gradient", components, first)
    return components


def _viscous_part(module: Module, solution: Array) -> tuple[list[Array], Array]:
    """The components of the gradient or, if family.forms_viscous_flux, of that flux; and the common flux."""
    family, tile, system, fields = module.family, module.tile, module.physics.system, module.variables
    first, count, linear = system.viscous.start, len(family.face_points), system.linear_viscosity
    inner = faces.resampled(module, faces.traces(module, solution, fields), fields)
    outer = faces.received(module)
    common = kept = inner if linear else tile.new("common_states", fields, count)
    flux = tile.new("common_fluxes", fields, count)
    module.phase("faces.common_values", inner, outer, common, flux)
    tile.free(outer)
    if family.face_anti_alias and not linear:
        kept = tile.new("kept", fields, count)
        module.phase("faces.keep", common, kept)
    common = faces.resampled(module, common, fields, back=True)
    components = _components(module, fields)
    parts = [component[first:] for component in components]
    _differentiate(module, solution, common, parts, first)
    if family.forms_viscous_flux:
        module.phase("volume.form_viscous_flux", solution, parts)
    else:
        module.phase("volume.map_gradient", parts, first)
    if linear or family.face_anti_alias:
        tile.free(common)
    faces.exchange_viscous(module, viscous_traces(module, parts, fields - first), inner, kept, flux)
    tile.free(inner, kept)
    return components, flux


def viscous_traces(module: Module, parts: list[Array], fields: int) -> list[Array]:
    """At family.face_points, the outward viscous flux if that has been formed, or else the gradient."""
    element, sampled = module.element, []
    sources = [parts] if module.family.forms_viscous_flux else [[part] for part in parts]
    # Arrays that are to be resampled go one at a time, which keeps the tile small.
    for batch in [[source] for source in sources] if module.family.face_anti_alias else [sources]:
        targets = [module.tile.new("face_gradients", fields, element.flux_point_count) for _ in batch]
        traces = [contractions.traces(element, source, target) for source, target in zip(batch, targets)]
        if module.family.is_dense and module.family.forms_viscous_flux:
            module.phase("dense.outward", parts, targets[0], fields)
        else:
            contract(module, [contraction for each in traces for contraction in each], fields)
        sampled += [faces.resampled(module, target, fields) for target in targets]
    return sampled


def weak_divergence(module: Module, components: list[Array], flux: Array, first: int = 0) -> Array:
    """A new array with that of the variables from `first`. Without components, it is the lift of `flux`."""
    result = module.tile.new("divergence", module.variables, module.element.size)
    arrays, fields = (components, flux, result[first:]), module.variables - first
    module.write("// The divergence.")
    if module.family.is_dense:
        module.phase("dense.divergence", *arrays, fields)
    else:
        contract(module, contractions.divergence(module.element, *arrays), fields)
    module.tile.free(flux, *components)
    return result


def _in_slices(module: Module, solution: Array) -> Array:
    """For a tile that a GPU cannot hold whole: a few faces at a time, and then a few fields at a time."""
    family, element = module.family, module.element
    flux = (faces.common_flux_in_slices if family.face_anti_alias else faces.common_flux)(module, solution)
    result = weak_divergence(module, [], flux)
    if family.collocated_terms:
        for start, width in module.tile.slices(module.variables, element.dimensions * element.size):
            module.write(f"// The slice of variables {start} to {start + width - 1}.")
            components = _components(module, width)
            module.phase("volume.collocated_flux", solution, components, range(start, start + width))
            contract(module, contractions.add_derivatives(element, components, result[start:]), width)
            module.tile.free(*components)
    return result


def _prefetching_loops(module: Module) -> int:
    """The loop over the faces, and at least so many of the operators' loops."""
    loops, unused = 1, Array("", 0, 0)
    for each in contractions.gradient(module.element, unused, unused, [unused] * 3):
        # Each factor has a trace and a divergence; with viscosity also a gradient, and the trace of that.
        gradient = len(each.outputs) if each.form(host=True) == "dense" else 1
        loops += each.hides_prefetch(module.element) * (3 + gradient if module.physics.system.viscous else 2)
    return loops


def add_volume_terms(module: Module, solution: Array, gradient: list[Array], result: Array) -> None:
    """Those of family.has_volume_terms."""
    if module.family.volume_rules:
        add_anti_aliased(module, solution, gradient, result)
    if module.family.adds_skew_terms:
        add_skew_terms(module, solution, result)
    if module.family.straightens_inflow:
        fluxes = module.tile.new("stresses", module.element.dimensions, module.element.size, plain=True)
        module.phase("volume.straighten_inflow", fluxes, result)
        module.tile.free(fluxes)


def partial_divergence(module: Module, solution: Array) -> Array:
    family, element, fields = module.family, module.element, module.variables
    if module.host and not family.is_dense:
        module.start_prefetching(_prefetching_loops(module))
    in_volume = (element.dimensions + 1) * element.size + element.flux_point_count
    on_faces = 3 * len(family.face_points) + element.flux_point_count if family.face_anti_alias else 0
    gradient: list[Array] = []
    if (
        not family.system.viscous
        and not family.is_dense
        and fields * max(in_volume, on_faces) > module.tile.room
    ):
        result = _in_slices(module, solution)
    else:
        if family.system.viscous:
            gradient, flux = _viscous_part(module, solution)
        else:
            flux = faces.common_flux(module, solution)
        components = []
        if family.collocated_terms:
            components, gradient = gradient or _components(module, fields), []
        flux = faces.resampled(module, flux, fields, back=True)
        if components:
            module.phase("volume.collocated_flux", solution, components, range(fields))
        result = weak_divergence(module, components, flux)
    add_volume_terms(module, solution, gradient, result)
    return result
