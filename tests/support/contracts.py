"""Checks of what a boundary declares against the fluxes that the kernels form with it."""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import numpy as np

from support.pointwise import MEASURES, POINTS, SIDE_BOUNDARY, Array, Pointwise, dot, jacobian, same

PENALTY = 0.7


def along(vectors: Array, normal: Array) -> Array:
    return vectors - dot(vectors, normal) * normal


class Face:
    """Points of a boundary, with random normals and given values. A closed one moves only along itself."""

    def __init__(self, at: Pointwise, name: str) -> None:
        self.at, self.model, self.keys = at, at.boundaries[name], at.kinds[name].values
        self.side = SIDE_BOUNDARY + list(at.kinds).index(name)
        self.is_closed = self.model.role in ("wall", "slip")
        self.moves = {*"uvw"[: at.dimensions]} <= {*self.keys}
        self.normal, self.given = at.normals(), 1.5 + 0.5 * at.noise(at.physics.slot_width)
        velocity = 0.3 * at.noise(at.dimensions)
        primitives = at.primitives(along(velocity, self.normal) if self.is_closed else velocity)
        self.unnamed = [k for k, key in enumerate(self.keys) if key not in primitives]
        self.give(primitives)

    def give(self, primitives: dict[str, Array]) -> None:
        for k, key in enumerate(self.keys):
            self.given[:, k] = primitives.get(key, self.given[:, k])

    def call(self, entry: str, state: Array, **inputs: Any) -> SimpleNamespace:
        own = {"normal": self.normal, "slot": self.given, "side": self.side, "tau": PENALTY}
        return self.at.call(entry, state=state, **own | inputs)

    def ghost(self, state: Array) -> Array:
        return self.call("ghost", state).other[:, : self.at.system.primary]

    def crossing(self, viscous: Array) -> Array:
        return self.call("crossing", 0, other=viscous).flux

    def flux(self, state: Array, gradient: Array) -> Array:
        """All that leaves through it."""
        face = self.call("face", state)
        if not self.at.system.viscous:
            return face.flux
        viscous = self.call("face_viscous", state, common=face.common, gradient=gradient).flux
        return face.flux + self.crossing(viscous)

    def fixes(self, state: Array, direction: Array) -> bool:
        """Whether the common state ignores a change of the interior in that direction."""
        change = self.call("face", state + 0.01 * direction).common - self.call("face", state).common
        return same(dot(change, direction), 0)

    def departure(self, state: Array) -> Array:
        face, primary = self.call("face", state), self.at.system.primary
        flux = face.flux - self.at.whole_flux(state, self.normal)
        return np.hstack([flux, (face.common - state)[:, :primary]])

    def agree(self, velocity: Array) -> Array:
        """A state of that velocity, whose values it is given. Keys such as cpTw get those that fit best."""
        primitives = self.at.primitives(velocity)
        state = self.at.state(primitives)
        state[:, self.at.system.primary :] = 0
        self.give(primitives)

        def departure(values: Any) -> Array:
            self.given[:, self.unnamed] = values
            return self.departure(state)

        values = self.given[:, self.unnamed]
        for _ in range(8 if self.unnamed else 0):
            inverse = np.linalg.pinv(jacobian(departure, values), 1e-6)
            values = values - np.einsum("pkv,pv->pk", inverse, departure(values))
        self.given[:, self.unnamed] = values
        return state

    def allowed_velocity(self) -> Array:
        """One that the boundary has no cause to change."""
        velocity, role = 0.3 * self.at.noise(self.at.dimensions), self.model.role
        tangential, across = along(velocity, self.normal), np.abs(dot(velocity, self.normal)) * self.normal
        if self.is_closed:
            return tangential if role == "slip" or self.moves else 0 * velocity
        if role == "inflow":
            return self.moves * tangential - across
        return velocity if self.moves and not self.model.resists_backflow else tangential + across


def unit(at: Pointwise, where: int | slice, values: Any = 1) -> Array:
    direction = np.zeros((POINTS, at.system.variables))
    direction[:, where] = values
    return direction


def consistency(at: Pointwise, name: str) -> None:
    face = Face(at, name)
    state = face.agree(face.allowed_velocity())
    assert same(face.departure(state), 0, 1e-8), "it disturbs a state that agrees with its values"


def mass_flux(at: Pointwise, name: str) -> None:
    face = Face(at, name)
    passes = not same(face.flux(at.state(), at.gradients())[:, 0], 0)
    assert passes != face.is_closed, (
        f"its role is {face.model.role}, but {'' if passes else 'no '}mass crosses"
    )


def friction(at: Pointwise, name: str) -> None:
    face = Face(at, name)
    traction = along(face.flux(at.state(), at.gradients())[:, at.velocity], face.normal)
    if face.model.role == "slip":
        assert same(traction, 0), "its role is slip, but momentum along it crosses"
    elif face.model.role == "wall" and at.viscosity:
        assert not same(traction, 0), "its role is wall, but it has no friction"


def pressure_level(at: Pointwise, name: str) -> None:
    """Without an open boundary, the program lets the level of an incompressible pressure float."""
    if at.stored[0].role != "pressure":
        return
    face, state = Face(at, name), at.state()
    follows = same(face.ghost(state + unit(at, 0))[:, 0], face.ghost(state)[:, 0] + 1)
    verb = "leaves" if follows else "fixes"
    assert follows != (face.model.role == "open"), (
        f"its role is {face.model.role}, but it {verb} the pressure"
    )


