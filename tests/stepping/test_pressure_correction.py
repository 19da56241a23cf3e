"""The pressure correction leaves the converged solution alone, and reaches it sooner on long domains."""

import pytest

from bench.harness.program import CASES, edit, gmsh
from support.case import ACM, ACM_HD, boundary, dual, equations, initial, merge, probes, scattered, stepping
from support.flows import final_probes, periodic_box, variables
from support.mesh import box

pytestmark = pytest.mark.usefixtures("on_each_backend")
STATISTICS = {"soln-plugin-pseudostats": {"file": "iterations.csv", "flushsteps": 1}}
WITHOUT = stepping(pressure_correction="false", pseudo_niters_max=20000)
OUTLETS = {
    "pressure": boundary("right", "ac-out-fp", p=0),
    "far-field": boundary("right", "ac-char-riem-inv", p=0, u=1, v=0, **{"ac-zeta": 100}),
    "closed": boundary("right", "no-slp-wall", u=1),
}


def solve(acflux, mesh, *case, **options):
    acflux.run(mesh, merge(*case, STATISTICS), **options)
    return final_probes(acflux, variables(mesh.dimension)), len(acflux.csv("iterations.csv")["i"])


def impulsive_start(system, outlet):
    """A piston starts the fluid in a channel 24 elements long."""
    case = merge(
        equations(system, order=2, nu=0.002),
        dual(0.1, 1, "backward-euler", 1e-9),
        initial({"p": 0, "u": 0, "v": "0.1*sin(x)"}),
        boundary("left", "ac-in-fv", u=1, v=0),
        OUTLETS[outlet],
        probes(scattered(2)),
    )
    return box("mixed-2d", (24, 2), size=(12, 1), periodic="y", warp=0.01), case


@pytest.mark.parametrize(("system", "outlet"), [*((ACM, name) for name in OUTLETS), (ACM_HD, "pressure")])
def test_long_channel_converges_to_the_same_solution_in_far_fewer_cycles(acflux, system, outlet):
    mesh, case = impulsive_start(system, outlet)
    (corrected, cycles), (plain, plain_cycles) = solve(acflux, mesh, case), solve(acflux, mesh, case, WITHOUT)
    assert abs(corrected - plain).max() < 1e-5
    assert cycles < plain_cycles / 8


def test_open_boundary_gives_one_result_on_any_ranks(acflux):
    mesh, case = impulsive_start(ACM, "pressure")
    few = stepping(pseudo_niters_max=3)
    alone = solve(acflux, mesh, case, few)[0]
    assert abs(solve(acflux, mesh, case, few, ranks=5)[0] - alone).max() < 1e-9 * abs(alone).max()


@pytest.mark.parametrize("cells", [1, 2])
def test_channel_of_very_few_vertices_converges(acflux, cells):
    _, case = impulsive_start(ACM, "closed")
    mesh = box("mixed-2d", (2, cells), periodic="y", warp=0.01)
    assert abs(solve(acflux, mesh, case)[0] - solve(acflux, mesh, case, WITHOUT)[0]).max() < 1e-5


def test_every_shape_takes_a_gradient_out_of_the_velocity(acflux):
    """The initial values are the gradient of sin(x + y + z), so their projection is zero."""
    case = merge(
        equations("ac-euler", order=1),
        dual(0.05, 1, "backward-euler"),
        stepping(pseudo_niters_max=4),
        initial({"p": 0} | dict.fromkeys("uvw", "0.01*cos(x + y + z)")),
        {"soln-plugin-integrate": {"nsteps": 1, "file": "energy.csv", "int-e": "u*u + v*v + w*w"}},
        probes(scattered(3)),
    )
    solve(acflux, periodic_box("mixed-3d", 9), case)
    first, last = acflux.csv("energy.csv")["int-e"]
    assert last < 0.03 * first


def test_inflow_of_given_velocity_converges_from_rest(acflux):
    """Such an inflow holds its mass flux only weakly, and a correction can amplify the difference."""
    mesh = gmsh("channel_cylinder", acflux.folder / "channel.msh")
    changes = {"constants": {"ac-zeta": 5.6}, "solver-interfaces": {"ldg-tau": 0.15}}
    case = edit(CASES / "channel_cylinder/unsteady.ini", changes, stepping(tend=0.01, pseudo_niters_max=40))
    assert "warning" not in acflux.run(mesh, case).stderr
