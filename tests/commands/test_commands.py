"""The command line: usage, init, the kernel cache, and how a run reports and ends."""

import os
import pty
import re
import shutil
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest

from support.case import ACM, boundary, equations, explicit, initial, integrals, merge, steady, stepping
from support.mesh import box
from support.program import BUILD, PROGRAM, ROOT, launcher

SQUARE = box("quad", 4, size=2 * np.pi)
VORTEX = merge(
    equations(order=2),
    explicit(0.1, 10),
    initial({"p": "1 + (cos(2*x) + cos(2*y))/4", "u": "sin(x)*cos(y)", "v": "-cos(x)*sin(y)"}),
    integrals({"u": "u", "energy": "u*u + v*v"}, every=10),
)
ENDLESS = merge(VORTEX, stepping(tend=1e9), {"soln-plugin-integrate": {"nsteps": 1000}})
FILES = ["mesh.msh", "case.ini"]


def commands(acflux):
    return re.findall(r"(?m)^  (\w+) ", acflux("--help").stdout)


def test_every_command_has_help_and_is_in_the_manual(acflux):
    names = commands(acflux)
    assert {"run", "restart", "build", "check", "import", "export", "devices", "init"} <= set(names)
    manual = (ROOT / "docs/commands.md").read_text()
    man_page = acflux("--man-page").stdout.replace("\\-", "-")
    for name in names:
        text = acflux(name, "--help").stdout
        assert text.startswith(f"Usage: acflux {name}")
        assert f"`acflux {name}" in manual
        assert all(option in man_page for option in re.findall(r"--[\w-]+", text))


@pytest.mark.parametrize(
    ("typed", "offered"),
    [("re", ["restart", "report"]), ("run --w", ["--wall-time"]), ("run -b c", ["cuda"])],
)
def test_bash_completes(acflux, typed, offered):
    script = (
        f'COMP_WORDS=(acflux {typed}); COMP_CWORD={len(typed.split())}; _acflux; echo "${{COMPREPLY[@]}}"'
    )
    result = subprocess.run(
        ["bash", "-c", acflux("--completion").stdout + script], capture_output=True, text=True
    )
    assert result.stdout.split() == offered


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("", "Usage: acflux COMMAND"),
        ("rnu", 'Did you mean "run"?'),
        ("run mesh.msh", "too few arguments"),
        ("run mesh.msh case.ini more", "too many arguments"),
        ("run --bakend=cuda mesh.msh case.ini", "Did you mean --backend?"),
        ("run mesh.msh case.ini -b", "--backend needs a value"),
        ("run -b opnemp mesh.msh case.ini", 'Did you mean "openmp"?'),
        ("run -bopenmp -b openmp mesh.msh case.ini", "given twice"),
        ("run --wall-time 1:30 mesh.msh case.ini", "not a duration"),
        ("run --wall-time -5 mesh.msh case.ini", "not a duration"),
        ("run case.ini mesh.msh", "give the mesh first"),
        ("run mesh.msh none.ini", "none.ini: cannot open it"),
        ("run mesh.msh .", "Is a directory"),
        ("run mesh.msh /dev/zero", "over the limit"),
        ("check --keys=1 mesh.msh case.ini", "takes no value"),
        ("build --arch sm_80 mesh.msh case.ini", "give --backend too"),
        ("init mesh.msh case.ini", "exists already"),
        ("init --system edac mesh.msh", "edac-navier-stokes"),
    ],
)
def test_bad_usage_is_refused(acflux, arguments, words):
    acflux.write(SQUARE, VORTEX)
    result = acflux(*arguments.split(), status=2)
    assert words in result.stderr
    assert result.stdout == ""


def test_bad_usage_on_several_ranks_is_said_once(acflux):
    assert acflux("run", "mesh.msh", ranks=2, status=2).stderr.count("too few arguments") == 1


@pytest.mark.parametrize("system", ["ac-navier-stokes", "edac-euler", "ac-hd-navier-stokes", "navier-stokes"])
@pytest.mark.parametrize("shape", ["quad", "hex"])
def test_init_writes_a_case_that_passes_the_check(acflux, shape, system):
    acflux.write(box(shape, 2, periodic=""), "")
    mesh = (acflux.folder / "mesh.msh").read_bytes()
    for old, new in (
        (b"left", b"Inlet"),
        (b"right", b"outlet"),
        (b"top", b"far field"),
        (b"back", b"symmetry"),
    ):
        mesh = mesh.replace(old, new)
    (acflux.folder / "mesh.msh").write_bytes(mesh)
    acflux("init", "--system", system, "mesh.msh", "new.ini")
    result = acflux("check", "mesh.msh", "new.ini")
    assert result.stderr == ""
    inlet = "char-riem-inv" if system == "navier-stokes" else "ac-in-fv"
    assert f"Inlet: {inlet}" in result.stdout
    assert "bottom: no-slp-" in result.stdout
    assert acflux("init", "-s", system, "mesh.msh").stdout == (acflux.folder / "new.ini").read_text()


