"""The faces of a mesh's cells: which are outer, and where they lie."""

import numpy as np
from scipy.spatial import KDTree

from acflux.convert.cells import faces_of
from acflux.convert.mesh import Mesh, MeshError, Patch, place


def _keys(faces: np.ndarray) -> np.ndarray:
    """One value for each face, whatever the order of its vertices. Bytes sort faster than records do."""
    keys = np.full((len(faces), 4), -1, np.int32)
    keys[:, : faces.shape[1]] = faces
    keys.sort(axis=1)
    keys[:, 1:][keys[:, 1:] == keys[:, :-1]] = -1
    keys.sort(axis=1)
    return keys.view("S16")[:, 0]


def centres(points: np.ndarray, faces: np.ndarray) -> np.ndarray:
    """Of faces, or of a list of nodes."""
    faces = faces.reshape(len(faces), -1)
    present = faces[:, :, None] >= 0
    return (points[faces] * present).sum(axis=1) / present.sum(axis=1)


class Faces:
    """Each face of a mesh once. An outer one runs anticlockwise as seen from outside."""

    def __init__(self, mesh: Mesh) -> None:
        self.points, self.dimension = mesh.points, mesh.dimension
        faces = np.vstack([faces_of(block, block.shape.faces).reshape(-1, 4) for block in mesh.blocks])
        keys = _keys(faces)
        order = np.argsort(keys)
        keys = keys[order]
        starts = np.flatnonzero(np.append(True, keys[1:] != keys[:-1]))
        self.keys, self.nodes = keys[starts], faces[order[starts]]
        self.is_outer = np.diff(starts, append=len(keys)) == 1
        self.outer = np.flatnonzero(self.is_outer)
        # A left-handed cell's faces run the other way, so each normal is checked against its cell's centre.
        sizes = np.concatenate([np.full(len(block.nodes), len(block.shape.faces)) for block in mesh.blocks])
        owners = np.searchsorted(np.cumsum(sizes), order[starts[self.outer]], side="right")
        middles = np.vstack(
            [sum(self.points[c] for c in b.corners.T) / b.corners.shape[1] for b in mesh.blocks]
        )
        outward = centres(self.points, self.nodes[self.outer]) - middles[owners]
        inverted = self.outer[(self.normals(self.outer) * outward).sum(axis=1) < 0]
        self.nodes[inverted] = self.nodes[inverted, ::-1]
        self.nodes[inverted] = np.take_along_axis(
            self.nodes[inverted], np.argsort(self.nodes[inverted] < 0, axis=1, kind="stable"), axis=1
        )

    def find(self, patch: Patch) -> np.ndarray:
        if patch.nodes.ndim == 1:
            is_listed = np.zeros(len(self.points) + 1, bool)
            is_listed[patch.nodes] = is_listed[-1] = True
            return self.outer[is_listed[self.nodes[self.outer]].all(axis=1)]
        keys = _keys(patch.nodes)
        keys = keys[(keys.view(np.int32).reshape(-1, 4) >= 0).sum(axis=1) >= self.dimension]
        found = np.searchsorted(self.keys, keys).clip(max=len(self.keys) - 1)
        matches = self.keys[found] == keys
        if not matches.all() and not patch.is_fallback:
            raise MeshError(
                f'{np.count_nonzero(~matches)} faces of "{patch.name}" are not faces of any cell; '
                "export the boundaries and the cells from the same mesh"
            )
        return np.unique(found[matches])

    def corners(self, faces: np.ndarray) -> np.ndarray:
        """[face, 4, 3], where the first vertex is repeated in place of padding."""
        nodes = self.nodes[faces]
        return self.points[np.where(nodes < 0, nodes[:, :1], nodes)]

    def normals(self, faces: np.ndarray) -> np.ndarray:
        """Each is as long as its face is large."""
        a, b, c, d = self.corners(faces).transpose(1, 0, 2)
        return np.cross(b - a, [0, 0, 1]) if self.dimension == 2 else np.cross(c - a, d - b) / 2

    def refuse_hanging(self, suspects: np.ndarray) -> None:
        """Fails if one of these outer faces lies against another, where it would pass for a wall."""
        nodes, corners, normals = self.nodes[self.outer], self.corners(self.outer), self.normals(self.outer)
        middles, areas = centres(self.points, nodes), np.linalg.norm(normals, axis=1)
        normals /= areas[:, None].clip(min=np.finfo(float).tiny)
        warps = np.abs(np.einsum("fvd,fd->fv", corners - middles[:, None], normals)).max(axis=1)
        gaps = warps + 1e-4 * areas ** (1 / (self.dimension - 1))
        own = np.searchsorted(self.outer, suspects)
        for near in KDTree(middles).query(middles[own], k=range(1, min(12, len(nodes)) + 1))[1].T:
            height = ((middles[own] - middles[near]) * normals[near]).sum(axis=1)
            touches = (np.abs(height) < gaps[near]) & ((normals[own] * normals[near]).sum(axis=1) < -0.99)
            point, other = middles[own[touches]], near[touches]
            edges = np.roll(corners[other], -1, axis=1) - corners[other]
            inward = edges if self.dimension == 2 else np.cross(normals[other, None], edges)
            depths = (inward * (point[:, None] - corners[other])).sum(axis=2)
            inside = (depths >= -1e-6 * (edges**2).sum(axis=2)).all(axis=1)
            if inside.any():
                raise MeshError(
                    f"the mesh has hanging nodes, or nodes that were not merged: cells meet at "
                    f"{place(point[inside][0])} without sharing a face; export a conforming mesh"
                )
