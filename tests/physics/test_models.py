"""Every model is what its template declares, as far as its functions at a point can show.

The models are the built-in ones, the examples of docs/models/, and those of the folder ACFLUX_TEST_TEMPLATES.
"""

import os
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from generator.models.lookup import FOLDERS, LOOKUP
from support.case import EDAC
from support.contracts import BOUNDARY_CHECKS
from support.pointwise import Pointwise, boundaries_of, evaluate, faults, models, offered, templates_of
from support.program import ROOT
from support.traits import SOLVER_CHECKS, SYSTEM_CHECKS

EXAMPLES = ROOT / "docs/models"
USERS = Path(os.environ.get("ACFLUX_TEST_TEMPLATES") or EXAMPLES).resolve()


def survey(folder):
    """By system, the solvers and boundaries to check. With a folder, only the pairs that it has a part in."""
    with templates_of(folder):

        def is_new(kind, name):
            return not folder or f"/{kind}/{name}.mako" in LOOKUP.users

        found = {}
        for system, model in models("systems").items():
            new = is_new("systems", system)
            solvers = [name for name in offered("riemann", model.families) if new or is_new("riemann", name)]
            boundaries = [name for name in boundaries_of(system) if new or is_new("boundaries", name)]
            eddies = [name for name in models("viscosity") if is_new("viscosity", name)]
            found[folder, system] = {
                "systems": [system] * new,
                "riemann": solvers,
                "boundaries": boundaries,
                "viscosity": eddies * (system == EDAC),
                "default": model.riemann_solver,
            }
        return found


# Each folder is loaded apart, so that a user's may hold copies of the examples.
SURVEY = survey(None) | survey(EXAMPLES) | survey(USERS)


def each(kind):
    cases = [
        pytest.param(folder, system, name, id="-".join(dict.fromkeys([system, name])))
        for (folder, system), found in SURVEY.items()
        for name in found[kind]
    ]
    return pytest.mark.parametrize(("folder", "system", "name"), cases)


@cache
def compiled(folder, system, dimensions):
    return Pointwise(folder, system, dimensions, boundaries=SURVEY[folder, system]["boundaries"])


@pytest.fixture(params=[2, 3], ids=["2d", "3d"])
def dimensions(request):
    return request.param


@each("systems")
def test_system_has_its_traits(folder, system, name, dimensions):
    assert faults(SYSTEM_CHECKS, compiled(folder, system, dimensions)) == {}


@each("riemann")
def test_riemann_solver_is_consistent_and_conservative(folder, system, name, dimensions):
    is_default = name == SURVEY[folder, system]["default"]
    at = compiled(folder, system, dimensions) if is_default else Pointwise(folder, system, dimensions, name)
    assert faults(SOLVER_CHECKS, at) == {}


@each("boundaries")
def test_boundary_keeps_its_contract(folder, system, name, dimensions):
    found = faults(BOUNDARY_CHECKS, compiled(folder, system, dimensions), name)
    if name.startswith("pyfr/"):
        found.pop("fixed_values", None)  # The fault that the stable treatment mends
    assert found == {}


@each("viscosity")
def test_eddy_viscosity_is_positive_in_any_units_and_axes(folder, system, name):
    with templates_of(folder):
        model = models("viscosity")[name]
    if model.variables:
        pytest.skip("its viscosity follows from its variables, which test_rans.py checks")

    def viscosity(gradient, spacing):
        values = {f"grad_{'uvw'[i]}_{'xyz'[j]}": gradient[:, i, j] for i, j in np.ndindex(3, 3)}
        shear_rate = np.linalg.norm(gradient + gradient.transpose(0, 2, 1), axis=(1, 2)) / np.sqrt(2)
        values |= {"constant": model.constant, "spacing": spacing, "shear_rate": shear_rate}
        for term, formula in model.terms.items():
            values[term] = evaluate(formula, values)
        return evaluate(model.formula, values)

    random = np.random.default_rng(1)
    gradient, turn = random.normal(size=(32, 3, 3)), np.linalg.qr(random.normal(size=(3, 3)))[0]
    plain = viscosity(gradient, 1)
    assert plain.min() >= 0 < plain.max()
    assert np.isfinite(viscosity(0 * gradient, 1)).all()
    assert viscosity(300 * turn @ gradient @ turn.T, 0.01) == pytest.approx(0.03 * plain)


@pytest.mark.parametrize("name", ["ac-in-fv", "ac-out-fp"])
def test_pyfrs_boundaries_drop_the_viscous_flux_of_what_they_fix(name):
    at = compiled(None, "edac-navier-stokes", 2)
    assert list(faults(BOUNDARY_CHECKS, at, f"pyfr/{name}")) == ["fixed_values"]


@pytest.mark.parametrize(
    "folder", dict.fromkeys([None, EXAMPLES, USERS]), ids=lambda f: f.name if f else "own"
)
def test_every_model_is_checked(folder):
    """One whose families no system has would otherwise pass unseen, and so would a misspelt folder."""
    with templates_of(folder):
        declared = {f"/{kind}/{name}.mako" for kind in FOLDERS for name in models(kind)}
        declared &= set(LOOKUP.users) if folder else declared
    declared.discard("/boundaries/joint.mako")  # It has no meaning without the solid behind it
    declared.discard("/boundaries/modelled-wall.mako")  # It needs its element; see test_wall_model.py
    surveyed = [found for (where, _), found in SURVEY.items() if where == folder]
    assert declared, f"{folder} has no model in any of {FOLDERS}"
    assert declared <= {
        f"/{kind}/{name}.mako" for found in surveyed for kind in FOLDERS for name in found[kind]
    }


def test_a_users_templates_leave_no_trace():
    with templates_of(EXAMPLES):
        own = {uri for uri in LOOKUP.users if LOOKUP.get_template(uri)}
    known = {f"/{kind}/{name}.mako" for kind in FOLDERS for name in LOOKUP.names[kind]}
    assert own
    assert not own & {*known, *LOOKUP.loaded, *LOOKUP.users}
