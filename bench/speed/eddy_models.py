"""Each eddy viscosity against none, on coarser meshes of the vortex's race."""

from bench.harness.program import Changes, edit, gmsh, markdown_table
from bench.speed.races import RACES, SINGLE, own_vortex_errors
from bench.speed.session import Record, Session, SolverError

MODELS = ["none", "smagorinsky", "vreman", "wale"]
GRIDS = {"32³ points, order 7": (7, 4), "48³ points, order 7": (7, 6), "48³ points, order 3": (3, 12)}


def measure(session: Session) -> Record:
    record: Record = {}
    for title, (order, edge) in GRIDS.items() if session.repeats else []:
        mesh = gmsh("box", session.folder / f"choices-{edge}.msh", n=edge)
        for model in MODELS:
            changes: Changes = {"solver": {"order": order}, "soln-plugin-integrate": {"nsteps": 5}, **SINGLE}
            viscosity: Changes = {"solver-viscosity": None if model == "none" else {"model": model}}
            try:
                session.run("acflux", mesh, edit(RACES / "vortex" / "case.ini", changes, viscosity))
                errors = "{energy:.1f}, {enstrophy:.0f}".format(**own_vortex_errors(session.output))
            except SolverError:
                errors = "failed"
            record.setdefault(title, {})[model] = errors
    return record


def table(results: Record) -> str:
    rows = [[title, *(errors[model] for model in MODELS)] for title, errors in results["eddy-models"].items()]
    return markdown_table(
        ["Errors in energy and enstrophy, %", "No model", *(f"`{m}`" for m in MODELS[1:])], rows
    )
