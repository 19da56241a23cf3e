"""What pip installs."""

import os
import re
import subprocess
import sys
import sysconfig
import tomllib
import venv

import pytest

from bench.harness.program import CASES, gmsh
from support.program import BUILD, ROOT, launcher, read_csv

PIP = [sys.executable, "-m", "pip", "--disable-pip-version-check"]
ALONE = ["--no-deps", "--no-build-isolation", "--no-index"]


def test_an_installed_checkout_runs_the_tutorials_case(tmp_path):
    """The wheel takes the objects that are built, and its environment borrows this one's other packages."""
    env = {name: value for name, value in os.environ.items() if not re.match("ACFLUX_|PYTHON|MAKE", name)}
    subprocess.run(
        [*PIP, "wheel", *ALONE, "-w", tmp_path, ROOT], env=env | {"ACFLUX_BUILD": str(BUILD)}, check=True
    )
    home = tmp_path / "an environment"
    venv.create(home, symlinks=True)
    python = home / "bin/python"
    subprocess.run(
        [*PIP, "--python", python, "install", *ALONE, *tmp_path.glob("*.whl")], env=env, check=True
    )
    (packages,) = home.glob("lib/python*/site-packages")
    assert {path.name.partition("-")[0] for path in packages.iterdir()} == {"acflux"}
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    # Whichever Python starts the generator says so.
    (packages / "noted.pth").write_text(
        f"import sys; print(*sys.orig_argv, file=open({str(tmp_path / 'calls')!r}, 'a'))"
    )

    env["XDG_CACHE_HOME"] = str(tmp_path / "cache")
    gmsh("cylinder_2d", tmp_path / "cylinder.msh", resolution=0.6)
    (tmp_path / "case.ini").write_text(
        (CASES / "cylinder_2d/minimal.ini").read_text().replace("tend = 40", "tend = 0.2")
    )
    words = [*launcher(2), home / "bin/acflux", "run", "cylinder.msh", "case.ini"]
    subprocess.run(words, cwd=tmp_path, env=env, check=True)
    assert re.search(r"site-packages/acflux/native\S* generator ", (tmp_path / "calls").read_text())
    forces = read_csv(tmp_path / "forces-wall.csv")
    assert forces["t"][-1] == pytest.approx(0.2)

    code = """
import acflux
table = acflux.run("cylinder.msh", "case.ini", folder="run").tables["forces-wall"]
with acflux.Simulation("cylinder.msh", "case.ini", folder="stepped") as flow:
    flow.advance()
    print(table["px"][-1] + table["vx"][-1], flow.force("wall")[0])
"""
    drags = subprocess.check_output([python, "-c", code], cwd=tmp_path, env=env, text=True).split()
    assert list(map(float, drags)) == pytest.approx(2 * [forces["px"][-1] + forces["vx"][-1]], rel=1e-2)


def test_pip_names_a_missing_library(tmp_path):
    env = os.environ | {"HDF5_PACKAGE": "hdf5-absent", "ACFLUX_BUILD": str(tmp_path), "MAKEFLAGS": ""}
    said = subprocess.run(
        [*PIP, "wheel", *ALONE, "-w", tmp_path, ROOT], env=env, capture_output=True, text=True
    )
    assert said.returncode != 0
    assert "the library hdf5-absent (Debian: libhdf5-openmpi-dev)" in said.stderr
    assert "run pip again" in said.stderr


def test_the_package_depends_on_what_the_commands_need():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    named = {re.match(r"[\w-]+", each)[0] for each in project["dependencies"]}
    for file in (ROOT / ".requirements").glob("*.txt"):
        if file.stem not in ("constraints", "debian", "lint", "test"):
            assert set(re.findall(r"(?m)^\w[\w-]*", file.read_text())) <= named, file
