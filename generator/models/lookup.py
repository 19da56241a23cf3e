"""Finds and loads templates: the built-in ones, and those of a user's folder."""

import posixpath
import re
from pathlib import Path

from mako.lexer import Lexer
from mako.lookup import TemplateLookup
from mako.template import Template

from generator.inputs.errors import SpecificationError, require

TEMPLATES = Path(__file__).resolve().parents[2] / "templates"
FOLDERS = ("systems", "riemann", "boundaries", "viscosity")
END_OF_USER_LINE = "#line END"


def with_lines(text: str, path: Path) -> str:
    """Tells the compiler where each line of code stands in a user's template, without moving any line."""
    lines, in_python = text.split("\n"), False
    for number, line in enumerate(lines):
        in_python |= bool(re.search(r"<%[!\s]|<%$", line))
        if not in_python and not re.match(r"\s*(%|##|</?%|$)", line) and not line.endswith("\\"):
            lines[number] = (
                "${"
                + repr(f'\n#line {number + 1} "{path}"\n')
                + "}"
                + line
                + f"${{chr(10)}}{END_OF_USER_LINE}"
            )
        in_python &= "%>" not in line
    return "\n".join(lines)


def run_declarations(text: str, path: Path) -> None:
    """Runs the <%! %> blocks under their own file and line, which Mako loses when one fails."""
    names: dict[str, object] = {}
    for node in Lexer(text, str(path)).parse().nodes:
        if getattr(node, "ismodule", False):
            exec(compile("\n" * (node.lineno - 1) + node.text, path, "exec"), names)


class Lookup(TemplateLookup):
    """The built-in templates and a user's. Unlike in Mako's own lookup, one may read another as it loads."""

    def __init__(self) -> None:
        super().__init__()
        self.loaded: dict[str, Template] = {}
        self.users: dict[str, Path] = {}
        self.names = {kind: [path.stem for path in (TEMPLATES / kind).glob("*.mako")] for kind in FOLDERS}

    def add_folder(self, folder: Path) -> None:
        for path in (path for kind in FOLDERS for path in (folder / kind).glob("[!.]*.mako")):
            if path.stem.lower() in map(str.lower, self.names[path.parent.name]):
                raise SpecificationError(f"{path}: there is a template of this name already; rename it")
            self.names[path.parent.name].append(path.stem)
            self.users[f"/{path.parent.name}/{path.name}"] = path

    def get_template(self, uri: str) -> Template:
        uri = posixpath.normpath(uri)
        if uri not in self.loaded:
            path = self.users.get(uri, TEMPLATES / uri.lstrip("/"))
            require(path.is_file(), f"there is no template {uri}")
            text = path.read_text("utf-8-sig", "replace")
            own = uri in self.users
            if own:
                run_declarations(text, path)
                text = with_lines(text, path)
            self.loaded[uri] = Template(text, str(path), uri, lookup=self, strict_undefined=own)
        return self.loaded[uri]


LOOKUP = Lookup()
