"""What a case loses by giving only the physics: each flow's minimal.ini against its tuned case."""

from collections.abc import Callable
from functools import partial

from bench.harness.program import CASES, STEPPING, SYSTEMS, edit, gmsh
from bench.speed.session import Record, Session, Usage
from bench.studies.taylor_green import END, Configuration

VORTEX_ELEMENTS = 8


def cylinder(method: str) -> tuple[str, str]:
    folder = CASES / "cylinder_2d"
    return edit(folder / "minimal.ini"), edit(folder / ("edac.ini" if method == "EDAC" else "acm.ini"))


def cavity(method: str) -> tuple[str, str]:
    folder = CASES / "cavity"
    if method == "EDAC":
        return edit(folder / "minimal.ini", {STEPPING: {"formulation": None, "tend": 40}}), edit(
            folder / "edac.ini"
        )
    return edit(folder / "minimal.ini"), edit(folder / "case.ini")


def vortex(method: str) -> tuple[str, str]:
    """The tuned cases are the study's, whose steps suit the mesh."""
    tuned = Configuration(method, 3, riemann_solver="hllc", relaxation=10, points=4 * VORTEX_ELEMENTS)
    return edit(CASES / "taylor_green" / "minimal.ini"), tuned.case(END)


# The cases, and the recipe of the mesh with its parameters.
FLOWS: dict[str, tuple[Callable[[str], tuple[str, str]], str, dict[str, float]]] = {
    "cylinder": (cylinder, "cylinder_2d", {}),
    "cavity": (cavity, "rectangle", {"n": 12, "bump": 0.25}),
    "vortex": (vortex, "box", {"n": VORTEX_ELEMENTS}),
}


def measure(flow: str, session: Session) -> Record:
    cases, recipe, parameters = FLOWS[flow]
    mesh = session.cached(f"defaults-{flow}.msh", lambda path: gmsh(recipe, path, "msh41", **parameters))
    jobs: dict[str, Callable[[], Usage]] = {}
    for method, system in SYSTEMS.items():
        for kind, text in zip(("minimal", "tuned"), cases(method), strict=True):
            case = edit(text, {"solver": {"system": system}})
            session.warm("acflux", mesh, case)
            jobs[f"{kind} {method}"] = partial(session.run, "acflux", mesh, case)
    return {name: usage.record for name, usage in session.once.best(jobs).items()}
