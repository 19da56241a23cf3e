"""Finds the physics templates that a specification names, and reads what they declare."""

from collections import ChainMap
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

from mako.lookup import TemplateLookup

from generator import expressions
from generator.errors import SpecificationError
from generator.specification import Boundary, Expression, Level, Specification

TEMPLATES = Path(__file__).resolve().parent.parent / "templates"


@cache
def lookup() -> TemplateLookup:
    return TemplateLookup([str(TEMPLATES)], input_encoding="utf-8")


def _declarations(folder: str, name: str) -> tuple[str, ModuleType]:
    if TEMPLATES / folder / f"{name}.mako" not in (TEMPLATES / folder).rglob("*.mako"):
        raise SpecificationError(f"templates/{folder} has no template named {name!r}")
    uri = f"/{folder}/{name}.mako"
    return uri, lookup().get_template(uri).module


@dataclass(frozen=True)
class System:
    """What a template in templates/systems declares, through its function `describe`."""

    variables: int
    constants: dict[str, str]  # Identifiers in the templates, and their names in a case
    convected: range  # The variables that have a nonlinear flux; it depends on no others
    viscous: range = range(0)  # The variables whose gradients the viscous flux needs
    linear_viscosity: bool = True  # The viscous flux does not depend on the state
    mean_speed: bool = False  # It has mean_wave_speed, which `rusanov` then uses
    derived: dict[str, str] = field(default_factory=dict)  # Further constants, as code
    auxiliary: int = (
        0  # Trailing variables that carry a gradient: they get no dissipation and no boundary value
    )
    packed_trace: int = 0  # The values that pack_trace leaves, if the system has it

    @property
    def viscosity(self) -> str:
        """Its identifier in the templates, or "" in an inviscid system."""
        return next((name for name in ("nu", "mu") if name in self.constants), "")

    @property
    def primary(self) -> int:
        return self.variables - self.auxiliary


@dataclass(frozen=True)
class BoundaryKind:
    """A boundary type with its options. Boundaries of one kind differ only in their values.

    The body of a template in templates/boundaries changes `ghost`, which starts as `inner`, and may set
    `added`, a flux out of the fluid beside the Riemann solver's. It may also have these:

    - values: the keys of its section that fill `given`.
    - penalty = False: the LDG penalty does not act.
    - like: another template, which supplies the body and whatever else this one lacks.
    - def common: changes the state that corrects the gradient, which starts as the ghost.
    - def gradient: changes the `gradient` of a viscous flux that is not linear in it.
    - def viscous: sets `crossing`, the part of the flux `viscous` that crosses. By default none does.
    - def impedance: the pressure with which an open boundary answers a unit of velocity.
    """

    uris: list[str]  # Its template, then the one that it is like, and so on
    options: dict[str, Expression]
    values: list[str]
    penalty: bool

    @property
    def name(self) -> str:
        return Path(self.uris[0]).stem

    def text(self, part: str, **names: Any) -> str:
        """The code of its "body" or of a def, which is empty if it has none."""
        templates = [lookup().get_template(uri) for uri in self.uris]
        if part == "body":
            return str(templates[-1].render(options=self.options, **names)).strip()
        found = [template.get_def(part) for template in templates if template.has_def(part)]
        return str(found[0].render(options=self.options, **names)).strip() if found else ""


class Physics:
    def __init__(self, specification: Specification, level: Level) -> None:
        self.dimensions = specification.dimensions
        self.system_uri, declared = _declarations("systems", specification.system)
        self.system: System = declared.describe(self.dimensions)
        self.system.derived["diffusivity"] = f"c.{self.system.viscosity}" if self.system.viscosity else "ZERO"
        self.riemann_uri, declared = _declarations("riemann", level.riemann_solver)
        names = self.system.constants | getattr(declared, "constants", {})
        if missing := [name for name in names.values() if name not in specification.constants]:
            raise SpecificationError(f"{specification.system} needs the constant {missing[0]}")
        self.constants = {key: specification.constants.index(name) for key, name in names.items()}

        # Diffusion resists a jump with (order + 1)² ν/h. Without the difference, coarse levels over-correct.
        lost = (specification.levels[0].order + 1) ** 2 - (level.order + 1) ** 2
        self.missing_jump_stiffness = lost if "nu" in self.system.constants else 0

        each = [
            self._kind(boundary, specification.boundary_treatment) for boundary in specification.boundaries
        ]
        self.kinds = [kind for i, kind in enumerate(each) if kind not in each[:i]]
        self.kind_of_boundary = [self.kinds.index(kind) for kind in each]
        self.adds_flux = any("added[" in body for _, body in self.boundary_code("body"))

        # A packed trace depends on the normal, so it cannot be interpolated along a face.
        self.packs_trace = bool(self.system.packed_trace) and "surf-flux" not in level.anti_alias
        values = self.system.packed_trace if self.packs_trace else self.system.variables
        self.slot_width = -(-values // 4) * 4

    def _kind(self, boundary: Boundary, treatment: str) -> BoundaryKind:
        special = (TEMPLATES / "boundaries" / treatment / f"{boundary.type}.mako").is_file()
        chain = [_declarations("boundaries", f"{treatment}/{boundary.type}" if special else boundary.type)]
        while like := getattr(chain[-1][1], "like", None):
            chain.append(_declarations("boundaries", like))
        declared = ChainMap(*(vars(module) for _, module in chain))
        values = [key for key in declared.get("values", []) if key != "w" or self.dimensions == 3]
        if missing := [key for key in values if key not in boundary.values]:
            raise SpecificationError(f"the boundary type {boundary.type} needs the value {missing[0]}")
        return BoundaryKind(
            [uri for uri, _ in chain], boundary.options, values, declared.get("penalty", True)
        )

    def boundary_code(self, part: str) -> list[tuple[int, str]]:
        """The number and code of each kind of boundary that has that part."""
        names = {"system": self.system, "ndims": self.dimensions, "expression": expressions}
        texts = [kind.text(part, **names) for kind in self.kinds]
        return [(k, text) for k, text in enumerate(texts) if text]
