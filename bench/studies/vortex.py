"""What the scripts of the Taylor-Green vortex share."""

import contextlib
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from bench.harness.plots import REFERENCE, panels, save
from bench.harness.program import CASES, STEPPING, Array, Changes, MissingDataError, data_file

FOLDER = CASES / "taylor_green"
NU = 1 / 1600
History = Mapping[str, Array]

# Changes to edac.ini for a coarse mesh, where Rusanov's dissipation is welcome. The pressure level gives an
# effective Mach number of 0.2, and steps twice as long as the paper's.
COARSE: Changes = {
    "constants": {"P0": 21},
    "solver-interfaces": {"riemann-solver": "rusanov"},
    STEPPING: {"errest-norm": "l2"},
    "soln-plugin-integrate": {"nsteps": 20},
}


def spectral() -> History:
    """The 512^3 solution of the First International Workshop on High-Order CFD Methods, case C3.5."""
    t, energy, _, enstrophy = np.loadtxt(data_file("spectral_Re1600_512.gdiag")).T
    return {"t": t, "int-energy": energy, "int-enstrophy": enstrophy}


def plot_histories(histories: Mapping[str, History], title: str, path: Path) -> None:
    """Kinetic energy and dissipation, with the spectral solution if it is at hand."""
    figure, (energy, dissipation) = panels(("t", "Kinetic energy"), ("t", "Dissipation ε = ν⟨ω·ω⟩"))
    curves = [(label, history, dict[str, object]()) for label, history in histories.items()]
    with contextlib.suppress(MissingDataError):
        curves.append(("Spectral, 512³", spectral(), REFERENCE))
    end = max(history["t"][-1] for history in histories.values())
    for label, history, style in curves:
        shown = history["t"] <= end
        energy.plot(history["t"][shown], history["int-energy"][shown], label=label, **style)
        dissipation.plot(history["t"][shown], 2 * NU * history["int-enstrophy"][shown], **style)
    figure.legend(*energy.get_legend_handles_labels(), loc="outside lower center", ncols=3)
    figure.suptitle(title)
    save(figure, path)
