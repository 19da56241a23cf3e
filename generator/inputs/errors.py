"""The faults that the generator reports to the user."""

from mako.exceptions import CompileException, RichTraceback, SyntaxException


class SpecificationError(Exception):
    """The specification, or a user's template, asks for something that cannot be generated."""


class CompileError(Exception):
    """A compiler is missing, or refused the generated source."""


def require(condition: object, message: str) -> None:
    if not condition:
        raise ValueError(message)


def blame_template(fault: Exception, folder: str) -> str | None:
    """While a fault is being handled: its message, with the file and line, if it arose from a template in the folder."""
    if isinstance(fault, CompileError):
        return (
            "\n".join(line for line in str(fault).splitlines() if line.startswith(folder) and "error" in line)
            or None
        )
    if isinstance(fault, SyntaxException | CompileException):
        return f"{fault.filename}:{fault.lineno}: {str(fault).partition(' in file ')[0]}"
    places = [f"{file}:{line}" for file, line, _, _ in RichTraceback().traceback if file.startswith(folder)]
    return f"{places[-1]}: {fault}" if places else None
