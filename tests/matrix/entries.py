"""The entries of the matrix, and a small case for each."""

from dataclasses import dataclass
from itertools import product

from support.case import (
    ACM,
    ACM_HD,
    EDAC,
    boundary,
    equations,
    explicit,
    initial,
    integrals,
    merge,
    probes,
    scattered,
    stepping,
)
from support.mesh import box
from support.transport import scalar, sources, viscosity

ORDERS = [1, 2, 3, 4, 5, 6]
SYSTEMS = [EDAC, "edac-euler", ACM, "ac-euler", ACM_HD, "navier-stokes"]
SHAPES = ["quad", "tri", "hex", "pri", "tet", "pyr"]
PRECISIONS = ["double", "single"]
STEP = 2e-4
EXTRAS = {
    "": {},
    "solid": {"region-part": {"type": "solid", "T-diffusivity": "0.1*(1 + T)", "T-capacity": 2}},
    "rotor": {"region-fluid": {"type": "rotating", "omega": 1}},
    "axis": {
        "solver": {"axisymmetric": "true"},
        "soln-ics": {"w": "y*sin(2*pi*x)"},
        "solver-viscosity": {"model": None, "nu": "0.01*(1 + shear_rate)"},
    },
    "sst": {
        "solver-viscosity": {"model": "k-omega-sst"},
        "solver-time-integrator": {"pseudo-dt": STEP / 100},
    },
    "wall": {},
    "layers": {"soln-ics": {"project": "false", "v": 0}},
}

# The shapes of CI's entries, by order and system. The dearest shapes take the lowest orders.
CI_SHAPES = [
    "pyr tet pri hex tet pyr",
    "tet pri pyr tri pri hex",
    "hex tri hex quad tri quad",
    "quad hex tri tri hex tri",
    "tri quad quad tri quad quad",
    "quad tri tri quad quad tri",
]


@dataclass(frozen=True)
class Entry:
    order: int
    system: str
    shape: str
    precision: str = "double"
    anti_alias: bool = False
    split: bool = False
    transport: bool = False  # With a buoyant scalar and an eddy viscosity
    warped: bool = False  # Of pyramids, which are otherwise affine
    extra: str = ""  # One of EXTRAS

    def __str__(self):
        name = f"p{self.order}-{self.system}-{self.shape}-{self.precision}"
        name += "-warped" * self.warped + f"-{self.extra}" * bool(self.extra)
        return name + "-antialias" * self.anti_alias + "-split" * self.split + "-transport" * self.transport

    @property
    def dimension(self):
        return 2 if self.shape in ("quad", "tri") else 3

    def mesh(self, cells=2, periodic="xz", warp=0.05, curved=False):
        mesh = box(
            self.shape,
            cells,
            size=(100, 1, 100)[: self.dimension] if self.extra == "layers" else 1,
            origin=0.01 * (self.extra == "axis"),
            periodic=periodic,
            warp=warp * (self.shape != "pyr" or self.warped),
            curved=curved,
            wall="wall",
        )
        return mesh.with_regions({"part": lambda *x: x[0] < 0.5}) if self.extra == "solid" else mesh

    def stages(self):
        """A case that takes two steps and writes nothing."""
        steps = explicit(2 * STEP, 2)
        if self.system.startswith("ac-"):
            steps |= merge(
                explicit(2 * STEP, 2, "bdf2"),
                stepping(
                    formulation="dual", pseudo_scheme="rk34", pseudo_controller="none", pseudo_dt=STEP / 2
                ),
                stepping(pseudo_niters_min=1, pseudo_niters_max=1, pseudo_resid_tol=1e-30),
            )
        physics = equations(self.system, self.order)
        flow = {
            "p": "1 + 0.1*cos(2*pi*x)*y",
            "u": "0.3 + 0.2*y*sin(2*pi*x)",
            "v": "0.4*y*(1 - y)*cos(2*pi*x)",
        }
        flow |= {"w": "0.1*sin(2*pi*(x + z))"} if self.dimension == 3 else {}
        if self.system == "navier-stokes":
            physics["constants"] = {"gamma": 1.4, "mu": 0.05, "Pr": 0.71}
            flow["rho"] = "1 + 0.1*y"
        options = {
            "backend": {"precision": self.precision},
            "solver": {"anti-alias": "flux, surf-flux" if self.anti_alias else None},
        }
        options["solver"]["volume-form"] = "split" if self.split else "divergence"
        if self.split:
            options["solver-interfaces"] = {"riemann-solver": "low-dissipation"}
        if self.transport:
            flow["T"] = "1 + y*cos(2*pi*x)"
            options |= scalar("T", 0.02) | viscosity(model="wale") | sources(v="T")
        if self.extra == "layers":
            steps = stepping(tend=0.02, formulation="semi-implicit" if self.system == ACM else "std")
        return merge(physics, steps, initial(flow), options, EXTRAS[self.extra])

    def case(self):
        """The same with walls, probes and integrals."""
        wall = "slp-wall" if "euler" in self.system else "no-slp-wall"
        return merge(
            self.stages(),
            boundary("wall", "no-slp-adia-wall" if self.system == "navier-stokes" else wall),
            {"soln-bcs-wall": {"T-flux": "x - T" if self.transport else None}},
            {"soln-bcs-wall": {"wall-model": "true" if self.extra == "wall" else None}},
            probes(scattered(self.dimension)),
            integrals({"energy": "u*u + v*v", "pressure": "p"}),
        )


