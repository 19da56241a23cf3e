"""The models that a specification names, as the kernels of one multigrid level see them."""

import ast
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from generator import models
from generator.inputs.errors import SpecificationError
from generator.inputs.specification import Boundary, Expression, Level, Scalar, Specification
from generator.models import expressions
from generator.models.lookup import LOOKUP, TEMPLATES
from generator.models.stiffness import stiff_entries

MODELLED_WALL = "modelled-wall"


def _model(folder: str, name: str, variant: str = "") -> tuple[str, Any]:
    """The template's name, which is that of the variant if it has one, and what it declares."""
    if name not in LOOKUP.names[folder] or not models.declared(f"{folder}/{name}"):
        raise SpecificationError(f"templates/{folder} has no model named {name!r}")
    name = (
        f"{folder}/{variant}/{name}"
        if (TEMPLATES / folder / variant / f"{name}.mako").is_file() and variant
        else f"{folder}/{name}"
    )
    return name, models.declared(name)


def _tree(formula: str, constants: list[str]) -> Expression:
    """A formula in the constants, as an expression of a specification."""
    operators = {ast.Add: "add", ast.Sub: "sub", ast.Mult: "mul", ast.Div: "div", ast.Pow: "pow"}

    def convert(node: Any) -> Expression:
        if isinstance(node, ast.BinOp):
            return [operators[type(node.op)], convert(node.left), convert(node.right)]
        if isinstance(node, ast.Call):
            return [ast.unparse(node.func), *map(convert, node.args)]
        if isinstance(node, ast.UnaryOp):
            return ["neg", convert(node.operand)]
        return ["constant", names.index(node.id)] if isinstance(node, ast.Name) else float(node.value)

    names = [name.replace("-", "_") for name in constants]
    for name in filter(None, constants):
        formula = formula.replace(name, name.replace("-", "_"))
    return convert(ast.parse(formula.replace("^", "**"), mode="eval").body)


class System:
    """A system's declaration, in counts and ranges of the variables that it stores in so many dimensions."""

    def __init__(
        self, model: models.System, dimensions: int, scalars: Sequence[Scalar] = (), varying: bool = False
    ) -> None:
        if (scalars or varying) and not model.extensible:
            raise SpecificationError("this system takes no scalars, and only a constant viscosity")
        if scalars:
            added = [models.Variable(f"scalar{i}", "scalar") for i in range(len(scalars))]
            convected, diffused = ([*roles, "scalar"] for roles in (model.convected, model.diffused))
            model = replace(model, stored=model.stored + added, convected=convected, diffused=diffused)
        self.variables = sum(variable.dimensions <= dimensions for variable in model.stored)
        self.scalars = dict(
            enumerate(scalars, self.variables - len(scalars))
        )  # Those of the case, by variable
        self.varying = varying
        # Stored gradients get no dissipation and no boundary value, and a trace holds only their normal part.
        self.auxiliary = len(model.span(["gradient"], dimensions))
        self.primary = self.variables - self.auxiliary
        self.packed_trace = self.primary + dimensions if self.auxiliary else 0
        self.convected, self.viscous = (
            model.span(roles, dimensions) for roles in (model.convected, model.diffused)
        )
        self.linear_viscosity = model.linear_viscosity or not self.viscous
        self.mean_speed, self.splits = model.mean_speed, model.has_split_form
        self.constants = {constant.identifier: constant.name for constant in model.constants}
        self.viscosity = next((key for key, name in self.constants.items() if name == model.viscosity), "")
        self.derived = dict(model.derived)


@dataclass(frozen=True)
class BoundaryKind:
    """A boundary type with its options. Boundaries of one kind differ only in their values."""

    name: str
    templates: list[str]  # Those that it is like, and then its own
    options: dict[str, Expression]
    values: list[str]
    model: models.Boundary
    conditions: dict[int, dict[str, Expression]]  # Of the scalars, by variable
    by_law: dict[int, dict[str, Expression]]  # Those of them that the wall model applies

    def text(self, part: str, **names: Any) -> str:
        """Its "body", after its parents'; or a def, which may print theirs as `inherited`."""
        text = ""
        conditions = {v: own for v, own in self.conditions.items() if v not in self.by_law}
        names |= {"model": self.model, "conditions": conditions, "by_law": self.by_law}
        for template in (LOOKUP.get_template(f"/{name}.mako") for name in self.templates):
            if part == "body":
                text += template.render(options=self.options, **names)
            elif template.has_def(part):
                text = template.get_def(part).render(options=self.options, inherited=text, **names)
        return text.strip()


def _from_slot(tree: Expression, given: list[Expression], whole: bool = True) -> Expression:
    """Moves the parts that need a position, the time or a field to `given`, as a stage has none on a face."""
    placed = any(expressions.uses([tree], leaf) for leaf in ("x", "t", "field"))
    if not expressions.uses([tree], "state") and (whole or placed):
        given.append(tree)
        return ["given", len(given) - 1]
    if not isinstance(tree, list) or not placed:
        return tree
    return [tree[0], *(_from_slot(part, given, whole=False) for part in tree[1:])]


