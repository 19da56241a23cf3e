"""Sweeps and order studies, on flows between two plates whose answers are known."""

import csv
import json
import os
import signal
import subprocess
import time

import numpy as np
import pytest
from matplotlib.image import imread
from numpy.testing import assert_allclose

from acflux import BadInput
from acflux.plots.sweeps import sweep_figure
from acflux.studies import study
from support.case import case_text, merge
from support.mesh import box
from support.program import launcher

MESH = box("quad", 2, periodic="x")
# The force on the bottom is nu U.
COUETTE = {
    "solver": {"system": "ac-navier-stokes", "order": 2},
    "constants": {"nu": 0.1, "U": 1},
    "solver-time-integrator": {"formulation": "steady", "stability": "ignore"},
    "soln-ics": {"p": 0, "u": 0, "v": 0},
    "soln-bcs-top": {"type": "no-slp-wall", "u": "U"},
    "soln-bcs-bottom": {"type": "no-slp-wall"},
    "soln-plugin-fluidforce-bottom": {},
    "soln-plugin-sampler": {"samp-pts": [(0.5, 0.25), (0.5, 0.5)]},
    "soln-plugin-pseudostats": {},
}
UNSTEADY = merge(
    COUETTE,
    {
        "solver-time-integrator": {"formulation": "dual", "stability": None, "tend": 2, "dt": 0.05},
        "soln-ics": {"u": "U*y"},
        "soln-plugin-integrate": {"int-ramp": "U*t"},
    },
)
STUDY = ("study", "mesh.msh", "case.ini", "--backend=openmp")


def rows(acflux):
    with (acflux.folder / "case-study/study.csv").open() as file:
        return list(csv.DictReader(file))


def column(acflux, name):
    return np.array([float(row[name]) for row in rows(acflux)])


def from_python(acflux, case, *vary, **options):
    acflux.write(MESH, case)
    mesh, case, folder = (acflux.folder / name for name in ("mesh.msh", "case.ini", "case-study"))
    return study(mesh, case, *vary, folder=folder, backend="openmp", **options)


def test_a_sweep_gives_a_table_and_a_plot_of_every_combination(acflux):
    acflux.write(MESH, COUETTE)
    printed = acflux(*STUDY, "nu=0.1:0.3:0.1", "U=1,2", "--columns=fx,u1").stdout
    assert [(row["nu"], row["U"]) for row in rows(acflux)] == [
        (n, u) for n in ("0.1", "0.2", "0.3") for u in "12"
    ]
    nu, speed = column(acflux, "nu"), column(acflux, "U")
    assert_allclose(column(acflux, "forces-bottom.fx"), nu * speed, rtol=1e-4)
    assert_allclose(column(acflux, "probes.u2"), speed / 2, rtol=1e-4)
    assert (column(acflux, "forces-bottom.fx-error") < 1e-3).all()
    assert not any("pseudostats" in name for name in rows(acflux)[0])
    assert ["nu", "U", "status", "forces-bottom.fx", "probes.u1"] in map(str.split, printed.splitlines())
    assert imread(acflux.folder / "case-study/study.png").std() > 0


def test_a_steady_run_starts_from_its_nearest_neighbour_unless_cold(acflux):
    vary = {"nu": [0.1, 0.2], "U": [1, 2]}
    logs = [run.result.log for run in from_python(acflux, COUETTE, vary).runs]
    assert "From:" not in logs[0] and "/nu=0.1,U=1/" in logs[2] and "/nu=0.2,U=1/" in logs[3]
    assert "From:" not in from_python(acflux, COUETTE, {"U": [1, 2]}, cold=True).runs[1].result.log


def test_a_run_is_repeated_only_if_its_inputs_have_changed(acflux):
    def repeats(*words, **options):
        printed = acflux(*STUDY, *words, **options).stdout
        return [line.endswith(": done") for line in printed.splitlines() if line.startswith("Run ")]

    case = merge(COUETTE, {"table-lid": {"file": "lid.csv"}, "soln-bcs-top": {"u": "U*lid_u"}})
    acflux.write(MESH, case)
    (acflux.folder / "lid.csv").write_text("x,u\n0,1\n1,1\n")
    assert repeats("U=1") == [True]
    acflux.write(MESH, "; A remark\n" + case_text(case))
    assert repeats("U=1,2") == [False, True]
    assert "From:" in (acflux.folder / "case-study/U=2/run.log").read_text()
    (acflux.folder / "lid.csv").write_text("x,u\n0,3\n1,3\n")
    assert repeats("U=2") == [True]
    assert column(acflux, "forces-bottom.fx") == pytest.approx([0.6], rel=1e-4)
    assert (acflux.folder / "case-study/U=2.~1~/forces-bottom.csv").exists()
    assert repeats("U=2", "--set=nu=0.2") == [True]
    acflux.write(MESH.rotated(), case)
    assert repeats("U=2", "--set=nu=0.2") == [True]


