"""Checks of what a system declares against its point functions, and of a Riemann solver's flux."""

from types import SimpleNamespace

import numpy as np

from generator.models import names_in
from support.pointwise import POINTS, Array, Pointwise, dot, evaluate, jacobian, same

LOOSEST = 2  # The factor by which a bound may exceed what it bounds


def outside(at: Pointwise, span: range) -> Array:
    return np.array([v not in span for v in range(at.system.variables)])


def radius(matrices: Array) -> Array:
    return np.abs(np.linalg.eigvals(matrices)).max(axis=1)


def fastest_wave(at: Pointwise, state: Array, normal: Array) -> Array:
    return radius(jacobian(lambda each: at.whole_flux(each, normal), state))


def viscous_flux(at: Pointwise, state: Array, gradient: Array, normal: Array) -> Array:
    """If the system stores gradients, what they add to the flux once they have relaxed."""
    if at.system.viscous:
        return at.flux("viscous", state, normal, gradient=gradient)
    relaxed, without = state.copy(), state.copy()
    without[:, at.system.primary :] = 0
    if at.system.auxiliary:
        relaxed[:, at.system.primary :] = gradient[:, at.velocity].reshape(POINTS, -1)
    return at.whole_flux(relaxed, normal) - at.whole_flux(without, normal)


def at_scales(at: Pointwise, formula: str, state: Array) -> Array | None:
    """A formula's value in a uniform flow, or None if it needs the scales of a mesh or a case."""
    primitives, velocity = at.primitives_of(state), at.velocity_of(state)
    scales = {"speed": np.linalg.norm(velocity, axis=1), "viscosity": at.viscosity}
    scales |= {"p": primitives["p"], "p_low": primitives["p"], "rho": primitives.get("rho", 1)}
    known = at.constants | scales
    return evaluate(formula, known) if names_in(formula) <= set(known) else None


def assert_bounds(name: str, bound: Array, actual: Array, what: str) -> None:
    assert actual.min() > 0, f"{what} is zero, unlike {name}"
    ratio = bound / actual
    assert ratio.min() > 1 - 1e-5, f"{name} is as low as {ratio.min():.3g} times {what}"
    assert ratio.min() < LOOSEST, f"{name} is at least {ratio.min():.3g} times {what}"


def variables(at: Pointwise) -> None:
    primitives, normal = at.primitives(), at.normals()
    state = at.state(primitives)
    for name, values in at.primitives_of(state).items():
        assert same(values, primitives[name]), f"the formula of {name} does not undo those of `stored`"
    across = at.call("normal_velocity", state=state, normal=normal).number
    assert same(across, dot(at.velocity_of(state), normal)[:, 0]), "normal_velocity is not that of u, v, w"
    resting = at.primitives(0 * normal)
    force = at.flux("inviscid", at.state(resting), normal)[:, at.velocity]
    assert same(force, resting["p"][:, None] * normal), "at rest, the flux of momentum is not p n"


def directions(at: Pointwise) -> None:
    """The kernels pass rows of the metric, which are not of unit length, and one sum for all the terms."""
    state, gradient, start = at.state(), at.gradients(), at.noise(at.system.variables)
    a, b = at.normals(), at.normals()
    for term in ["convective", "linear"] + ["viscous"] * bool(at.system.viscous):
        along_a, along_b, mixed = (at.flux(term, state, d, gradient=gradient) for d in (a, b, 2 * a - 3 * b))
        assert same(mixed, 2 * along_a - 3 * along_b), f"add_{term}_flux is not linear in the direction"
        added = at.flux(term, state, a, gradient=gradient, flux=start)
        assert same(added, start + along_a), f"add_{term}_flux does not add to the flux"


def convected(at: Pointwise) -> None:
    """Anti-aliasing takes only these variables to the quadrature, and leaves the linear flux behind."""
    state, other, normal, rest = at.state(), at.state(), at.normals(), outside(at, at.system.convected)
    flux = at.flux("convective", state, normal)
    assert same(flux[:, rest], 0), "a variable that is not convected has a convective flux"
    alone = at.flux("convective", np.where(rest, 0, state), normal)
    assert same(alone, flux), "the convective flux needs a variable that is not convected"
    a, b, between = (at.flux("linear", each, normal) for each in (state, other, 0.3 * state + 0.7 * other))
    assert same(between, 0.3 * a + 0.7 * b), "add_linear_flux is not linear in the state"


def diffused(at: Pointwise) -> None:
    """The kernels form the gradients, and keep the viscous flux, of these variables alone."""
    if not at.system.viscous:
        assert at.system.auxiliary or not at.viscosity, "it has a viscosity, but nothing is diffused"
        return
    state, gradient, normal, rest = at.state(), at.gradients(), at.normals(), outside(at, at.system.viscous)
    flux = viscous_flux(at, state, gradient, normal)
    assert same(flux[:, rest], 0), "a variable that is not diffused has a viscous flux"
    alone = viscous_flux(at, state, np.where(rest[:, None], 0, gradient), normal)
    assert same(alone, flux), "the viscous flux needs the gradient of a variable that is not diffused"
    assert same(viscous_flux(at, state, 0 * gradient, normal), 0), "a uniform state has a viscous flux"


