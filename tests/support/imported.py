"""Looks at a mesh as acflux understands it, through `acflux import`."""

import subprocess

import h5py
import numpy as np

from support.mesh import DIMENSIONS
from support.program import ROOT

RECIPES = ROOT / "tests" / "meshes"


def run_gmsh(folder, recipe, *options, **constants):
    """The bytes that Gmsh writes for a recipe of tests/meshes."""
    for name, value in constants.items():
        options += ("-setstring" if isinstance(value, str) else "-setnumber", name, value)
    output = folder / "gmsh.msh"
    subprocess.run(["gmsh", "-v", "1", "-3", RECIPES / recipe, *map(str, options), "-o", output], check=True)
    return output.read_bytes()


def meshed(acflux, recipe, *options, **constants):
    """The path of that mesh, for Acflux.run."""
    run_gmsh(acflux.folder, recipe, *options, **constants)
    return acflux.folder / "gmsh.msh"


class Imported:
    """The contents of an imported mesh. `nodes`, `links`, `tags` and `groups` are by shape."""

    def __init__(self, acflux, content, *options):
        (acflux.folder / "mesh.msh").write_bytes(content)
        acflux("import", "mesh.msh", "mesh.h5", *options)
        with h5py.File(acflux.folder / "mesh.h5") as file:
            self.nodes, self.links, self.tags = (
                {shape: file[shape][kind][:] for shape in DIMENSIONS if shape in file}
                for kind in ("nodes", "links", "tags")
            )
            texts = file.attrs["regions"].decode().split("\n")
            regions = [set(text.split("\x1f")) - {""} for text in texts]
            self.groups = {shape: [regions[r] for r in file[shape]["regions"][:]] for shape in self.nodes}
            self.names = file.attrs["names"].decode().splitlines()
            self.seams = np.atleast_1d(file.attrs["seams"])
            self.order = max(file.attrs["geometry_orders"])
            self.periodic_pairs = file.attrs["periodic_sides"] // 2
            self.fingerprint = file.attrs["fingerprint"]
            self.checksum = file.attrs["checksum"]

    @property
    def counts(self):
        return {shape: len(nodes) for shape, nodes in self.nodes.items()}


def refusal(acflux, content, *options):
    """The one line with which the mesh is refused."""
    (acflux.folder / "mesh.msh").write_bytes(content)
    message = acflux("import", "mesh.msh", "refused.h5", *options, status=2).stderr
    assert message.count("\n") == 1 and "mesh.msh" in message
    assert not list(acflux.folder.glob("*refused*"))
    return message