def test_failed_runs_are_shown_and_do_not_lose_the_others(acflux):
    acflux.write(MESH, COUETTE)
    key = "solver-time-integrator.pseudo-niters-max"
    result = acflux(*STUDY, f"{key}=1,-1,200", status=1)
    assert [row["status"] for row in rows(acflux)] == ["failed", "failed", "done"]
    assert_allclose(column(acflux, "forces-bottom.fx"), [np.nan, np.nan, 0.1], rtol=1e-4)
    assert f"{key} = 1: " in result.stdout and f"{key} = -1: " in result.stdout
    assert "2 of 3 runs failed" in result.stderr


def test_an_order_study_bounds_the_true_errors(acflux):
    # The flow is sin(pi y), whose integral is 2/pi.
    changes = {
        "solver-source-terms": {"u": "nu*pi*pi*sin(pi*y)"},
        "soln-bcs-top": {"u": None},
        "soln-plugin-integrate": {"int-u": "u"},
    }
    found = from_python(acflux, merge(COUETTE, changes), orders=[3, 1, 2])
    values, errors = found.values["integrals.int-u"], found.errors["integrals.int-u"]
    assert list(found.parameters["solver.order"]) == [3, 1, 2]
    assert (abs(values - 2 / np.pi) < 1.1 * errors).all()
    assert errors[:2] == pytest.approx(abs(values[[2, 1]] - values[0]), rel=0.05)


def test_an_unsteady_run_gives_means_with_errors_from_its_summary_and_its_drift(acflux):
    found = from_python(acflux, UNSTEADY, {"U": [2]})
    summary = found.runs[0].result.summary
    relative = summary["mesh"]["estimate"] + sum(
        each["estimate"] for each in summary["errors"].values() if each
    )
    assert found.values["integrals.int-ramp"] == pytest.approx([3])
    drift = np.std([2.25, 2.75, 3.25, 3.75], ddof=1) / 2
    assert found.errors["integrals.int-ramp"] == pytest.approx([3 * relative + drift])
    again = from_python(acflux, UNSTEADY, {"U": [2]}, average_from=0.53)
    assert again.values["integrals.int-ramp"] == pytest.approx([2.53])
    with pytest.raises(BadInput, match="ends before t = 5"):
        from_python(acflux, UNSTEADY, {"U": [2]}, average_from=5)


def test_an_interrupted_run_goes_on_from_where_it_stopped(acflux):
    acflux.write(MESH, merge(UNSTEADY, {"solver-time-integrator": {"tend": 400}}))
    folder = acflux.folder / "case-study/U=1"
    with subprocess.Popen(
        [acflux.program, *STUDY, "U=1"], cwd=acflux.folder, stdout=subprocess.PIPE, process_group=0
    ) as child:
        while child.poll() is None and not (
            (folder / "integrals.csv").exists() and (folder / "integrals.csv").stat().st_size > 99
        ):
            time.sleep(0.005)
        os.killpg(child.pid, signal.SIGINT)
        child.communicate()  # Python holds the pipe until the run has stopped
    assert json.loads((folder / "case-summary.json").read_text())["outcome"] == "stopped"
    acflux(*STUDY, "U=1")
    assert "From:" in (folder / "run.log").read_text()
    assert column(acflux, "integrals.int-ramp") == pytest.approx([300])


def test_a_dictionary_runs_on_several_ranks_with_values_that_are_no_file_names(acflux):
    acflux.write(MESH, "")
    folder = acflux.folder / "study"
    found = study(
        acflux.folder / "mesh.msh",
        COUETTE,
        {"U": ["1/2", "max(1, 2)"]},
        folder=folder,
        ranks=2,
        launcher=launcher(2)[:-2],
        backend="openmp",
    )
    assert_allclose(found.values["forces-bottom.fx"], [0.05, 0.2], rtol=1e-4)
    assert all(run.folder.parent == folder and "2 ranks" in run.result.log for run in found.runs)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ((), "nothing to vary"),
        (("U",), "expected KEY=VALUE"),
        (("U=1,,2",), "empty value"),
        (("U=1:0",), "is no range"),
        (("U=1,1",), "given twice"),
        (("U=1:1e9",), "at most 1000 runs"),
        (("solver.ordr=2,3",), 'Did you mean "order"'),
        (("Speed=2,3",), "nothing uses it"),
        (("U=1,2", "--set=soln-plugin-sampler.file=../all.csv"), "every run would write there"),
    ],
)
def test_a_bad_study_is_refused_before_any_run(acflux, words, message):
    acflux.write(MESH, COUETTE)
    assert message in acflux(*STUDY, *words, status=2).stderr
    assert not (acflux.folder / "case-study").exists()


def test_the_plot_has_a_line_for_each_value_of_the_other_parameter():
    parameters = {"Re": np.array([10.0, 10, 10, 20, 20, 20]), "angle": np.array([4.0, 0, 2] * 2)}
    figure = sweep_figure(parameters, {"lift": (np.arange(6.0), np.full(6, 0.1))}, "solver.order")
    lines = {bars.get_label(): bars[0].get_xydata().tolist() for bars in figure.axes[0].containers}
    assert lines == {"Re = 10": [[0, 1], [2, 2], [4, 0]], "Re = 20": [[0, 4], [2, 5], [4, 3]]}
