"""Shows what anti-aliasing changes on a Taylor-Green vortex that is far too coarse."""

import argparse
from pathlib import Path

from bench.harness.program import (
    BUILD,
    FIGURES,
    STEPPING,
    Changes,
    edit,
    gmsh,
    markdown_table,
    publish_text,
    read_csv,
)
from bench.harness.runs import complete
from bench.studies.vortex import COARSE, FOLDER, NU, plot_histories

ORDER, ELEMENTS, DEGREE = 5, 4, 17
COARSER: Changes = {
    "solver": {"order": ORDER},
    STEPPING: {"tend": 15, "dt": 2e-3, "dt-min": 1e-3},  # A sound run takes steps of about 0.007
    "soln-plugin-integrate": {"nsteps": 10, "quad-deg": 2 * ORDER},
}
VOLUME: Changes = {"solver": {"anti-alias": "flux"}, "solver-elements-hex": {"quad-deg": DEGREE}}
SURFACE: Changes = {
    "solver": {"anti-alias": "flux, surf-flux"},
    "solver-interfaces-quad": {"quad-deg": DEGREE},
}
VARIANTS = {"none": [], "flux": [VOLUME], "flux, surf-flux": [VOLUME, SURFACE]}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.validation.anti_aliasing", description=__doc__)
    parser.add_argument("--work", type=Path, default=BUILD / "anti-aliasing", help="folder for the runs")
    parser.add_argument("--publish", action="store_true", help="rewrite the results in the case's README")
    arguments = parser.parse_args()
    mesh = gmsh("box", arguments.work / "box.msh", n=ELEMENTS)

    histories, rows = {}, []
    for name, changes in VARIANTS.items():
        run = complete(
            arguments.work / name.replace(", ", "+"),
            mesh,
            edit(FOLDER / "edac.ini", COARSE, COARSER, *changes),
        )
        history = histories[f"anti-alias = {name}"] = read_csv(run.folder / "integrals.csv")
        outcome = f"Diverges after t = {history['t'][-1]:.1f}" if run.diverged else "Reaches t = 15"
        figures = [f"{history['int-energy'][-1]:.4f}", f"{2 * NU * history['int-enstrophy'].max():.4f}"]
        rows.append([f"`{name}`", outcome, *figures])

    text = markdown_table(["`anti-alias`", "Outcome", "Last kinetic energy", "Peak ε"], rows)
    print(text)
    title = f"EDAC at p = {ORDER} on {ELEMENTS}³ hexes ({ELEMENTS * (ORDER + 1)}³ points)"
    plot_histories(histories, title, (FIGURES if arguments.publish else arguments.work) / "anti-aliasing.png")
    if arguments.publish:
        publish_text(FOLDER / "README.md", "anti-aliasing", text, "anti-aliasing")


if __name__ == "__main__":
    main()