def everything():
    """In rounds of every shape and system, hexes first, so that a partial run is an even sample."""
    shapes = sorted(SHAPES, key=lambda shape: shape != "hex")
    variants = list(product([False, True], PRECISIONS, ORDERS))
    entries = []
    for turn, (i, shape), (j, system) in product(range(len(variants)), enumerate(shapes), enumerate(SYSTEMS)):
        anti_alias, precision, order = variants[(turn + i + 5 * j) % len(variants)]
        entries.append(Entry(order, system, shape, precision, anti_alias))
    splitting = product(range(1, 10), SYSTEMS[:4], ["quad", "hex"])
    entries += [Entry(*each, PRECISIONS[i // 3 % 2], split=True) for i, each in enumerate(splitting)]
    for i, (order, system, shape) in enumerate(product(ORDERS[:4], [EDAC, ACM], SHAPES)):
        split = shape in ("quad", "hex") and order % 2 == 0
        entries.append(
            Entry(order, system, shape, PRECISIONS[i // 5 % 2], i % 7 == 3 and not split, split, True)
        )
    for i, (order, system) in enumerate(product(ORDERS[:3], SYSTEMS)):
        transport = order == 2 and system in (EDAC, ACM)
        entries.append(
            Entry(order, system, "pyr", PRECISIONS[i % 4 == 1], i % 5 == 2, False, transport, True)
        )
    for i, (order, system, shape, extra) in enumerate(
        product((2, 4), [EDAC, ACM], SHAPES[:5], list(EXTRAS)[1:])
    ):
        if shape in {"axis": SHAPES[:2], "layers": ("quad", "hex", "pri")}.get(extra, SHAPES):
            entries.append(Entry(order, system, shape, PRECISIONS[i // 3 % 2], transport=True, extra=extra))
    return entries


def ci_subset():
    """Every pair of order and system, with every shape, precision and anti-aliasing among them."""
    return [
        Entry(order, system, shape, PRECISIONS[(i + j) % 3 == 1], (i + 2 * j) % 4 == 1)
        for i, (order, shapes) in enumerate(zip(ORDERS, CI_SHAPES))
        for j, (system, shape) in enumerate(zip(SYSTEMS, shapes.split()))
    ] + [
        Entry(2, EDAC, "hex", "single", split=True, transport=True),
        Entry(2, ACM, "tri", transport=True),
        Entry(1, EDAC, "pyr", warped=True),
        Entry(2, ACM, "tri", transport=True, extra="solid"),
        Entry(2, EDAC, "quad", extra="rotor"),
        Entry(2, EDAC, "quad", "single", transport=True, extra="axis"),
        Entry(3, ACM, "quad", extra="layers"),
        Entry(1, ACM, "quad", extra="sst"),
        Entry(2, ACM, "hex", "single", transport=True, extra="wall"),
    ]


def spill_free():
    """The entries whose kernels may spill no register on an AMD device."""
    kinds = [(EDAC, False), (EDAC, True), (ACM, False), (ACM, True), (ACM_HD, False)]
    return [
        Entry(order, system, "hex", "double", anti_alias)
        for system, anti_alias in kinds
        for order in (2, 3, 4)
    ]
