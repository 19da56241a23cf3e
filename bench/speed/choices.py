"""Error against time on the vortex of the race, for the choices that docs/choosing.md discusses."""

from pathlib import Path

from bench.harness import plots
from bench.harness.program import STEPPING, Changes, edit, gmsh
from bench.speed.races import RACES, SINGLE, own_vortex_errors
from bench.speed.session import Record, Session

GAUSS: Changes = {"solver": {"volume-form": "divergence"}}
SPLIT: Changes = {"solver": {"volume-form": "split"}}
EXACT: Changes = {"solver-interfaces": {"riemann-solver": "exact"}}

# The order, the elements along an edge, and the settings.
CHOICES: dict[str, tuple[int, list[int], list[Changes]]] = {
    "Order 3, Gauss, hllc, rk34": (3, [8, 12], [GAUSS, {STEPPING: {"scheme": "rk34"}}]),
    "Order 3, Gauss, exact": (3, [8, 12, 16], [GAUSS]),
    "Order 7, Gauss, exact, anti-aliased": (7, [6], [GAUSS, {"solver": {"anti-alias": "flux, surf-flux"}}]),
    "Order 8, split, exact": (8, [4, 6], [SPLIT, EXACT]),
    "Order 4, split, low-dissipation": (4, [8, 12], [SPLIT]),
    "Order 8, split, low-dissipation": (8, [4, 6, 8], [SPLIT]),
}


def measure(session: Session) -> Record:
    """One run of each, all at the race's speed of sound."""
    record: Record = {}
    for name, (order, edges, changes) in CHOICES.items():
        same: Changes = {"solver": {"order": order}, "constants": {"ac-zeta": 16.375}, **SINGLE}
        case = edit(RACES / "vortex" / "case.ini", same, {"soln-plugin-integrate": {"nsteps": 5}}, *changes)
        for edge in map(session.edge, edges):
            mesh = gmsh("box", session.folder / f"choices-{edge}.msh", n=edge)
            session.warm("acflux", mesh, case)
            if session.repeats:
                seconds = session.run("acflux", mesh, case).seconds
                for key, value in ({"seconds": seconds} | own_vortex_errors(session.output)).items():
                    record.setdefault(name, {}).setdefault(key, []).append(value)
    return record


def plot(results: Record, path: Path) -> None:
    if not results.get("choices"):
        return
    keys = ["energy", "enstrophy"]
    figure, axes = plots.panels(*(("Time, s", f"Error in {key}, %") for key in keys))
    for panel, key in zip(axes, keys, strict=True):
        for name, record in results["choices"].items():
            panel.semilogx(record["seconds"], record[key], "o-", label=name)
        panel.set_ylim(bottom=0)
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    plots.save(figure, path)
