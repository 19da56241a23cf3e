"""What a template in systems/, riemann/, boundaries/ or viscosity/ declares as its `model`.

docs/models.md explains each field, and the functions that each kind of template defines.
"""

import re
from dataclasses import dataclass, field, replace
from typing import Any, Literal, get_args, get_type_hints

from generator.inputs.errors import require
from generator.models.lookup import LOOKUP

MOST_VARIABLES, MOST_CONSTANTS, MOST_KEYS = 13, 16, 12  # As in src/model/models.h
SCALES = {
    "speed",
    "length",
    "spacing",
    "viscosity",
    "p",
    "p_low",
    "rho",
    "drop",
    "open",
    "pace",
    "reach",
    "accuracy",
    "marches",
}

Role = Literal["pressure", "density", "velocity", "energy", "scalar", "gradient"]


def names_in(formula: str) -> set[str]:
    """Those that are not functions. A hyphen between letters belongs to the name."""
    return set(re.findall(r"(?<![\w.])([A-Za-z_]\w*(?:-[A-Za-z]\w*)*)\b(?![-\w]*\()", formula)) - {"pi"}


@dataclass(frozen=True)
class Declaration:
    def __post_init__(self) -> None:
        for name, hint in get_type_hints(type(self)).items():
            value, kind = getattr(self, name), getattr(hint, "__origin__", hint)
            if kind is Literal:
                require(value in get_args(hint), f"{name} = {value!r}; use one of {get_args(hint)}")
            elif kind is not float:
                require(isinstance(value, kind), f"{name} = {value!r}; it must be a {kind.__name__}")


@dataclass(frozen=True)
class Variable(Declaration):
    name: str
    role: Role
    formula: str = ""  # In the variables of the other kind, stored or primitive; "" for the one of its name

    @property
    def dimensions(self) -> int:
        """The fewest in which it exists."""
        return 3 if self.role in ("velocity", "gradient") and re.search(r"w|_z", self.name) else 2


@dataclass(frozen=True)
class Constant(Declaration):
    name: str  # In a case
    identifier: str  # In the templates, after "c."
    default: str = ""  # A formula in SCALES and the earlier constants; without one the case must give it
    above: float = 0  # Its lower bound, which only a viscosity may reach
    example: str = "1"  # For `acflux init`


@dataclass(frozen=True)
class Key(Declaration):
    """Of a boundary's section: a field that fills `given`, or an entry of `options`."""

    name: str
    default: str = ""
    kind: Literal["field", "positive", "count"] = "field"


@dataclass(frozen=True)
class System(Declaration):
    families: list[str]  # It takes the Riemann solvers and boundaries of these
    stored: list[Variable]
    constants: list[Constant]
    wave_speed: str  # The fastest, as a formula in SCALES and the constants
    convected: list[str]  # The roles that have a nonlinear flux; it depends on no others
    diffused: list[str] = field(default_factory=list)  # The roles whose gradients the viscous flux needs
    primitives: list[Variable] = field(default_factory=list)  # If they are not the stored ones
    viscosity: str = ""  # The name of that constant
    diffusivity: str = "0"  # The largest of any variable
    stress: Literal["laplacian", "stokes", "own"] = "own"
    linear_viscosity: bool = False  # The viscous flux is the viscosity times a fixed matrix times n·∇U
    mean_speed: bool = False  # It has mean_wave_speed
    splits: bool = False  # Its inviscid flux is that of incompressible.mako, which has a split form
    extensible: bool = (
        False  # It also includes laplacian.mako, so a case may add scalars and vary its viscosity
    )
    relaxation: str = ""  # The constant that is the time in which stored gradients relax
    compressibility: Literal["none", "artificial", "physical"] = "none"  # With none, it takes dual time steps
    riemann_solver: str = "rusanov"
    split_riemann_solver: str = "low-dissipation"  # Under explicit steps, if its families have it
    projection: str = ""  # The system that makes its initial velocity divergence-free
    derived: dict[str, str] = field(default_factory=dict)  # Further constants, as code
    examples: dict[str, str] = field(
        default_factory=dict
    )  # For `acflux init`: values in U, L and, for a gas, Mach
    preferred: bool = False  # By `acflux init`

    def __post_init__(self) -> None:
        super().__post_init__()
        roles = " ".join(variable.role for variable in self.stored)
        layout = r"(pressure( velocity){3}|density( velocity){3} energy)(( scalar)*|( gradient){9})"
        require(
            re.fullmatch(layout, roles),
            "stored must be the pressure and the velocity, or the density, the momentum and the energy; "
            "and then scalars or gradients",
        )
        require(len(self.stored) <= MOST_VARIABLES, f"a system has at most {MOST_VARIABLES} variables")
        require(len(self.constants) <= MOST_CONSTANTS, f"a system has at most {MOST_CONSTANTS} constants")
        primitives, constants = [v.name for v in self.primitive_variables], [c.name for c in self.constants]
        require(
            re.match(r"(p u v w|rho u v w p)\b", " ".join(primitives)),
            "the primitives must start p, u, v, w or rho, u, v, w, p",
        )
        for name in primitives:
            taken = [*primitives, *constants, *"xyzt"].count(name) > 1
            require(name.isidentifier() and name.isascii() and not taken, f"{name!r} cannot name a variable")
        for name in filter(None, (self.viscosity, self.relaxation)):
            require(name in constants, f"{name} is not among its constants")
        require(not self.splits or "gradient" not in roles, "the split form takes no stored gradients")
        require(self.viscosity or not self.diffused, "a system that diffuses names its viscosity")
        require(
            self.compressibility != "artificial" or "ac-zeta" in constants,
            "artificial compressibility needs ac-zeta",
        )
        for formula in (self.wave_speed, self.diffusivity, *(c.default for c in self.constants)):
            scales = set() if formula is self.diffusivity and self.compressibility == "none" else SCALES
            unknown = names_in(formula) - scales - set(constants)
            require(not unknown, f"the formula {formula!r} cannot use {', '.join(sorted(unknown))}")
        self.span(self.convected, 3)
        require(
            not self.diffused or self.span(self.diffused, 3).stop == len(self.stored),
            "diffused must include the last variable",
        )

    @property
    def has_split_form(self) -> bool:
        return self.splits and (self.linear_viscosity or not self.diffused)

    @property
    def primitive_variables(self) -> list[Variable]:
        return self.primitives or [variable for variable in self.stored if variable.role != "gradient"]

    def span(self, roles: list[str], dimensions: int) -> range:
        """The indices of the stored variables that have these roles."""
        own = [variable.role for variable in self.stored if variable.dimensions <= dimensions]
        found = [index for index, role in enumerate(own) if role in roles]
        span = range(found[0], found[-1] + 1) if found else range(0)
        require(found == list(span), f"the variables of {roles} must be adjacent")
        return span


