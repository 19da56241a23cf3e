"""Runs edac.ini at the paper's size of 128^3 points and compares it with the spectral solution."""

import argparse
import sys
from pathlib import Path

import numpy as np

from bench.harness.program import (
    BUILD,
    FIGURES,
    MissingDataError,
    data_file,
    markdown_table,
    publish_text,
    read_csv,
)
from bench.harness.results import Result
from bench.harness.runs import complete
from bench.studies.vortex import FOLDER, plot_histories, spectral


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m bench.validation.spectral", description=__doc__)
    parser.add_argument("--work", type=Path, default=BUILD / "taylor-green-128", help="folder of the run")
    parser.add_argument("--publish", action="store_true", help="rewrite the results in the case's README")
    arguments = parser.parse_args()
    try:
        reference, mesh = spectral(), data_file("pyfr/taylor-green.msh.xz")
    except MissingDataError as reason:
        sys.exit(f"Skipped: {reason}")

    run = complete(arguments.work, mesh, (FOLDER / "edac.ini").read_text())
    if run.diverged:
        return 1
    history = read_csv(run.folder / "integrals.csv")
    energy, enstrophy = (
        np.interp(history["t"], reference["t"], reference[f"int-{n}"]) for n in ("energy", "enstrophy")
    )
    early = history["t"] <= 2
    results = [
        Result(
            "Largest error of the kinetic energy",
            abs(history["int-energy"] - energy).max(),
            0,
            0.004,
            "absolute",
        ),
        Result(
            "Largest relative error of the enstrophy to t = 2",
            abs(history["int-enstrophy"] / enstrophy - 1)[early].max(),
            0,
            0.01,
            "absolute",
        ),
        Result("Peak of ½⟨ω·ω⟩", history["int-enstrophy"].max(), reference["int-enstrophy"].max(), None),
    ]
    steps = (read_csv(run.folder / "steps.csv")["action"] == "accept").sum()
    text = markdown_table(
        ["Quantity", "acflux", "Reference", "Error", "Allowed", ""], [r.cells() for r in results]
    )
    text += f"\nThe run took {steps:,} steps and {run.seconds:,.0f} s of processor time.\n"
    print(text)
    figure = (FIGURES if arguments.publish else run.folder) / "taylor-green-128.png"
    plot_histories({"EDAC, p = 3, 128³ points": history}, "Taylor–Green vortex at Re = 1600", figure)
    if arguments.publish:
        publish_text(FOLDER / "README.md", "spectral", text, figure.stem)
    return int(not all(result.passed for result in results))


if __name__ == "__main__":
    sys.exit(main())
