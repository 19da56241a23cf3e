"""One run of a study, in a folder that remembers what it was made from."""

import configparser
import hashlib
import itertools
import json
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from acflux import program
from acflux.errors import BadInput, Error, Failed, Inaccurate
from acflux.inputs import value_text
from acflux.results import Result, Solution, read_table
from acflux.running import run

RECORD = "run.json"


@dataclass(frozen=True)
class Setting:
    """What the runs of a study share. Its paths are absolute."""

    mesh: Path
    case: Path
    folder: Path
    ranks: int
    backend: str | None
    launcher: Sequence[str]
    checksums: dict[Path, str] = field(default_factory=dict)

    def checksum(self, path: Path) -> str:
        if path not in self.checksums:
            with path.open("rb") as file:
                self.checksums[path] = hashlib.file_digest(file, "sha256").hexdigest()
        return self.checksums[path]


def set_aside(path: Path) -> None:
    """Gives a file or a folder the program's kind of backup name."""
    names = (path.with_name(f"{path.name}.~{n}~") for n in itertools.count(1))
    path.rename(next(name for name in names if not name.exists()))


def folder_name(values: Mapping[str, str]) -> str:
    name = ",".join(f"{key}={value}" for key, value in values.items())
    plain = re.sub(r"[^\w.,=+-]", "_", name, flags=re.ASCII)[:120]
    return name if plain == name else f"{plain}-{hashlib.sha256(ascii(name).encode()).hexdigest()[:8]}"


class Run:
    """Its `status` becomes "done", "inaccurate" or "failed". The last two have a `message`."""

    def __init__(self, setting: Setting, values: Mapping[str, Any], fixed: Mapping[str, Any]) -> None:
        self._setting, self._changes = setting, {**fixed, **values}
        self.values = {key: value_text(value) for key, value in values.items()}
        self.folder = setting.folder / folder_name(self.values)
        self.status, self.message, self.is_steady = "", "", False
        self.result: Result | None = None
        self._fingerprint = ""

    def __str__(self) -> str:
        return ", ".join(f"{key} = {value}" for key, value in self.values.items())

    def check(self) -> None:
        """Has the program read the inputs, and takes their fingerprint from its own account of the case."""
        setting = self._setting
        changes = [f"--set={key}={value_text(value)}" for key, value in self._changes.items()]
        launcher = [*setting.launcher, "-n", str(setting.ranks)] if setting.ranks > 1 else []
        words = ["check", "--complete", *changes, str(setting.mesh), str(setting.case)]
        status, printed = program.call(words, Path.cwd(), launcher)
        if status not in (0, BadInput.status):
            raise Failed(program.message_in(printed, status))
        if status:
            self.status, self.message = "failed", program.message_in(printed, status)
            return
        text = "".join(re.findall(r"(?m)^(?:\[.*\]|\S+ =.*|[ \t]+\S.*)\n", printed))
        case = configparser.ConfigParser(interpolation=None, delimiters="=", strict=False)
        case.read_string(re.sub(r"(?m)^\[.*", lambda header: header[0].lower(), text))
        self.is_steady = case.get("solver-time-integrator", "formulation", fallback="").lower() == "steady"
        files = [setting.mesh, *self._files_named_by(case)]
        facts = ascii([text, *map(setting.checksum, files)])
        self._fingerprint = hashlib.sha256(facts.encode()).hexdigest()

    def _files_named_by(self, case: configparser.ConfigParser) -> Iterator[Path]:
        """Its tables and templates. Refuses an output that the runs would share."""
        source = self._setting.case
        for section, keys in case.items():
            for key in (key for key in ("file", "templates", "basedir", "basename") if key in keys):
                path = Path(keys[key].replace("%%", "%"))
                path = path.expanduser() if path.parts[:1] == ("~",) else path
                if section.startswith("table-") and key == "file":
                    yield source.parent / path
                elif (section, key) == ("solver", "templates"):
                    # The run has another working directory, so it gets the whole path.
                    path = self._changes["solver.templates"] = path if path.exists() else source.parent / path
                    yield from sorted(path.glob("*/*.mako"))
                elif "-plugin-" in section and (path.is_absolute() or ".." in path.parts):
                    raise BadInput(
                        f"{source}: [{section}] {key} = {keys[key]}: every run would write there; "
                        "give a path within the run's own folder"
                    )

    def _record(self) -> dict[str, Any] | None:
        """That of an earlier run from the same inputs."""
        try:
            record = json.loads((self.folder / RECORD).read_bytes())
        except (OSError, ValueError):
            return None
        return record if record.get("fingerprint") == self._fingerprint else None

    def _remember(self, **facts: Any) -> None:
        (self.folder / RECORD).write_text(json.dumps({"fingerprint": self._fingerprint, **facts}, indent=2))

    def recall(self) -> bool:
        """Takes the result of a finished run from the same inputs, if its files are still there."""
        record = self._record()
        if not record or "summary" not in record:
            return False
        try:
            tables = {name: read_table(self.folder / f"{name}.csv") for name in record["tables"]}
        except OSError:
            return False
        last = self.folder / record["solution"]
        solution = Solution(self._setting.mesh, last) if last.is_file() else None
        self.result = Result(self.folder, record["summary"], tables, "", solution)
        self.status, self.message = record["status"], record["message"]
        return True

    def last_state(self) -> Solution | None:
        try:
            return self.result.solution if self.result else None
        except Error:
            return None

    def execute(self, start: Solution | None) -> None:
        """Goes on from where a signal stopped it, or else starts in an empty folder."""
        setting, record = self._setting, self._record()
        stopped = sorted(self.folder.rglob("*-restart.h5")) if record and "status" not in record else []
        if not stopped and self.folder.exists():
            set_aside(self.folder)
        self.folder.mkdir(exist_ok=True)
        self._remember()
        try:
            result = run(
                setting.mesh,
                setting.case,
                changes=self._changes,
                folder=self.folder,
                ranks=setting.ranks,
                backend=setting.backend,
                launcher=setting.launcher,
                restart=stopped[0] if stopped else start,
            )
            self.status = "done"
        except Error as fault:
            result, self.message = fault.result, str(fault)
            self.status = "inaccurate" if isinstance(fault, Inaccurate) else "failed"
        if result:
            with (self.folder / "run.log").open("a", encoding="utf-8") as log:
                log.write(result.log)
        if self.status == "failed":
            self._remember(status=self.status, message=self.message)
            return
        if result.summary["outcome"] == "stopped":
            raise Failed(f"the run with {self} was stopped; start the study again to go on from there")
        self.result = result
        self._remember(
            status=self.status,
            message=self.message,
            summary=result.summary,
            tables=list(result.tables),
            solution=str(result.solution.path.relative_to(self.folder)),
        )
