"""Runs a small Taylor-Green vortex and plots its dissipation."""

from bench.harness.program import BUILD, edit, gmsh, read_csv, run
from bench.studies.vortex import COARSE, FOLDER, plot_histories

ELEMENTS = 12


def main() -> None:
    folder = BUILD / "demo"
    run(folder, gmsh("box", folder / "box.msh", n=ELEMENTS), edit(FOLDER / "edac.ini", COARSE))
    history = {f"EDAC, p = 3, {4 * ELEMENTS}³ points": read_csv(folder / "integrals.csv")}
    plot_histories(history, "Taylor–Green vortex at Re = 1600", folder / "dissipation.png")


if __name__ == "__main__":
    main()
