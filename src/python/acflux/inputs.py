"""What `run` and `Simulation` are given, turned into the files and words that the program takes."""

import os
import uuid
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import numpy as np

from acflux.errors import BadInput
from acflux.results import Result, Solution

File = str | os.PathLike[str]
Case = File | Mapping[str, Mapping[str, Any]]
Changes = Mapping[str, Any]
Restart = File | Result | Solution

MARK = "; acflux wrote this from a Python dictionary, and may replace it.\n"


def value_text(value: Any) -> str:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, Real):
        return str(int(value)) if isinstance(value, Integral) else repr(float(value))
    if isinstance(value, os.PathLike):
        return str(Path(value).absolute()).replace("%", "%%")
    if isinstance(value, str):
        return " ".join(value.splitlines())
    if isinstance(value, list | tuple):
        items = ", ".join(map(value_text, value))
        return f"[{items}]" if any(np.ndim(item) for item in value) else f"({items})"
    raise BadInput(f"{value!r} cannot be a value of a case; give a number, text, a path or a list")


def _checked(names: Iterable[Any], forbidden: str) -> None:
    for name in names:
        if not isinstance(name, str) or not name or set(name) & set(f"\r\n\0{forbidden}"):
            raise BadInput(f"{name!r} cannot be the name of a section or a key")


def case_text(sections: Mapping[str, Mapping[str, Any]]) -> str:
    lines = []
    _checked(sections, "")
    for section, keys in sections.items():
        if not isinstance(keys, Mapping):
            raise BadInput(f"[{section}] must be a dictionary of keys, and is {keys!r}; {{}} has none")
        _checked(keys, "=:[;#")
        lines += [f"[{section}]", *(f"{key} = {value_text(value)}" for key, value in keys.items()), ""]
    return "\n".join(lines)


@dataclass(frozen=True)
class Inputs:
    """Its paths are absolute."""

    folder: Path
    mesh: Path
    case: Path | None
    case_text: str | None  # Of a dictionary
    changes: list[str]
    restart: Path | None
    restart_mesh: Path | None

    @staticmethod
    def read(
        mesh: File, case: Case | None, changes: Changes | None, folder: File, restart: Restart | None
    ) -> "Inputs":
        folder, mesh = Path(folder).absolute(), Path(mesh).absolute()
        if case is None and restart is None:
            raise BadInput("give a case, or a solution to restart from")
        if not isinstance(changes, Mapping | None):
            raise BadInput('changes must be a dictionary, such as {"nu": 0.01, "solver.order": 4}')
        _checked(changes or {}, "=")
        text = None
        if isinstance(case, Mapping):
            text = MARK + case_text(case)
            case = folder / "case.ini"
        old_mesh = None
        if isinstance(restart, Result):
            restart = restart.solution
        if isinstance(restart, Solution):
            old_mesh = restart.mesh if restart.mesh.resolve() != mesh.resolve() else None
            restart = restart.path
        return Inputs(
            folder,
            mesh,
            None if case is None else Path(case).absolute(),
            text,
            [f"{key}={value_text(value)}" for key, value in (changes or {}).items()],
            None if restart is None else Path(restart).absolute(),
            old_mesh,
        )

    def write(self) -> None:
        """Makes the folder, and the file of a dictionary. Several ranks may do so at once."""
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            if self.case is None or self.case_text is None:
                return
            if self.case.exists() and not self.case.read_bytes().startswith(MARK.encode()):
                raise BadInput(f"the dictionary would replace {self.case}; give the run another folder")
            draft = self.case.with_name(f".case-{uuid.uuid4().hex}")
            draft.write_text(self.case_text, encoding="utf-8")
            draft.replace(self.case)
        except OSError as fault:
            raise BadInput(f"cannot write {fault.filename}: {fault.strerror}; give another folder") from None
