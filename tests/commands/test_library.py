"""The installed library, and the examples of docs/library.md."""

import math
import os
import re
import shlex
import subprocess
from pathlib import Path

import pytest

from bench.harness.program import gmsh
from support.case import at_rest, boundary, merge, physical
from support.mesh import box
from support.program import BUILD, ROOT, Acflux

EXAMPLE = ROOT / "docs" / "library"

# Programs link to these, so none may go.
PUBLIC_FUNCTIONS = """
agree backend_names backend_seems_present basis_create basis_evaluate device_close device_description
device_open device_sharers device_target devices_print error_prefix error_set geometry_name lattice_points
node_count observe_accumulate observe_derivative observe_integrals observe_mark observe_modes
observe_moments observe_rates observe_read_sums observe_write_sums partition_census point_spacing
pool_allocate pool_format pool_release probes_create probes_read share_cores solver_bounds solver_check
solver_clock solver_control solver_create solver_damp_sound solver_destroy solver_examine solver_field_count
solver_field_name solver_field_variables solver_finish solver_order solver_peaks solver_points solver_read
solver_read_flow_rate solver_rescale solver_retune solver_set_bounds solver_set_constants solver_set_field
solver_shift_pressure solver_start solver_step solver_variable_count solver_weights solver_write
solver_write_flow_rate stable_step target_find_compiler target_for topology tractions_create
tractions_crossings tractions_read vertex_node solver_beds solver_write_beds
solver_pressure_level solver_boundary_places solver_renew_field binding_create binding_start binding_stop
simulation_advance simulation_constant simulation_create simulation_destroy simulation_files simulation_finish
simulation_force simulation_has_ended simulation_measure simulation_probe simulation_run
simulation_set_constant simulation_time simulation_warning solution_probe
"""


@pytest.fixture
def prefix(tmp_path: Path) -> Path:
    folder = tmp_path / "prefix"
    build = os.path.relpath(BUILD, ROOT)
    subprocess.run(["make", "-C", ROOT, f"BUILD={build}", f"prefix={folder}", "install-library"], check=True)
    return folder


def test_library_exports_the_public_functions_alone(prefix: Path) -> None:
    table = subprocess.check_output(
        ["nm", "--dynamic", "--defined-only", prefix / "lib/libacflux.so"], text=True
    )
    assert {line.split()[-1] for line in table.splitlines()} == {
        f"acf_{name}" for name in PUBLIC_FUNCTIONS.split()
    }


def build_example(name: str, prefix: Path, folder: Path) -> tuple[Path, dict[str, str]]:
    """The program, and the environment that it runs in."""
    env = os.environ | {
        "PKG_CONFIG_PATH": str(prefix / "lib/pkgconfig"),
        "LD_LIBRARY_PATH": str(prefix / "lib"),
    }
    flags = subprocess.check_output(["pkg-config", "--cflags", "--libs", "acflux"], env=env, text=True)
    subprocess.run(["cc", EXAMPLE / f"{name}.c", *shlex.split(flags), "-lm", "-o", folder / name], check=True)
    return folder / name, env


def test_example_steps_a_whole_run(prefix: Path, acflux: Acflux) -> None:
    program, env = build_example("stepping", prefix, acflux.folder)
    couette = merge(
        physical(0.5, end=4, order=2),
        {"constants": {"lid": 2}, "soln-plugin-fluidforce-bottom": {}},
        at_rest(),
        boundary("bottom", "no-slp-wall"),
        boundary("top", "no-slp-wall", u="lid"),
    )
    acflux.write(box("quad", 3, periodic="x"), couette)
    printed = subprocess.check_output(
        [program, "mesh.msh", "case.ini"], cwd=acflux.folder, env=env, text=True
    )
    assert list(map(float, printed.split()[-2:])) == pytest.approx([4, 0.5], rel=1e-2)
    assert (acflux.folder / "case-summary.json").exists()


def test_example_runs_a_flow_through_the_installed_library(prefix: Path, acflux: Acflux) -> None:
    program, env = build_example("vortex", prefix, acflux.folder)
    mesh = gmsh("box", acflux.folder / "square.msh", shape="quad")
    kernels = acflux("build", "--backend", "openmp", mesh, EXAMPLE / "vortex.ini").stdout.splitlines()[-1]

    printed = subprocess.check_output([program, kernels], env=env, text=True)
    time, energy, _ = map(float, re.findall(r"[\d.]+", printed))
    assert time == 1
    assert energy == pytest.approx(math.exp(-0.2) / 4, rel=1e-3)

    refused = subprocess.run([program, acflux.folder], env=env, capture_output=True, text=True)
    assert refused.returncode == 1
    assert "cannot read the kernels" in refused.stderr
