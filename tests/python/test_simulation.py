"""acflux.Simulation."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import acflux
from support.case import EDAC, boundary, initial, integrals, merge, physical, stepping
from support.mesh import box
from support.program import ROOT, launcher


@pytest.fixture
def starting(couette):
    """The lid starts at t = 0."""
    return merge(couette, stepping(formulation=None, tend=3))


def script(text, *arguments, ranks=1):
    """What some Python prints in processes of its own."""
    words = [*launcher(ranks), sys.executable, "-c", text, *map(str, arguments)]
    env = os.environ | {"PYTHONPATH": str(ROOT / "src/python")}
    return subprocess.check_output(words, env=env, text=True, timeout=300)


def test_stepping_gives_just_what_a_plain_run_does(mesh, starting):
    plain = acflux.run(mesh, starting, folder="plain")
    with acflux.Simulation(mesh, starting, folder="stepped") as flow:
        while not flow.ended:
            flow.step(7)
            force, sample = flow.force("bottom"), flow.measure("sampler")
        assert flow.probe((0.5, 0.25))["u"] == pytest.approx(sample["u"][0])
        stepped = flow.finish()
    for name, table in plain.tables.items():
        np.testing.assert_equal(stepped.tables[name], table)
    assert stepped.summary["steps"] == plain.summary["steps"]
    assert force == pytest.approx([1, 0], abs=1e-3)
    with pytest.raises(acflux.BadInput, match="closed"):
        flow.step()


@pytest.mark.parametrize("formulation", ["auto", "dual"])
def test_a_constant_moves_its_followers_and_outlives_a_restart(mesh, starting, formulation):
    with acflux.Simulation(mesh, merge(starting, stepping(formulation=formulation))) as flow:
        flow.advance(0.7)
        assert flow.time == pytest.approx(0.7, abs=1e-15)
        flow["speed"] = -0.5
        assert flow["lid"] == -1
        flow.advance(2.5)
        assert flow.force("bottom")[0] == pytest.approx(-0.5, rel=1e-2)
        early = flow.finish()
    assert early.summary["outcome"] == "stopped"
    assert acflux.run(mesh, restart=early).solution.probe((0.5, 0.5))["u"] == pytest.approx(-0.5, rel=1e-2)


def test_a_sum_of_times_leaves_no_sliver_of_a_step(mesh, starting):
    case = merge(starting, {"soln-plugin-writer": {"dt-out": 1}})
    with acflux.Simulation(mesh, case) as flow:
        for _ in range(300):
            flow.advance(flow.time + 0.01)
        assert flow.ended
        assert np.diff(flow.finish().tables["probes"]["t"]).min() > 1e-8


def test_an_inlets_flow_rate_and_an_integrand_follow(mesh):
    mesh.write_bytes(box("quad", 3, periodic="").gmsh())
    duct = merge(
        physical(0.5, order=2),
        {"constants": {"Q": 1}},
        initial({"p": 0, "u": 0, "v": 0}),
        boundary("left", "flow-in", **{"flow-rate": "Q"}),
        boundary("right", "ac-out-fp", p=0),
        *(boundary(side, "no-slp-wall") for side in ("bottom", "top")),
        integrals({"u": "u", "share": "u/Q"}),
    )
    with acflux.Simulation(mesh, duct) as flow:
        flow.advance()
        flow["Q"] = 2
        flow.advance()
        found = flow.measure("integrate")
    assert [*found["int-u"], *found["int-share"]] == pytest.approx([2, 1], rel=1e-2)


def test_a_steady_case_is_solved_again_for_each_value(mesh, couette):
    with acflux.Simulation(mesh, couette) as flow:
        for lid in (1, 3):
            flow["lid"] = lid
            assert not flow.ended
            flow.advance()
            assert flow.force("bottom")[0] == pytest.approx(lid / 2, rel=1e-3)
        assert flow.finish().solution.probe((0.5, 0.5))["u"] == pytest.approx(1.5, rel=1e-3)


def test_a_source_follows_and_a_scalar_may_leave_its_first_range(mesh, starting):
    heated = merge(
        starting,
        {"constants": {"hot": 1, "push": 0}, "scalar-T": {"diffusivity": 0.5}},
        {"solver-source-terms": {"u": "push"}},
        initial({"T": 0}),
        boundary("bottom", "no-slp-wall", T=0),
        boundary("top", "no-slp-wall", T="hot"),
    )
    with acflux.Simulation(mesh, heated) as flow:
        flow.advance(0.2)
        flow["hot"], flow["push"] = 6, 2
        flow.advance()
        middle = flow.probe((0.5, 0.5))
    assert (middle["T"], middle["u"]) == pytest.approx((3, 1.5), rel=1e-2)


def test_what_cannot_change_is_refused_and_stays(mesh, starting):
    constants = {"Re": 2, "nu": "1/Re", "span": 3, "bump": 0, "lid": "2/speed", "idle": 1}
    case = merge(starting, {"constants": constants}, stepping(tend="span"), initial({"u": "bump"}))
    with acflux.Simulation(mesh, case) as flow:
        for name, value, message in [
            ("nu", 1, "derived from nu"),
            ("Re", 1, r"nu = 1/Re: this is read only at the start"),
            ("span", 1, r"tend = span: this is read only at the start"),
            ("bump", 1, "would do nothing"),
            ("idle", 2, "would do nothing"),
            ("speed", 0, r"lid = 2/speed: it would not be finite"),
            ("speed", np.nan, "not be finite"),
        ]:
            before = flow[name]
            with pytest.raises(acflux.BadInput, match=message):
                flow[name] = value
            assert (flow[name], flow["lid"]) == (before, 2)
        with pytest.raises(acflux.BadInput, match='Did you mean "speed"'):
            flow["sped"] = 1
        with pytest.raises(acflux.BadInput, match=r"no \[soln-plugin-fluidforce-top\]"):
            flow.force("top")
        flow.advance()
        assert flow.force("bottom")[0] == pytest.approx(1, rel=1e-3)


def test_a_run_goes_back_only_in_its_first_call(mesh, capfd):
    """No first guess foresees the pressure of this drag."""
    mesh.write_bytes(box("quad", (6, 2), (3, 1), periodic="").gmsh())
    dragged = merge(
        physical(0.01, end=1, order=2, system=EDAC),
        {"solver-plugin-source": {"u": "-20*u^2"}},
        initial({"p": 0, "u": 1, "v": 0}),
        boundary("left", "ac-in-fv", u=1, v=0),
        boundary("right", "ac-out-fp", p=0),
        *(boundary(side, "slp-wall") for side in ("bottom", "top")),
    )
    with acflux.Simulation(mesh, dragged, folder="once") as flow:
        flow.advance(0.5)
        assert flow.time == pytest.approx(0.5)
    assert "the run starts again" in capfd.readouterr().err
    times = []
    with (
        acflux.Simulation(mesh, dragged) as flow,
        pytest.warns(match="would start again with a higher ac-zeta"),
    ):
        while not flow.ended:
            flow.step()
            times.append(flow.time)
    assert times == sorted(set(times))


def test_the_host_keeps_its_signals_and_can_interrupt(mesh, starting):
    text = """