def linear_viscosity(at: Pointwise) -> None:
    """The kernels then pass no state, and fold the viscosity and the metric into the direction."""
    if not (at.system.viscous and at.model.linear_viscosity):
        return
    count, axis = at.system.variables, np.eye(at.dimensions)[0]
    fixed = at.state()[0]
    units = [np.outer(unit, axis) for unit in np.eye(count)]
    matrix = np.stack([at.flux("unit_viscous", fixed, axis, gradient=unit)[0] for unit in units])
    for size in 0.01, 1, 100:
        gradient, normal = size * at.gradients(), at.normals()
        expected = at.viscosity * np.einsum("pvj,pj->pv", gradient, normal) @ matrix
        assert same(viscous_flux(at, at.state(), gradient, normal), expected), (
            "the viscous flux is not the viscosity times a fixed matrix times n·∇U"
        )


def stress(at: Pointwise) -> None:
    """The program forms forces and wall shear from the velocity's gradient by this law."""
    if at.model.stress == "own":
        return
    state, gradient, normal = at.state(), at.gradients(), at.normals()
    rates = jacobian(at.velocity_of, state) @ gradient
    if at.model.stress == "stokes":
        divergence = np.einsum("pii->p", rates)[:, None, None]
        rates = rates + rates.transpose(0, 2, 1) - 2 / 3 * divergence * np.eye(at.dimensions)
    flux = viscous_flux(at, state, gradient, normal)[:, at.velocity]
    expected = -at.viscosity * np.einsum("pij,pj->pi", rates, normal)
    assert same(flux, expected, 1e-7), f"the viscous flux of momentum is not the {at.model.stress} stress"


def wave_speed(at: Pointwise) -> None:
    for speed in 0.3, 3:
        state, normal = at.state(at.primitives(speed * at.noise(at.dimensions))), at.normals()
        bound = at.call("wave_speed", state=state, normal=normal).number
        assert_bounds(
            "the function wave_speed", bound, fastest_wave(at, state, normal), "the fastest wave's speed"
        )


def wave_speed_formula(at: Pointwise) -> None:
    for speed in 0.3, 3:
        normal = at.normals()
        state = at.state(at.primitives(speed * at.noise(1) * normal))
        if (bound := at_scales(at, at.model.wave_speed, state)) is not None:
            assert_bounds(
                "the formula wave_speed", bound, fastest_wave(at, state, normal), "the fastest wave's speed"
            )


def diffusivity(at: Pointwise) -> None:
    """Measured in a nearly uniform flow, as the formula knows no gradient."""
    state, normal = at.state(), at.normals()
    bound = at_scales(at, at.model.diffusivity, state)
    if bound is None or not at.viscosity:
        return

    def flux(slopes: Array) -> Array:
        return viscous_flux(at, state, slopes[:, :, None] * normal[:, None, :], normal)

    matrices = -jacobian(flux, 1e-7 * at.noise(at.system.variables), 1e-8)
    assert np.linalg.eigvals(matrices).real.min() > -1e-6, "the viscous flux runs up the gradient"
    assert_bounds("diffusivity", bound, radius(matrices), "the viscous flux's largest diffusivity")


def mean_speed(at: Pointwise) -> None:
    if not at.model.mean_speed:
        return
    left, right, normal = at.state(), at.state(), at.normals()

    def mean(a: Array, b: Array, direction: Array) -> Array:
        return at.call("mean_wave_speed", state=a, other=b, normal=direction).number

    own = at.call("wave_speed", state=left, normal=normal).number
    assert same(mean(left, left, normal), own), "between equal states, mean_wave_speed is not wave_speed"
    assert same(mean(left, right, normal), mean(right, left, -normal)), "the two sides' mean speeds differ"


def relaxation(at: Pointwise) -> None:
    """Stored gradients obey ∂G/∂t = (∇V - G)/T."""
    if not at.system.auxiliary:
        assert not at.model.relaxation, "it stores no gradients to relax"
        return
    assert at.model.relaxation, "it does not name the time in which its gradients relax"
    state, normal, first = at.state(), at.normals(), at.system.primary
    time = at.constants[at.model.relaxation]
    source = at.flux("relaxation", state, normal)
    assert same(time * source, np.where(outside(at, range(first)), -state, 0)), "the source is not -G/T"
    expected = -(state[:, at.velocity, None] * normal[:, None, :]).reshape(POINTS, -1)
    assert same(time * at.whole_flux(state, normal)[:, first:], expected), "the flux of G is not -V n/T"


def across_face(at: Pointwise, inner: Array, outer: Array, normal: Array, side: int) -> SimpleNamespace:
    slot = at.call("trace", state=outer, normal=-normal).slot
    return at.call("face", state=inner, slot=slot, normal=normal, side=side, tau=0.7)


def consistency(at: Pointwise) -> None:
    for speed in 0, 0.3, 3:
        state, normal = at.state(at.primitives(speed * at.noise(at.dimensions))), at.normals()
        flux = across_face(at, state, state, normal, 1).flux
        assert same(flux, at.whole_flux(state, normal)), "between equal states the flux is not their own"


def conservation(at: Pointwise) -> None:
    for speed in 0, 0.3, 3:
        stream, normal = speed * at.noise(at.dimensions), at.normals()
        left, right = (at.state(at.primitives(stream + 0.3 * at.noise(at.dimensions))) for _ in range(2))
        out, back = across_face(at, left, right, normal, 1), across_face(at, right, left, -normal, -1)
        assert same(out.flux, -back.flux), "what leaves one side is not what enters the other"
        primary = at.system.primary
        assert same(out.common[:, :primary], back.common[:, :primary]), "the two sides' common states differ"


SYSTEM_CHECKS = [
    variables,
    directions,
    convected,
    diffused,
    linear_viscosity,
    stress,
    wave_speed,
    wave_speed_formula,
    diffusivity,
    mean_speed,
    relaxation,
]
SOLVER_CHECKS = [consistency, conservation]
