"""Generates and compiles a specification's kernels. One that has only `templates` gets their catalogue."""

import argparse
import json
import sys
from pathlib import Path

from generator.inputs.errors import CompileError, SpecificationError, blame_template
from generator.models.catalogue import catalogue
from generator.models.lookup import END_OF_USER_LINE, LOOKUP


def generate(arguments: argparse.Namespace) -> None:
    # Listing the models needs none of these, and so not NumPy.
    from generator.bundle import Bundle
    from generator.compile import compile_modules
    from generator.inputs.specification import read_specification

    specification = read_specification(arguments.specification)
    sources = Bundle(specification).write(arguments.bundle)
    for path in sources if specification.templates else []:
        lines = enumerate(path.read_text().splitlines(), 2)
        path.write_text(
            "".join(
                line.replace(END_OF_USER_LINE, f'#line {after} "{path.name}"') + "\n" for after, line in lines
            )
        )
    if not arguments.no_compile:
        compile_modules(sources, specification.target, arguments.module_cache)


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m generator", description=__doc__)
    parser.add_argument("specification", type=Path)
    parser.add_argument("bundle", type=Path, help="the folder to fill")
    parser.add_argument("--module-cache", type=Path, help="a folder of compiled modules that bundles share")
    parser.add_argument("--no-compile", action="store_true", help="write only the sources and tables")
    arguments, folder = parser.parse_args(), ""
    try:
        request = json.loads(arguments.specification.read_text())
        if isinstance(request, dict) and (folder := request.get("templates", "")):
            LOOKUP.add_folder(Path(folder))
        if folder and len(request) == 1:
            (arguments.bundle / "models.json").write_text(catalogue())
        else:
            generate(arguments)
    except Exception as fault:
        blame = folder and blame_template(fault, folder)
        if not blame and not isinstance(
            fault, SpecificationError | CompileError | OSError | json.JSONDecodeError
        ):
            raise
        print((blame or str(fault))[:1500], file=sys.stderr)
        return 1 if not blame and isinstance(fault, CompileError | OSError) else 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
