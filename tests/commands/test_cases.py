"""The shipped recipes, cases, studies and benchmarks, at sizes that only check the procedure."""

import json
import re
import subprocess
import sys

import numpy as np
import pytest

from bench.harness.program import CASES, edit, gmsh, mesh_section
from bench.harness.results import Result
from support.case import boundary, equations, explicit, initial, integrals, merge
from support.program import ROOT


def naca_2412(path):
    """A Selig file from the section's formula, with its blunt trailing edge. Returns the area."""
    x = (1 - np.cos(np.linspace(0, np.pi, 41))) / 2
    half = 0.6 * (0.2969 * np.sqrt(x) + np.polyval([-0.1015, 0.2843, -0.3516, -0.126, 0], x))
    camber = np.where(x < 0.4, 0.125 * (0.8 * x - x**2), (0.2 + 0.8 * x - x**2) / 18)
    points = [*zip(x[::-1], (camber + half)[::-1]), *zip(x[1:], (camber - half)[1:])]
    np.savetxt(path, points, "%.6f", header="NACA 2412", comments="")
    return np.trapezoid(2 * (half - x * half[-1]), x)


def volume(acflux, mesh):
    case = merge(
        equations(order=2),
        explicit(1e-6, 1),
        initial({"p": 1, "u": 0, "v": 0, "w": 0}),
        *(boundary(name, "no-slp-wall") for name in ("inlet", "outlet", "wall")),
        integrals({"volume": 1}, degree=5),
    )
    acflux.run(mesh, case)
    return acflux.csv("integrals.csv")["int-volume"][0]


def test_cylinder_recipe_fills_the_papers_domain(acflux):
    mesh = gmsh("cylinder", acflux.folder / "cylinder.msh", resolution=0.2)
    assert volume(acflux, mesh) == pytest.approx(np.pi * (34 * 18 - np.pi / 4), abs=1e-3)


def test_aerofoil_recipe_takes_any_selig_file(acflux):
    area = naca_2412(acflux.folder / "naca.txt")
    mesh = mesh_section(acflux.folder / "naca.txt", acflux.folder / "naca.msh", 0.3)
    assert volume(acflux, mesh) == pytest.approx(0.2 * (400 + 50 * np.pi - area), abs=1e-3)


MESHES = {
    "beltrami": ("box", {"n": 2}),
    "bifurcation": ("bifurcation", {}),
    "cavity": ("rectangle", {}),
    "channel_cylinder": ("channel_cylinder", {}),
    "conjugate_heat": ("exchanger", {}),
    "cylinder_2d": ("cylinder_2d", {"resolution": 0.6}),
    "cylinder_re3900": ("cylinder", {"resolution": 0.1}),
    "decaying_vortex": ("box", {"shape": "quad"}),
    "heated_cavity": ("heated_box", {"n": 4}),
    "kovasznay": ("rectangle", {"periodic": 1}),
    "manufactured": ("rectangle", {}),
    "rayleigh_benard": ("heated_box", {"n": 4, "layer": 1}),
    "sd7003": ("cylinder", {"resolution": 0.1}),  # It has the aerofoil's boundaries
    "naca0012": ("naca0012", {}),
    "square_cylinder": ("square_cylinder", {}),
    "stirred_tank": ("stirred_tank", {}),
    "taylor_green": ("box", {"n": 2}),
    "turbulent_channel": ("channel", {"nx": 2, "ny": 4, "nz": 2}),
    "turbulent_channel/recycled": ("channel", {"nx": 2, "ny": 4, "nz": 2, "open": 1}),
    "vortex_breakdown": ("meridian", {"n": 2}),
    "womersley": ("meridian", {"n": 2, "pipe": 1}),
}


@pytest.mark.parametrize("name", sorted({file.parent.name for file in CASES.glob("*/*.ini")}))
def test_shipped_case_files_pass_the_check(acflux, name):
    for case in (CASES / name).glob("*.ini"):
        recipe, parameters = MESHES.get(f"{name}/{case.stem}", MESHES[name])
        acflux("check", gmsh(recipe, acflux.folder / "mesh.msh", **parameters), case)


def test_edit_sets_and_removes():
    text = edit("[a]\nX = 1\ny = %(X)s\nz = 3\n[b]\n", {"a": {"X": 2, "z": None}, "b": None, "c": {"w": [1]}})
    assert re.sub(r"\s+", " ", text) == "[a] X = 2 y = %(X)s [c] w = [1] "


@pytest.mark.parametrize("kind", ["relative", "absolute", "at least"])
def test_a_result_outside_its_tolerance_or_not_a_number_fails(kind):
    assert [Result("", value, 1, 0.1, kind).passed for value in (0.95, 0.85, np.nan)] == [True, False, False]


def test_a_result_may_be_bounded_only_from_above():
    assert [Result("", value, 1, 0.1, "at most").passed for value in (0.5, 1.15, np.nan)] == [
        True,
        False,
        False,
    ]


def script(module, folder, *arguments):
    command = [sys.executable, "-m", module, "--work", folder, *arguments]
    result = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    return result


@pytest.mark.full
def test_validation_prints_its_table(tmp_path):
    assert script("bench.validation", tmp_path, "decaying-vortex/acm").stdout.count("| ok |") == 2


@pytest.mark.full
@pytest.mark.parametrize(
    ("study", "pattern"), [("taylor_green", "*p3-zeta[03]-*"), ("cylinder_re3900", "*-[34]")]
)
def test_study_draws_its_figures_and_does_not_repeat_its_runs(tmp_path, study, pattern):
    first, second = (script(f"bench.studies.{study}", tmp_path, "--size", "tiny", pattern) for _ in range(2))
    assert "diverged" not in first.stdout
    assert second.stdout == first.stdout
    assert "Done:" in first.stderr and "Done:" not in second.stderr
    assert len(list(tmp_path.rglob("*.png"))) >= 3


@pytest.mark.full
def test_benchmark_records_its_results(tmp_path):
    script("bench", tmp_path, "p3", "start-up", "--only", "edac", "--scale", "0.2", "--repeats", "1")
    results = json.loads((tmp_path / "scaled-results.json").read_text())
    assert results["p3"]["edac"]["points"] == 20**3
    assert results["start-up"]["edac"]["seconds"] > 0
