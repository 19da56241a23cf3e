"""Finds and loads templates: the built-in ones, and those of a user's folder."""

import posixpath
import re
from pathlib import Path

from mako.lookup import TemplateLookup
from mako.template import Template

from generator.inputs.errors import SpecificationError, require

TEMPLATES = Path(__file__).resolve().parents[2] / "templates"
FOLDERS = ("systems", "riemann", "boundaries")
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


class Lookup(TemplateLookup):
    """The built-in templates, and those of a user's folder. Unlike Mako's own, one may read another as it loads."""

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
            own, path = uri in self.users, self.users.get(uri, TEMPLATES / uri.lstrip("/"))
            require(path.is_file(), f"there is no template {uri}")
            text = path.read_text("utf-8-sig", "replace")
            self.loaded[uri] = Template(
                with_lines(text, path) if own else text, str(path), uri, lookup=self, strict_undefined=own
            )
        return self.loaded[uri]


LOOKUP = Lookup()
