"""python -m acflux.convert SOURCE TARGET.msh"""

import argparse
import sys
import zlib
from pathlib import Path

from acflux.convert import boundaries, formats, msh
from acflux.convert.cells import without_repeated_nodes
from acflux.convert.mesh import MeshError

# What NumPy and the libraries raise when a file's counts and numbers do not fit together.
DAMAGE = (ValueError, LookupError, ArithmeticError, TypeError, EOFError, RuntimeError, zlib.error)


def convert(source: Path, target: Path) -> list[str]:
    """Writes the Gmsh file, and returns notes for the user."""
    if target.exists() and target.stat().st_size:
        raise MeshError(f"{target} exists already; remove it, or choose another name")
    name, read = formats.identify(source)
    try:
        mesh = read(source)
        mesh.validate()
        mesh.blocks = without_repeated_nodes(mesh.blocks)
        found = boundaries.resolve(mesh)
    except DAMAGE as error:
        raise MeshError(f"this {name} mesh is damaged or cut short ({error}); export it again") from error
    msh.write(target, mesh, found)
    return found.notes


def main() -> int:
    parser = argparse.ArgumentParser(
        prog="python -m acflux.convert", description=f"Writes a Gmsh file from a mesh of {formats.NAMES}."
    )
    parser.add_argument("source", type=Path, help="a mesh file, or the folder of an OpenFOAM case")
    parser.add_argument("target", type=Path, help="the Gmsh file to write")
    arguments = parser.parse_args()
    try:
        for note in convert(arguments.source, arguments.target):
            print(f"{arguments.source}: {note}", file=sys.stderr)
    except MeshError as error:
        print(f"{arguments.source}: {error}", file=sys.stderr)
    except OSError as error:
        print(f"{error.filename or arguments.source}: {error.strerror or error}", file=sys.stderr)
    except MemoryError:
        print(f"{arguments.source}: the mesh does not fit in memory, or a count is damaged", file=sys.stderr)
    else:
        return 0
    return 2


if __name__ == "__main__":
    sys.exit(main())
