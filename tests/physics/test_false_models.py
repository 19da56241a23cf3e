"""The checks of test_models.py find a false declaration, or wrong code, in a copy of a true template."""

import pytest

from generator.models.lookup import TEMPLATES
from support.contracts import BOUNDARY_CHECKS
from support.pointwise import Pointwise, faults
from support.traits import SOLVER_CHECKS, SYSTEM_CHECKS

ACM, ACM_HD, EDAC, GAS = "ac-navier-stokes", "ac-hd-navier-stokes", "edac-navier-stokes", "navier-stokes"
LAPLACIAN = '<%include file="laplacian.mako"/>'


def viscous(coefficient):
    return (
        "INLINE void add_viscous_flux(Constants c, const real *state, real gradient[][NDIMS], "
        "const real *direction, real *flux) {\n"
        f"  UNROLL_RANGE(v, 1, NVARS) flux[v] -= {coefficient}*dot(gradient[v], direction);\n}}"
    )


# The check that must fail, the true template, a part of its text, and what replaces that.
SYSTEMS = [
    ("variables", GAS, "(2*rho))'", "rho)'"),
    ("directions", GAS, "flux[ENERGY] += u*p", "flux[ENERGY] += fabs(u)*p"),
    ("convected", GAS, "convected=roles", "convected=roles[1:]"),
    ("convected", "ac-euler", "flux);", "flux); flux[0] += state[0]*state[0]*direction[0];"),
    ("diffused", GAS, "diffused=roles", "diffused=roles[1:]"),
    ("diffused", ACM, "diffused=['velocity']", "diffused=[]"),
    ("linear_viscosity", GAS, "mean_speed=True", "mean_speed=True, linear_viscosity=True"),
    ("linear_viscosity", ACM, LAPLACIAN, viscous("c.nu*fabs(gradient[1][1])")),
    ("linear_viscosity", ACM, LAPLACIAN, viscous("c.zeta")),
    ("stress", ACM, "'laplacian',", "'stokes',"),
    ("stress", GAS, "'stokes'", "'laplacian'"),
    ("wave_speed", "edac-euler", "NUMBER(1.5)*fabs(u)", "fabs(u)"),
    ("wave_speed_formula", ACM_HD, " + nu/ac-hd-t", ""),
    ("diffusivity", GAS, "max(4/3, gamma/Pr)", "4/3"),
    ("diffusivity", ACM, "diffusivity='nu'", "diffusivity='10*nu'"),
    ("mean_speed", "ac-euler", "HALF*(normal_velocity", "(normal_velocity"),
    ("relaxation", ACM_HD, "relaxation='ac-hd-t'", "relaxation='nu'"),
]
SOLVERS = [
    ("consistency", "hll", "reciprocal(b - a)", "reciprocal(b - 2*a)"),
    ("conservation", "hll", "fmin(slowest, ZERO)", "fmin(2*slowest, ZERO)"),
]
BOUNDARIES = {
    EDAC: [
        ("consistency", "no-slp-wall", "2*given[i] - inner", "given[i] - inner"),
        ("mass_flux", "ac-out-fp", "'open'", "'wall'"),
        ("mass_flux", "slp-wall", "'slip'", "'open'"),
        ("friction", "no-slp-wall", "'wall',", "'slip',"),
        ("friction", "slp-wall", "'slip'", "'wall'"),
        ("friction", "slp-wall", "dot(viscous + 1, normal)*normal[i]", "viscous[1 + i]"),
        ("pressure_level", "ac-in-fv", "'inflow'", "'open'"),
        ("pressure_level", "ac-out-fp", "'open'", "'inflow'"),
        ("fixed_values", "slp-wall", "dot(viscous + 1, normal)*normal[i]", "ZERO"),
        ("fields", "ac-out-fp", "[Key('p')]", "[Key('p'), Key('q')]"),
        ("fields", "no-slp-wall", "in 'uvw'", "in 'u'"),
        ("options", "ac-char-riem-inv", "int(options.get('niters', 4))", "4"),
        ("options", "ac-out-fp", "resists_backflow=True", "resists_backflow=False"),
        ("absorbs_sound", "ac-out-fp", "resists_backflow=True", "resists_backflow=True, absorbs_sound=True"),
        ("absorbs_sound", "ac-char-riem-inv", "absorbs_sound=True", "absorbs_sound=False"),
        ("resists_backflow", "pyfr/ac-out-fp", "resists_backflow=False", "resists_backflow=True"),
    ],
    GAS: [
        ("consistency", "no-slp-isot-wall", " + kinetic_energy(ghost)", ""),
        ("mass_flux", "no-slp-adia-wall", "= -inner[1 + i]", "= ZERO"),
        ("fixed_values", "no-slp-isot-wall", "(v, 1, NVARS)", "(v, 1, ENERGY)"),
        ("insulation", "no-slp-adia-wall", "insulate(common, normal, gradient);", ""),
        ("absorbs_sound", "char-riem-inv", "absorbs_sound=True", "absorbs_sound=False"),
        (
            "neighbours",
            "no-slp-adia-wall",
            "insulate(common, normal, gradient);",
            "gradient[ENERGY][0] = ZERO;",
        ),
    ],
}


def plant(folder, kind, name, original, old, new):
    text = (TEMPLATES / kind / f"{original}.mako").read_text()
    assert old in text
    (folder / kind).mkdir(exist_ok=True)
    (folder / kind / f"{name}.mako").write_text(text.replace(old, new))


def cases(rows):
    return pytest.mark.parametrize("row", rows, ids=lambda row: f"{row[0]}-{row[1]}")


@cases(SYSTEMS)
def test_a_false_system_fails(tmp_path, row):
    plant(tmp_path, "systems", "false", *row[1:])
    assert row[0] in faults(SYSTEM_CHECKS, Pointwise(tmp_path, "false", 2))


def test_a_trait_without_its_function_fails(tmp_path):
    plant(tmp_path, "systems", "false", EDAC, "linear_viscosity=True", "mean_speed=True")
    with pytest.raises(AssertionError, match="mean_wave_speed"):
        Pointwise(tmp_path, "false", 2)


@cases(SOLVERS)
def test_a_false_riemann_solver_fails(tmp_path, row):
    plant(tmp_path, "riemann", "false", *row[1:])
    assert row[0] in faults(SOLVER_CHECKS, Pointwise(tmp_path, EDAC, 2, "false"))


@pytest.mark.parametrize("system", BOUNDARIES)
def test_false_boundaries_fail(tmp_path, system):
    """They share one compilation."""
    rows = {f"false-{k}": row for k, row in enumerate(BOUNDARIES[system])}
    for name, row in rows.items():
        plant(tmp_path, "boundaries", name, *row[1:])
    at = Pointwise(tmp_path, system, 2, boundaries=rows)
    assert [row for name, row in rows.items() if row[0] not in faults(BOUNDARY_CHECKS, at, name)] == []
