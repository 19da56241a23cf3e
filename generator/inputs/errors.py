"""The faults that the generator reports to the user."""

import re
from pathlib import Path

from mako.exceptions import CompileException, RichTraceback, SyntaxException


class SpecificationError(Exception):
    """The specification, or a user's template, asks for something that cannot be generated."""


class CompileError(Exception):
    """A compiler is missing, or refused the generated source."""


def require(condition: object, message: str) -> None:
    if not condition:
        raise ValueError(message)


def blame_template(fault: Exception, folder: str) -> str | None:
    """The file, line and message of the fault being handled, if it arose from a template in the folder."""
    if isinstance(fault, CompileError):
        return (
            "\n".join(line for line in str(fault).splitlines() if line.startswith(folder) and "error" in line)
            or None
        )
    if isinstance(fault, SyntaxException | CompileException):
        return f"{fault.filename}:{fault.lineno}: {str(fault).partition(' in file ')[0]}"
    places = [(file, line) for file, line, _, _ in RichTraceback().traceback if file.startswith(folder)]
    if not places:
        return None
    file, line = places[-1]
    # Mako looks up all the names of a template before its first line.
    if missing := re.fullmatch(r"'(\w+)' is not defined", str(fault)):
        lines = enumerate(Path(file).read_text(errors="replace").splitlines(), 1)
        line = next(
            (number for number, text in lines if re.search(rf"(\$\{{|%).*\b{missing[1]}\b", text)), line
        )
    return f"{file}:{line}: {fault}"
