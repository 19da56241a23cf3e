"""Tells a mesh's format from its content, since .msh and HDF5 each stand for several."""

import re
import zlib
from collections.abc import Callable
from importlib import import_module
from pathlib import Path

from acflux.convert.mesh import Mesh, MeshError
from acflux.convert.text import contents

NAMES = "CGNS, Exodus, Fluent, Nek5000 (.re2), OpenFOAM, SU2 or VTK (.vtu)"
MODULES = {
    "CGNS": "cgns",
    "Exodus": "exodus",
    "Fluent": "fluent",
    "Nek5000": "nek",
    "OpenFOAM": "openfoam",
    "SU2": "su2",
    "VTK": "vtu",
}
SIGNATURES = {
    "CGNS": rb"\A.{4}ADF Database",
    "Exodus": rb"\ACDF[\1\2\5]",
    "Nek5000": rb"\A#v00[1-4]",
    "VTK": rb"\A\s*<.*?VTKFile[^>]*UnstructuredGrid|\A# vtk DataFile",
    "Fluent": rb"\A\s*\(\d+[ (]",
    "SU2": rb"(?m)^\s*(NDIME|NZONE)\s*=",
}


def _inside_hdf5(path: Path) -> str:
    import h5py

    with h5py.File(path) as file:
        if "CGNSLibraryVersion" in file:
            return "CGNS"
        if "num_nodes" in file:
            return "Exodus"
        if "meshes" in file:
            raise MeshError(
                "Fluent's HDF5 format is not read; in Fluent, enter /file/cff-files no and write a .cas file"
            )
    raise MeshError("this HDF5 file is not a mesh of CGNS or Exodus")


def _name(path: Path) -> str:
    if path.is_dir():
        return "VTK" if any(path.glob("*.mesh.vtu")) else "OpenFOAM"
    if path.suffix.lower() == ".foam" and path.exists():
        return "OpenFOAM"
    try:
        head = contents(path, 1 << 16)
    except (EOFError, zlib.error) as error:
        raise MeshError(f"the compressed file is damaged ({error}); copy it again") from error
    if head.startswith(b"\x89HDF"):
        return _inside_hdf5(path)
    for name, signature in SIGNATURES.items():
        if re.search(signature, head, re.DOTALL):
            return name
    if head.lstrip().startswith(b"$MeshFormat"):
        raise MeshError("this is a Gmsh file already, which acflux reads as it is")
    cause = "this is not a mesh, or it is damaged" if head else "the file is empty"
    raise MeshError(f"{cause}; a mesh comes from Gmsh, PyFR, {NAMES}")


def identify(path: Path) -> tuple[str, Callable[[Path], Mesh]]:
    """The format's name and its reader. Only that reader's libraries are loaded."""
    name = _name(path)
    return name, import_module(f"acflux.convert.readers.{MODULES[name]}").read
