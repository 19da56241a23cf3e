"""The cost of a Runge-Kutta stage, from the difference between a long and a short run."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from bench.harness.program import STEPPING, Changes, edit
from bench.speed.session import FOLDER, Box, Record, Session, Usage

STAGES = 4  # Of rk34

# Gmsh's element type, the face shapes and the peer's point set.
SHAPES = {
    "hex": (5, ["quad"], "gauss-legendre"),
    "tet": (4, ["tri"], "shunn-ham"),
    "pri": (6, ["quad", "tri"], "williams-shunn~gauss-legendre"),
    "tri": (2, ["line"], "williams-shunn"),
}


def points_per_element(shape: str, order: int) -> int:
    line, triangle = order + 1, math.comb(order + 2, 2)
    return {"hex": line**3, "tet": math.comb(order + 3, 3), "pri": line * triangle, "tri": triangle}[shape]


@dataclass(frozen=True)
class Workload:
    title: str
    box: Box
    contenders: tuple[str, ...] = ("pyfr", "acm", "edac")
    order: int = 3
    step: float = 0.001
    changes: Changes = field(default_factory=dict)
    # The peer's iterations between the short and the long run, which must outweigh its start of some seconds.
    length: int = 48
    ranks: int = 1

    def case(self, contender: str, iterations: int) -> str:
        shape = self.box.shape
        _, faces, solution_points = SHAPES[shape]
        elements: dict[str, dict[str, object] | None] = {
            "solver-interfaces-quad": None,
            "solver-elements-hex": None,
        }
        sets = {f"solver-elements-{shape}": {"soln-pts": solution_points}} | {
            f"solver-interfaces-{face}": {"flux-pts": "williams-shunn" if face == "tri" else "gauss-legendre"}
            for face in faces
        }
        counts = {"pseudo-niters-min": iterations, "pseudo-niters-max": iterations, "pseudo-dt": self.step}
        changes: list[Changes] = [elements, sets, {"solver": {"order": self.order}, STEPPING: counts}]
        if shape == "tri":
            plane = {
                "p": "1 + (cos(2*x) + cos(2*y))/4",
                "u": "sin(x)*cos(y)",
                "v": "-cos(x)*sin(y)",
                "w": None,
            }
            changes.append({"soln-ics": plane})
        if contender == "acm-hd":
            changes.append({"solver": {"system": "ac-hd-navier-stokes"}, "constants": {"ac-hd-t": "100*nu"}})
        if contender == "edac":
            fixed = {"scheme": "rk34", "controller": "none", "dt": self.step, "tend": iterations * self.step}
            changes += [{STEPPING: None}, {STEPPING: fixed, "solver": {"system": "edac-navier-stokes"}}]
        return edit(FOLDER / "acm.ini", *changes, self.changes)


def count_points(mesh: Path, workload: Workload) -> int:
    """The solution points on a mesh of format 2.2."""
    shape = workload.box.shape
    rows = mesh.read_text().partition("$Elements\n")[2].partition("$End")[0].splitlines()[1:]
    elements = sum(row.split(maxsplit=2)[1] == str(SHAPES[shape][0]) for row in rows)
    return elements * points_per_element(shape, workload.order)


def measure(workloads: dict[str, Workload], session: Session) -> Record:
    """Nanoseconds and bytes a point of each contender, under its name after the prefix of its workload."""
    jobs: dict[tuple[str, bool], Callable[[], Usage]] = {}
    sizes = {}
    for prefix, workload in workloads.items():
        source = session.mesh(replace(workload.box, edge=session.edge(workload.box.edge)))
        points = count_points(source, workload)
        for contender in filter(session.wants, workload.contenders):
            solver, length = (
                ("pyfr", workload.length) if contender == "pyfr" else ("acflux", 2 * workload.length)
            )
            mesh = session.imported(source, solver)
            short, long = (workload.case(contender, count) for count in (2, 2 + length))
            session.warm(solver, mesh, short)
            sizes[prefix + contender] = points, length
            for is_long, case in enumerate([short, long]):
                jobs[prefix + contender, bool(is_long)] = partial(
                    session.run, solver, mesh, case, workload.ranks
                )

    best = session.best(jobs)

    def record(short: Usage, long: Usage, points: int, length: int) -> Record:
        scale = 1e9 / (points * length * STAGES)
        return {
            "points": points,
            "ns": scale * (long.seconds - short.seconds),
            "each": [scale * (a - b) for a, b in zip(long.each, short.each, strict=True)],
            "bytes": long.memory / points,
        }

    return {name: record(best[name, False], best[name, True], *size) for name, size in sizes.items() if best}


WITH_HD = ("pyfr", "acm", "edac", "acm-hd")
ANTI_ALIASED: Changes = {
    "solver": {"anti-alias": "flux"},
    "solver-elements-hex": {"quad-deg": 11, "quad-pts": "gauss-legendre"},
}
HEXES = {
    "p2": Workload("Hexes, p = 2", Box(32), order=2),
    "p3": Workload("Hexes, p = 3", Box(24), WITH_HD),
    "p4": Workload("Hexes, p = 4", Box(20), order=4),
    "warped": Workload("Hexes, p = 3, warped", Box(24, warp=0.2)),
    "single": Workload(
        "Hexes, p = 3, single", Box(24), changes={"backend": {"precision": "single"}}, length=64
    ),
    "anti-aliased": Workload(
        "Hexes, p = 4, anti-aliased", Box(16, warp=0.2), WITH_HD, order=4, changes=ANTI_ALIASED, length=20
    ),
}
WORKLOADS = HEXES | {
    "tet": Workload("Tetrahedra, p = 3", Box(22, "tet"), step=0.0005, length=28),
    "prism": Workload("Prisms, p = 3", Box(22, "pri"), length=28),
    "tri": Workload("Triangles, p = 3", Box(208, "tri"), step=0.0001),
}

# Pairs of EDAC workloads that differ in one thing.
BASE = Workload("", Box(25), ("edac",))
WALLED = replace(
    BASE,
    box=Box(25, walls=True),
    changes={f"soln-bcs-{name}": {"type": "no-slp-wall"} for name in ("floor", "roof")},
    length=50,
)
# A quarter of its elements lie on a wall, as in a wall-modelled LES.
SHALLOW = replace(WALLED, box=Box(8, walls=True), length=1500)
MODELLED = {name: {"type": "no-slp-wall", "wall-model": "true"} for name in WALLED.changes}
OBSERVED: Changes = {
    "soln-plugin-integrate": {
        "nsteps": 10,
        "file": "integrals.csv",
        "int-energy": "(u*u + v*v + w*w)/2",
        "int-enstrophy": "((grad_w_y - grad_v_z)^2 + (grad_u_z - grad_w_x)^2 + (grad_v_x - grad_u_y)^2)/2",
    },
    "soln-plugin-fluidforce-floor": {"nsteps": 10, "file": "force.csv"},
    "soln-plugin-sampler": {
        "nsteps": 10,
        "file": "probes.csv",
        "samp-pts": [(0.7, 1.9, 4.1), (3.3, 5.2, 0.4)],
    },
}
HEATED: Changes = {"scalar-T": {"diffusivity": "nu/0.7"}, "soln-ics": {"T": "sin(x + y)*cos(z)"}}
PAIRS = {
    "scalar": (BASE, replace(BASE, changes=HEATED)),
    "eddy-viscosity": (BASE, replace(BASE, changes={"solver-viscosity": {"model": "wale"}})),
    "wall-model": (SHALLOW, replace(SHALLOW, changes=MODELLED)),
    "ranks": (BASE, replace(BASE, ranks=2)),
    "size": (BASE, replace(BASE, box=Box(54), length=6)),
    "shuffled": (BASE, replace(BASE, box=Box(25, shuffled=True))),
    "plugins": (WALLED, replace(WALLED, changes={**WALLED.changes, **OBSERVED})),
}