@dataclass(frozen=True)
class RiemannSolver(Declaration):
    families: list[str]
    constants: list[Constant] = field(default_factory=list)  # That a system may lack
    gentle: bool = False  # It damps sound less than an upwind flux, so that other paired schemes suit it
    continuous: bool = True  # Otherwise its jumps hold down the step of a paired scheme, where they are large


@dataclass(frozen=True)
class Boundary(Declaration):
    summary: str
    families: list[str]
    role: Literal[
        "wall", "slip", "inflow", "open"
    ]  # Only a wall has friction; only an open one fixes the pressure
    keys: list[Key] = field(default_factory=list)
    penalty: bool = True  # The LDG penalty acts
    absorbs_sound: bool = False
    resists_backflow: bool = False  # Its options have the measures of the flow through it
    follows_flow: bool = False  # Its pressure changes with the speed through it
    # Where its u, v and w come from: the case's keys, a flow rate, or a plane inside the mesh as well
    velocity: Literal["given", "flow-rate", "recycled"] = "given"
    parents: list[str] = field(default_factory=list)  # The templates whose code comes before its own

    def __post_init__(self) -> None:
        super().__post_init__()
        require(len(self.keys) <= MOST_KEYS, f"a boundary has at most {MOST_KEYS} keys")
        require(all(key.default for key in self.keys if key.kind != "field"), "an option needs a default")


@dataclass(frozen=True)
class Transported(Declaration):
    """A variable of a turbulence model. All but its name are formulas."""

    name: str
    diffusivity: str
    source: str
    wall: str  # Its value on a wall without slip
    inflow: str
    start: str  # Its first value in a steady run, or where no fluid enters
    scale: str  # A change that is large for its present value
    modelled: str = ""  # Its value on a wall with the wall model; without one it has no flux there


@dataclass(frozen=True)
class EddyViscosity(Declaration):
    constant: float  # Unless the case gives one; 0 in a model that averages all eddies, and has none
    formula: str  # In the names that docs/models.md lists, and the terms
    terms: dict[str, str] = field(default_factory=dict)  # Each may use those before it
    variables: list[Transported] = field(default_factory=list)
    intensity: float = 0  # Of an inflow that gives none, in per cent
    ratio: float = 0  # Likewise, of the eddy viscosity to the fluid's own


def declared(name: str) -> Any:
    """The model of a template such as "systems/NAME", or None for one that only others include."""
    return getattr(LOOKUP.get_template(f"/{name}.mako").module, "model", None)


def like(name: str, **changes: Any) -> Any:
    """Another template's model with some fields changed. A boundary also gets that template's code."""
    model = declared(name)
    require(model, f"{name} declares no model")
    inherited = {"parents": [*model.parents, name]} if isinstance(model, Boundary) else {}
    reset = {"preferred": False, "splits": False, "extensible": False} if isinstance(model, System) else {}
    return replace(model, **inherited | reset | changes)


PRESSURE_AND_VELOCITY = [Variable("p", "pressure"), *(Variable(name, "velocity") for name in "uvw")]
VISCOSITY = Constant("nu", "nu", example="U*L/Re")