@pytest.fixture
def own_cache(acflux):
    """An empty cache of bundles. Compiled modules are shared with the other tests, which saves their time."""
    modules = Path(os.environ["XDG_CACHE_HOME"], "acflux/modules")
    modules.mkdir(parents=True, exist_ok=True)
    cache = acflux.folder / "a cache [1]"
    cache.mkdir()
    (cache / "modules").symlink_to(modules)
    acflux.write(SQUARE, VORTEX)
    return {"ACFLUX_CACHE": str(cache)}


def test_a_run_after_build_needs_no_python_no_compiler_and_allows_a_sweep(acflux, own_cache):
    acflux("build", "-b", "openmp", *FILES, env=own_cache)
    bare = own_cache | {"PATH": "/nowhere", "ACFLUX_PYTHON": "/nowhere/python"}
    swept = merge(VORTEX, {"constants": {"nu": "1/Re", "Re": 30, "ac-zeta": 9}}, explicit(0.1, 20))
    assert "compiling" not in acflux.run(SQUARE, swept, env=bare).stderr
    assert acflux.csv("integrals.csv")["t"][-1] == 0.1
    other = merge(VORTEX, {"solver": {"order": 1}})
    assert "ACFLUX_PYTHON" in acflux.run(SQUARE, other, env=bare, status=1).stderr


