"""The scripts of cases/polar and cases/wake_control, on coarse meshes."""

import os
import subprocess
import sys

import numpy as np
import pytest

from bench.harness.program import CASES, gmsh
from support.program import ROOT, read_csv

pytestmark = pytest.mark.optimised


def example(name, folder, *arguments):
    assert len((CASES / name).read_text().splitlines()) < 30
    env = os.environ | {"PYTHONPATH": str(ROOT / "src/python")}
    subprocess.run([sys.executable, CASES / name, *map(str, arguments)], cwd=folder, env=env, check=True)


def test_the_polar_has_the_slope_of_a_thin_aerofoil(tmp_path):
    example("polar/polar.py", tmp_path, gmsh("naca0012", tmp_path / "mesh.msh", resolution=0.6), 0, 2, 4)
    polar = read_csv(tmp_path / "polar.csv")
    # Thickness adds about what the boundary layer takes away.
    assert np.diff(polar["lift"]) / np.radians(2) == pytest.approx(2 * np.pi, rel=0.05)
    assert polar["lift"][0] == pytest.approx(0, abs=1e-3)
    assert polar["drag"][0] == pytest.approx(0.0082, rel=0.05)
    assert all(np.diff(polar["drag"]) > 0)


def test_feedback_calms_the_wake(tmp_path):
    mesh = gmsh("cylinder_2d", tmp_path / "mesh.msh", resolution=0.6)
    example("wake_control/control.py", tmp_path, mesh, 0)
    example("wake_control/control.py", tmp_path, mesh)
    free, controlled = (read_csv(tmp_path / f"gain-{gain}/control.csv") for gain in (0, 1.2))
    late = free["t"] > 100
    assert np.ptp(free["lift"][late]) > 0.2
    assert np.ptp(controlled["lift"][late]) < np.ptp(free["lift"][late]) / 10