class Physics:
    def __init__(self, specification: Specification, level: Level) -> None:
        self.dimensions, self.swirl = specification.dimensions, specification.swirl
        name, model = _model("systems", specification.system)
        self.system_uri = f"/{name}.mako"
        self.system = System(
            model, self.dimensions, specification.scalars, specification.viscosity is not None
        )
        name, solver = _model("riemann", level.riemann_solver)
        self.riemann_uri = f"/{name}.mako"
        names = self.system.constants | {constant.identifier: constant.name for constant in solver.constants}
        if missing := [name for name in names.values() if name not in specification.constants]:
            raise SpecificationError(f"{specification.system} needs the constant {missing[0]}")
        self.constants = {key: specification.constants.index(name) for key, name in names.items()}
        diffusivity = _tree(model.diffusivity, specification.constants) if specification.dual else 0
        self.system.derived["diffusivity"] = expressions.source(diffusivity)

        self.stiff_entries = stiff_entries(specification.source_jacobian)

        # Diffusion resists a jump with (order + 1)² ν/h. Without the difference, coarse levels over-correct.
        lost = (specification.levels[0].order + 1) ** 2 - (level.order + 1) ** 2
        self.missing_jump_stiffness = lost if self.system.viscosity else 0

        pairs = [
            self._kind(each, specification.boundary_treatment) for each in specification.measured_boundaries
        ]
        each, self.given = [kind for kind, _ in pairs], [given for _, given in pairs]
        self.kinds = [kind for i, kind in enumerate(each) if kind not in each[:i]]
        self.kind_of_boundary = [self.kinds.index(kind) for kind in each]
        self.pressure_kinds = [k for k, kind in enumerate(self.kinds) if kind.model.resists_backflow]
        self.models_walls = any(kind.name == MODELLED_WALL for kind in self.kinds)
        self.has_scalar_sources = any(
            specification.sources[self.system.variables - len(self.system.scalars) :]
        )
        self.has_scalar_fluxes = any("flux" in own for kind in self.kinds for own in kind.conditions.values())
        self.marks = self._marks(specification, each)
        self.adds_flux = any("added[" in body for _, body in self.boundary_code("body"))

        # A packed trace depends on the normal, so it cannot be interpolated along a face.
        self.packs_trace = bool(self.system.packed_trace) and "surf-flux" not in level.anti_alias
        values = self.system.packed_trace if self.packs_trace else self.system.variables
        values = max([values, *(len(kind.values) for kind in self.kinds)])
        # Values move in fours, but a host moves one odd value alone for less than three idle ones cost it.
        self.slot_width = values if specification.target.is_host and values % 4 == 1 else -(-values // 4) * 4

    @staticmethod
    def _marks(spec: Specification, kinds: list[BoundaryKind]) -> dict[str, list[int]]:
        """Numbers for the boundaries, or 0. An element's record has the lowest that its vertices touch."""
        has_simplices = any(group.shape not in ("quad", "hex") for group in spec.groups)
        marks = {
            "opening": [
                has_simplices * (spec.outlets.index(i) + 1) if i in spec.outlets else 0
                for i in range(len(kinds))
            ],
            "scalar_wall": [
                int(kind.model.role in ("wall", "slip") and bool(kind.conditions)) for kind in kinds
            ],
        }
        return {name: numbers for name, numbers in marks.items() if any(numbers)}

    def stiffness_uses(self, leaf: str) -> bool:
        return expressions.uses(self.stiff_entries.values(), leaf)

    def _kind(self, boundary: Boundary, treatment: str) -> tuple[BoundaryKind, list[Expression]]:
        """With the values that fill the boundary's slots."""
        name, model = _model("boundaries", boundary.type, treatment)
        values = [
            key.name
            for key in model.keys
            if key.kind == "field" and (key.name != "w" or self.dimensions == 3)
        ]
        if missing := [key for key in values if key not in boundary.values]:
            raise SpecificationError(f"the boundary type {boundary.type} needs the value {missing[0]}")
        given = [boundary.values[key] for key in values]
        conditions = {
            v: {
                key: _from_slot(tree, given) if key in ("value", "flux", "law") else tree
                for key, tree in condition.items()
            }
            for v, condition in zip(self.system.scalars, boundary.scalars)
            if condition
        }
        values += [""] * (len(given) - len(values))
        templates = [*model.parents, name] + ["kernels/scalar_boundaries"] * bool(conditions)
        by_law = {
            v: own
            for v, own in conditions.items()
            if boundary.type == MODELLED_WALL and self.system.scalars[v].scale is None
        }
        return BoundaryKind(
            boundary.type, templates, boundary.options, values, model, conditions, by_law
        ), given

    def boundary_code(self, part: str) -> list[tuple[int, str]]:
        """The number and code of each kind of boundary that has that part."""
        names = {
            "system": self.system,
            "ndims": self.dimensions,
            "expression": expressions,
            "swirl": self.swirl,
        }
        texts = [kind.text(part, **names) for kind in self.kinds]
        return [(k, text) for k, text in enumerate(texts) if text or part == "body"]