def test_concurrent_builds_make_one_bundle_and_damage_is_repaired(acflux, own_cache):
    command = [PROGRAM, "build", "-b", "openmp", *FILES]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    builds = [
        subprocess.Popen(command, cwd=acflux.folder, env=os.environ | own_cache, **pipes) for _ in range(3)
    ]
    folders, logs = zip(*(build.communicate() for build in builds), strict=True)
    assert [build.returncode for build in builds] == [0, 0, 0]
    assert len(set(folders)) == 1
    assert "".join(logs).count("Generating") == 1
    module = next(Path(folders[0].strip()).glob("*.so"))
    whole = module.read_bytes()
    module.write_bytes(whole[: len(whole) // 2])
    assert "damaged" in acflux.run(SQUARE, VORTEX, env=own_cache).stderr
    assert module.read_bytes() == whole


def test_a_changed_template_changes_the_key(acflux, own_cache):
    for part in "generator", "templates":
        shutil.copytree(ROOT / part, acflux.folder / "home" / part)
    acflux("build", *FILES, env=own_cache)
    moved = own_cache | {"ACFLUX_HOME": "home"}
    acflux("build", *FILES, env=moved)
    with next((acflux.folder / "home/templates/riemann").iterdir()).open("a") as template:
        template.write("\n")
    assert "cannot build the kernels" in acflux("build", *FILES, env=moved, status=1).stderr


def test_the_compiler_and_its_flags_meet_no_shell(acflux, own_cache):
    case = merge(VORTEX, {"backend-openmp": {"cflags": f"'-O1|touch {acflux.folder}/made'"}})
    assert "cannot build the kernels" in acflux.run(SQUARE, case, env=own_cache, status=1).stderr
    assert not (acflux.folder / "made").exists()


def test_a_cache_that_cannot_be_made_is_named(acflux):
    message = acflux.run(SQUARE, VORTEX, env={"ACFLUX_CACHE": "case.ini/cache"}, status=1).stderr
    assert "Set ACFLUX_CACHE" in message


def test_a_run_names_its_back_end_and_sums_up(acflux):
    acflux.write(SQUARE, VORTEX)
    result = acflux("run", *FILES)
    assert re.search(r"Back end: +(openmp|opencl|cuda)", result.stderr)
    assert "t = 0.1 after 10 steps, 0 rejected, 0 iterations, 40 stages" in result.stderr
    assert result.stdout == ""
    assert "\r" not in result.stderr


def test_initial_values_are_projected_when_a_degree_is_given(acflux):
    """Projection keeps the integral of a polynomial that the solution points' quadrature misses."""
    case = merge(VORTEX, stepping(tend=0), initial({"u": "(x/pi - 1)^8"}))
    exact = 4 * np.pi**2 / 9
    acflux.run(SQUARE, case)
    assert abs(acflux.csv("integrals.csv")["int-u"][0] - exact) > 1e-3
    acflux.run(SQUARE, merge(case, initial({"quad-deg": 10})))
    assert acflux.csv("integrals.csv")["int-u"][0] == pytest.approx(exact, rel=1e-13)


def test_an_initial_value_that_fails_at_a_solution_point_is_placed(acflux):
    message = acflux.run(SQUARE, merge(VORTEX, initial({"v": "sqrt(abs(x - pi/4) - 0.01)"})), status=2).stderr
    assert "it is not finite at (0.785398, " in message


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_diverged_run_says_when_where_and_what_to_try(acflux, ranks):
    message = acflux.run(SQUARE, merge(VORTEX, explicit(1000, 500)), ranks=ranks, status=1).stderr
    assert (
        len(re.findall(r"diverged by t = \d+ \(step \d+\) near \(.+, .+\)\. Try a dt below 2 ", message)) == 1
    )
    assert acflux.csv("integrals.csv")["int-energy"][0] == pytest.approx(2 * np.pi**2)


def start(acflux, ranks=1, **streams):
    acflux.write(SQUARE, ENDLESS)
    return subprocess.Popen(
        [*launcher(ranks), PROGRAM, "run", "-b", "openmp", *FILES], cwd=acflux.folder, **streams
    )


def read_until(stream, words):
    for line in stream:
        if words in line:
            return line
    raise AssertionError(f"the run ended without saying {words}")


@pytest.mark.parametrize(("number", "ranks"), [(signal.SIGTERM, 1), (signal.SIGINT, 1), (signal.SIGUSR1, 2)])
def test_a_signal_leaves_a_restart_file(acflux, number, ranks):
    with start(acflux, ranks, stderr=subprocess.PIPE, text=True) as process:
        try:
            read_until(process.stderr, "Kernels:")
            children = Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()
            os.kill(int(children[-1]) if ranks > 1 else process.pid, number)  # One rank must stop them all
            message = process.communicate(timeout=60)[1]
        finally:
            process.terminate()
    assert process.returncode == 0
    assert "stopped by a signal; continue with: acflux restart mesh.msh case-restart.h5" in message
    stopped = re.search(r"Stopped: +t = (\S+)", message)[1]
    assert f"at t = {stopped}" in acflux("restart", "--wall-time", 0.1, "mesh.msh", "case-restart.h5").stderr


def test_wall_time_stops_all_ranks_and_an_earlier_end_is_refused(acflux):
    acflux.write(SQUARE, ENDLESS)
    assert "stopped by --wall-time" in acflux("run", "--wall-time=0.5s", *FILES, ranks=2).stderr
    acflux.write(SQUARE, merge(VORTEX, stepping(tend=0.001)))
    restart = ["restart", "mesh.msh", "case-restart.h5", "case.ini"]
    assert "give a later time" in acflux(*restart, status=2).stderr
    acflux.write(SQUARE, merge(ENDLESS, {"soln-ics": None, "constants": {"ac-zeta": None}}))
    assert "(derived): give it, or add a [soln-ics]" in acflux(*restart, status=2).stderr
    acflux.write(SQUARE, merge(ENDLESS, {"soln-ics": None, "solver-interfaces": {"ldg-beta": None}}))
    assert "ldg-beta = 0.5" in acflux(*restart, "--wall-time", 0.1).stderr


def test_a_terminal_gets_a_bar_with_the_time_left(acflux):
    ours, theirs = pty.openpty()
    with (
        start(acflux, stderr=theirs, env=os.environ | {"TERM": "xterm"}) as process,
        os.fdopen(ours) as terminal,
    ):
        os.close(theirs)
        try:
            line = read_until(terminal, "spent")
        finally:
            process.kill()
    assert re.match(r"  0% \[-+\] t = [\d.]+, dt = 0.01, 0:00:\d\d spent, \S+ left", line)


CAVITY = merge(
    equations(ACM, order=1, nu=0.1),
    initial({"p": 0, "u": 0, "v": 0}),
    boundary("wall", "no-slp-wall", u="16*(x*(1 - x))^2*y"),
)
CLOSED_SQUARE = box("quad", 4, periodic="", wall="wall")


def test_a_steady_run_fails_unless_it_reaches_its_tolerance(acflux):
    assert "Done:" in acflux.run(CLOSED_SQUARE, merge(CAVITY, steady(1e-6))).stderr
    message = acflux.run(
        CLOSED_SQUARE, merge(CAVITY, steady(1e-6), stepping(pseudo_niters_max=3)), status=1
    ).stderr
    assert re.search("had not converged after 3 iterations.*Raise pseudo-niters-max", message)
    message = acflux.run(
        CLOSED_SQUARE, merge(CAVITY, steady(1e-30), stepping(pseudo_niters_max=3000)), status=1
    ).stderr
    assert re.search("stalled.*raise pseudo-resid-tol", message)
    message = acflux.run(CLOSED_SQUARE, merge(CAVITY, steady(), stepping(pseudo_cfl=20)), status=1).stderr
    assert re.search("diverged by iteration.*pseudo-cfl = 12", message)


def test_a_steady_run_that_ends_early_quotes_no_error_that_it_cannot_know(acflux):
    case = merge(CAVITY, steady(100), stepping(pseudo_resid_norm="error", pseudo_niters_max=2))
    message = acflux.run(CLOSED_SQUARE, case, status=1).stderr
    assert "after 2 iterations: its error is not yet known. Raise pseudo-niters-max" in message


def test_unconverged_steps_are_counted_and_explained_once(acflux):
    message = acflux.run(CLOSED_SQUARE, merge(CAVITY, stepping(tend=0.4, dt=0.1, pseudo_niters_max=2))).stderr
    assert message.count("had not converged") == 1
    assert "4 of 4 steps ended unconverged" in message


def test_a_failure_on_one_rank_ends_the_others():
    command = [*launcher(2), BUILD / "tests/unit/test_run_control", "fail-alone"]
    result = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert result.returncode == 1
    assert "rank 1: the device is lost" in result.stderr