def fixed_values(at: Pointwise, name: str) -> None:
    """A value that it fixes is held by a viscous flux. To drop that is inconsistent, and feeds in energy."""
    face, state, viscous = Face(at, name), at.state(), at.noise(at.system.variables)
    directions = {}
    if at.viscosity:
        directions["the velocity across it"] = unit(at, at.velocity, face.normal)
        directions["the velocity along it"] = unit(at, at.velocity, along(at.normals(), face.normal))
    for v in at.system.viscous:
        if at.stored[v].role not in ("velocity", "density"):
            directions[at.stored[v].name] = unit(at, v)
    for what, direction in directions.items():
        crosses = same(dot(face.crossing(viscous) - viscous, direction), 0)
        assert crosses or not face.fixes(state, direction), f"it fixes {what}, but drops that viscous flux"


def insulation(at: Pointwise, name: str) -> None:
    """A closed boundary at rest passes no heat or scalar that it is told nothing of."""
    face = Face(at, name)
    if not face.is_closed or face.unnamed:
        return
    state = face.agree(np.zeros((POINTS, at.dimensions)))
    flux = face.flux(state, at.gradients())
    for v, variable in enumerate(at.stored):
        if variable.role in ("energy", "scalar") and variable.name not in face.keys:
            assert same(flux[:, v], 0) or face.fixes(state, unit(at, v)), f"{variable.name} leaks through it"


def fields(at: Pointwise, name: str) -> None:
    face, state, gradient = Face(at, name), at.state(), at.gradients()

    def outcome() -> Array:
        return np.hstack(
            [face.flux(state, gradient), face.call("face", state).common[:, : at.system.primary]]
        )

    for k in range(at.physics.slot_width):
        before = outcome()
        face.given[:, k] += 0.01
        if k < len(face.keys):
            assert not same(outcome(), before), f"its key {face.keys[k]} has no effect"
        else:
            assert same(outcome(), before), f"it reads given[{k}], which no key fills"


class Watched(dict):
    """Notes the keys that are asked for."""

    def __init__(self, values: Any) -> None:
        super().__init__(values)
        self.asked = set()

    def __getitem__(self, key: str) -> Any:
        self.asked.add(key)
        return super().__getitem__(key)

    def get(self, key: str, default: Any = None) -> Any:
        self.asked.add(key)
        return super().get(key, default)


def options(at: Pointwise, name: str) -> None:
    own = Watched(at.kinds[name].options)
    code = at.boundary_code(name, own)
    assert own.asked <= {*own}, f"it reads the options {sorted(own.asked - {*own})}, which it is not given"
    for key in sorted({*own} - {*MEASURES}):
        assert at.boundary_code(name, own | {key: own[key] + 1}) != code, f"its key {key} has no effect"


def penalty(at: Pointwise, name: str) -> None:
    if not at.system.viscous:
        return
    face, state = Face(at, name), at.state()
    added = face.call("face", state).flux - face.call("face", state, tau=0).flux
    expected = face.model.penalty * PENALTY * (state - face.ghost(state))
    assert same(added, expected), f"the flux is not that of penalty = {face.model.penalty}"


def absorbs_sound(at: Pointwise, name: str) -> None:
    """By the incoming wave in the ghost state, when a weak one leaves squarely through a slow flow."""
    face, primary = Face(at, name), at.system.primary
    state = face.agree({"open": 0.01, "inflow": -0.01}.get(face.model.role, 0) * face.normal)
    matrices = jacobian(lambda each: at.flux("inviscid", each, face.normal), state)[:, :primary, :primary]

    def wave(pick: Callable[..., Array], matrices: Array) -> Array:
        speeds, vectors = np.linalg.eig(matrices)
        return vectors[np.arange(POINTS), :, pick(speeds.real, axis=1)].real

    outgoing, incoming = wave(np.argmax, matrices), wave(np.argmin, matrices)
    measure = wave(np.argmin, matrices.transpose(0, 2, 1))
    answer = np.einsum("pvw,pw->pv", jacobian(face.ghost, state)[:, :, :primary], outgoing)
    reflection = np.abs(dot(measure, answer) / dot(measure, incoming)).max()
    assert (reflection < 0.25) == face.model.absorbs_sound, f"it reflects {reflection:.0%} of a sound wave"


def resists_backflow(at: Pointwise, name: str) -> None:
    """Inflow that is not meant brings in less kinetic energy than its own flux would."""
    face = Face(at, name)
    if not face.model.resists_backflow:
        return
    velocity = face.allowed_velocity()
    state = face.agree(velocity)
    state[:, at.velocity] *= -1
    power = dot(face.departure(state)[:, at.velocity], -velocity)
    assert power.min() > 1e-12, "it does not resist inflow"


def neighbours(at: Pointwise, name: str) -> None:
    """A vector holds points of several faces, and the boundary's code runs on them all."""
    face, state, gradient = Face(at, name), at.state(), at.gradients()
    face.given = at.call("trace", state=at.state(), normal=-face.normal).slot
    inside = np.arange(POINTS) % 2 == 0
    for entry in ["face"] + ["face_viscous"] * bool(at.system.viscous):
        alone, mixed = (
            face.call(entry, state, common=state, gradient=gradient, side=side).flux[inside]
            for side in (1, np.where(inside, 1, face.side))
        )
        assert same(mixed, alone), "it changes the flux of an interior face in the same vector"


BOUNDARY_CHECKS = [
    consistency,
    mass_flux,
    friction,
    pressure_level,
    fixed_values,
    insulation,
    fields,
    options,
    penalty,
    absorbs_sound,
    resists_backflow,
    neighbours,
]
