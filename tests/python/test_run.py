"""acflux.run and its result."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import acflux
from support.case import case_text, explicit, merge, stepping
from support.mesh import box
from support.program import ROOT


def test_a_dictionary_gives_tables_a_summary_and_the_solution(mesh, couette):
    couette["soln-plugin-sampler"]["samp-pts"] = np.array([[0.5, 0.25]])
    result = acflux.run(mesh, couette, folder="a b")
    assert result.summary["status"] == 0
    assert set(result.tables) == {"forces-bottom", "probes"}
    assert result.tables["forces-bottom"]["vx"] == pytest.approx([1], rel=1e-3)
    assert result.tables["probes"]["u"] == pytest.approx([0.5], rel=1e-3)
    points = np.random.default_rng(1).random((4, 5, 2))
    assert result.solution.probe(points)["u"] == pytest.approx(2 * points[..., 1], abs=1e-3)
    with pytest.raises(acflux.BadInput, match="outside"):
        result.solution.probe([0.5, 3])
    with pytest.raises(acflux.BadInput, match="is 2D, but the points have 3"):
        result.solution.probe([0.5, 0.5, 0.5])
    grid = result.solution.pyvista()
    assert grid["Velocity"][:, 0] == pytest.approx(2 * grid.points[:, 1], abs=1e-3)
    assert result.solution.pyvista("top").points[:, 1] == pytest.approx(1)


def test_a_file_takes_changes_and_ranks_and_names_its_own_solution(mesh, couette):
    Path("lid.ini").write_text(case_text(merge(couette, {"soln-plugin-writer": {"basedir": "fields"}})))
    result = acflux.run(mesh, "lid.ini", changes={"speed": 3}, folder="out", ranks=2, backend="openmp")
    assert "2 ranks" in result.log
    assert result.solution.path == Path("out/fields/lid-0000.h5").absolute()
    assert result.solution.probe((0.1, 0.5))["u"] == pytest.approx(3, rel=1e-3)


def test_a_restart_starts_from_a_result(mesh, couette):
    first = acflux.run(mesh, couette)
    second = acflux.run(mesh, restart=first, changes={"speed": 2})
    assert "From" in second.log
    assert second.tables["probes"]["u"] == pytest.approx([1], rel=1e-3)
    assert first.tables["probes"]["u"] == pytest.approx([0.5], rel=1e-3)
    with pytest.raises(acflux.BadInput, match="a later run has replaced"):
        first.solution.probe((0.5, 0.5))


def test_a_restart_moves_to_another_mesh(mesh, couette):
    coarse = acflux.run(mesh, couette, folder="coarse")
    Path("fine.msh").write_bytes(box("quad", 5, periodic="x").gmsh())
    fine = acflux.run("fine.msh", couette, restart=coarse, folder="fine")
    assert fine.solution.probe((0.3, 0.4))["u"] == pytest.approx(0.8, rel=1e-3)


def test_bad_input_has_the_programs_message(mesh, couette):
    with pytest.raises(acflux.BadInput, match=r'case\.ini:\d+: .*Did you mean "order"') as caught:
        acflux.run(mesh, merge(couette, {"solver": {"ordr": 2}}))
    assert caught.value.result is None
    with pytest.raises(acflux.BadInput, match=r"absent\.msh"):
        acflux.run("absent.msh", couette)
    with pytest.raises(acflux.BadInput, match="must be a dictionary"):
        acflux.run(mesh, {"solver": 3})


def test_a_dictionary_spares_the_users_case_file(mesh, couette):
    Path("case.ini").write_text("mine")
    with pytest.raises(acflux.BadInput, match="another folder"):
        acflux.run(mesh, couette)
    assert Path("case.ini").read_text() == "mine"


def test_a_failed_run_keeps_its_summary(mesh, couette):
    with pytest.warns(match="stability limit"), pytest.raises(acflux.Failed, match="diverged") as caught:
        acflux.run(mesh, merge(couette, {"solver": {"system": "edac-navier-stokes"}}, explicit(500, 500)))
    assert caught.value.result.summary["status"] == 1
    with pytest.raises(acflux.Failed, match="no last solution"):
        caught.value.result.solution.probe((0.5, 0.5))


def test_status_3_keeps_the_whole_result(mesh, couette):
    with pytest.raises(acflux.Inaccurate, match="not resolved") as caught:
        acflux.run(
            mesh,
            merge(couette, stepping(formulation=None, tend=0.1)),
            changes={"nu": 1e-6, "soln-ics.u": "lid*y"},
        )
    result = caught.value.result
    assert str(caught.value) == result.summary["message"]
    assert result.tables["probes"]["t"][-1] == pytest.approx(0.1)
    assert result.solution.probe((0.5, 0.25))["u"] == pytest.approx(result.tables["probes"]["u"][-1])


def test_importing_is_light():
    code = "import sys, acflux; acflux.run, acflux.Simulation; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT / "src/python", text=True).split()
    assert "acflux.simulation" in loaded
    assert not {"matplotlib", "vtkmodules", "pyvista", "mpi4py", "scipy"} & set(loaded)
