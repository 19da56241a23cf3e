"""Natural convection: the side-heated cavity, and the onset of Rayleigh-Bénard rolls."""

import math
from pathlib import Path

import numpy as np

from bench.harness.program import CASES, STEPPING, Changes, edit, gmsh, read_csv, run
from bench.harness.results import Result

NUSSELT = {1e4: 2.243, 1e5: 4.519, 1e6: 8.825}  # de Vahl Davis (1983), and the last Le Quéré (1991)
CRITICAL, WAVENUMBER = 1707.76, 3.117


def heated_cavity(folder: Path) -> list[Result]:
    mesh, results = gmsh("heated_box", folder / "mesh.msh"), []
    for rayleigh, reference in NUSSELT.items():
        run(folder, mesh, edit(CASES / "heated_cavity/case.ini", {"constants": {"Ra": rayleigh}}))
        nusselt = read_csv(folder / "heat.csv")["int-nusselt"][-1]
        results.append(Result(f"Nusselt number at Ra = {rayleigh:,.0f}", nusselt, reference, 0.003))
    return results


def onset(folder: Path) -> list[Result]:
    """Where the growth rate of a faint roll is zero, between a run on either side."""
    mesh = gmsh("heated_box", folder / "mesh.msh", layer=1, width=2 * math.pi / WAVENUMBER, n=4)
    roll = {"T": f"0.5 - y + amplitude*sin(pi*y)*cos({WAVENUMBER}*x)"}
    rates, rayleighs = [], [1650, 1750]
    for rayleigh in rayleighs:
        changes: Changes = {"constants": {"Ra": rayleigh, "amplitude": 0.002}, STEPPING: {"tend": 1.5}}
        case = edit(
            CASES / "rayleigh_benard/case.ini", changes, {"soln-ics": roll, "soln-plugin-writer": None}
        )
        run(folder, mesh, case)
        table = read_csv(folder / "integrals.csv")
        late = table["t"] > 0.5
        rates.append(np.polyfit(table["t"][late], np.log(table["int-energy"][late]), 1)[0])
    critical = np.polyfit(rates, rayleighs, 1)[1]
    return [Result("Critical Rayleigh number", float(critical), CRITICAL, 0.005)]
