"""The table from which the program learns every model. Run as a module, it prints the built-in ones as C."""

import json
from dataclasses import asdict
from typing import Any

from generator.inputs.errors import SpecificationError
from generator.models import Boundary, EddyViscosity, RiemannSolver, System, declared
from generator.models.lookup import LOOKUP

Entry = dict[str, Any]
# What a solution file keeps, so that it can be read without the templates.
DESCRIBED = ("name", "stored", "primitives", "constants", "viscosity", "compressibility", "stress")


def _models(folder: str, kind: type) -> dict[str, Any]:
    found = {name: declared(f"{folder}/{name}") for name in sorted(LOOKUP.names[folder])}
    for name, model in found.items():
        if model is not None and not isinstance(model, kind):
            raise SpecificationError(
                f"{LOOKUP.get_template(f'/{folder}/{name}.mako').filename}: it must declare a {kind.__name__}"
            )
    return {name: model for name, model in found.items() if model}


def _offered(folder: str, kind: type, families: list[str]) -> list[Entry]:
    models = _models(folder, kind)
    return [
        {"name": name, **asdict(model)} for name, model in models.items() if {*model.families} & {*families}
    ]


def _formulas(formulas: dict[str, str]) -> list[Entry]:
    return [{"name": name, "formula": formula} for name, formula in formulas.items()]


def _entry(name: str, system: System, boundary_families: list[str]) -> Entry:
    entry = {"name": name, **asdict(system), "splits": system.has_split_form}
    for key, variables in ("stored", system.stored), ("primitives", system.primitive_variables):
        entry[key] = [{**asdict(variable), "dimensions": variable.dimensions} for variable in variables]
    entry["examples"] = _formulas(system.examples)
    entry["eddy_viscosities"] = [
        {"name": key, **asdict(model), "terms": _formulas(model.terms)}
        for key, model in _models("viscosity", EddyViscosity).items()
        if system.extensible
    ]
    entry["riemann_solvers"] = _offered("riemann", RiemannSolver, system.families)
    # Where fluid is meant to enter, a scalar without a value would drift.
    scalars = {variable.name for variable in system.stored if variable.role == "scalar"}
    entry["boundaries"] = [
        boundary
        for boundary in _offered("boundaries", Boundary, boundary_families)
        if not (boundary["role"] == "inflow" or boundary["absorbs_sound"])
        or scalars <= {key["name"] for key in boundary["keys"]}
    ]
    if system.riemann_solver not in [solver["name"] for solver in entry["riemann_solvers"]]:
        path = LOOKUP.get_template(f"/systems/{name}.mako").filename
        raise SpecificationError(f"{path}: its families have no Riemann solver {system.riemann_solver!r}")
    is_projection = boundary_families == ["projection"]
    other = system.projection and not is_projection and declared(f"systems/{system.projection}")
    entry["projection"] = [_entry(system.projection, other, ["projection"])] if other else []
    entry["description"] = json.dumps([{key: entry[key] for key in DESCRIBED}])
    return entry


def catalogue() -> str:
    """Each system, with the Riemann solvers and the boundaries that it takes, as JSON."""
    systems = _models("systems", System)
    return json.dumps([_entry(name, system, system.families) for name, system in systems.items()])


if __name__ == "__main__":
    print("// Generated from the templates by generator/models/catalogue.py.")
    print(f"static const char built_in_models[] = {json.dumps(catalogue())};")