import json, re, signal, sys, acflux
caught = lambda: re.search("SigCgt:(.*)", open("/proc/self/status").read())[1]
def ring(*_):
    raise TimeoutError
signal.signal(signal.SIGALRM, ring)
print(caught())
flow = acflux.Simulation(sys.argv[1], json.loads(sys.argv[2]))
flow.step()
print(caught())
signal.setitimer(signal.ITIMER_REAL, 0.05)
try:
    flow.advance()
except TimeoutError:
    time = flow.time
    flow.step()
    print(flow.time > time, flow.finish().summary["outcome"])
"""
    before, after, *rest = script(
        text, mesh, json.dumps(merge(starting, stepping(tend=1e9, dt_max=0.1)))
    ).split()
    standard = 2 ** (signal.SIGSYS - 1) * 2 - 1  # The C library keeps some of the rest for its threads
    assert int(before, 16) & standard == int(after, 16) & standard
    assert rest == ["True", "stopped"]


def test_the_host_can_still_start_ranks_of_its_own(mesh, couette):
    text = """
import json, subprocess, sys, acflux
with acflux.Simulation(sys.argv[1], json.loads(sys.argv[2])) as flow:
    flow.advance()
    flow.finish()
subprocess.check_call(["mpiexec", "-n", "2", "echo", "rank"])
"""
    assert script(text, mesh, json.dumps(couette)).split() == ["rank", "rank"]


def test_each_communicator_of_mpi4py_has_its_own_flow(mesh, couette):
    text = """
import json, sys, acflux
from mpi4py import MPI
rank = MPI.COMM_WORLD.rank
group = rank // 2
with acflux.Simulation(sys.argv[1], json.loads(sys.argv[2]), folder=f"group-{group}",
                       comm=MPI.COMM_WORLD.Split(group)) as flow:
    flow["speed"] = 1 + group
    flow.advance()
    seen = [flow.force("bottom")[0], *flow.probe([(0.1, 0.5), (0.9, 0.5)])["u"]]
    seen.append(flow.measure("sampler")["u"][0])
    seen.append(flow.finish().tables["forces-bottom"]["vx"][-1])
open(f"rank-{rank}.json", "w").write(json.dumps(seen))
"""
    script(text, mesh, json.dumps(couette), ranks=3)
    for rank, speed in enumerate([1, 1, 2]):
        seen = json.loads(Path(f"rank-{rank}.json").read_text())
        assert seen == pytest.approx(speed * np.array([1, 1, 1, 0.5, 1]), rel=1e-3)
