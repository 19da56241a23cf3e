"""Puts every outer face into a group."""

import re
from dataclasses import dataclass, field

import numpy as np

from acflux.convert import rotations
from acflux.convert.faces import Faces, centres
from acflux.convert.mesh import Mesh, MeshError, place


@dataclass
class Boundaries:
    groups: dict[str, np.ndarray] = field(default_factory=dict)  # [face, 4], padded with -1
    turns: dict[tuple[str, str], rotations.Turn] = field(default_factory=dict)  # From one group to another
    notes: list[str] = field(default_factory=list)


def _add_turn(
    faces: Faces,
    names: tuple[str, str],
    sides: list[np.ndarray],
    points: list[np.ndarray],
    result: Boundaries,
) -> None:
    normals = [own.sum(axis=0) / np.linalg.norm(own, axis=1).sum() for own in map(faces.normals, sides)]
    if turn := rotations.fit(points, normals, next(iter(result.turns.values()), None)):
        result.turns[names] = turn


def _pair(mesh: Mesh, faces: Faces, result: Boundaries) -> np.ndarray:
    """Names the periodic sides as acflux expects, and returns which faces they have."""
    is_periodic, number = np.zeros(len(faces.nodes), bool), 0
    for pair in mesh.periodic:
        sides = [faces.find(patch) for patch in pair]
        # Some formats list a pair from each side, and sides that share their nodes are joined already.
        sides = [side[faces.is_outer[side] & ~is_periodic[side]] for side in sides]
        if not len(sides[0]):
            continue
        if len(pair[0].nodes) != len(pair[1].nodes) or len(sides[0]) != len(sides[1]):
            raise MeshError(
                f'the periodic sides "{pair[0].name}" and "{pair[1].name}" have {len(sides[0])} and '
                f"{len(sides[1])} faces; mesh them so that they match face for face"
            )
        number += 1
        while any(patch.name.lower() == f"periodic_{number}_l" for patch in mesh.patches):
            number += 1
        names = (f"periodic_{number}_l", f"periodic_{number}_r")
        for name, side in zip(names, sides):
            result.groups[name], is_periodic[side] = faces.nodes[side], True
        _add_turn(faces, names, sides, [centres(mesh.points, patch.nodes) for patch in pair], result)
    return is_periodic


def _turn_named_pairs(faces: Faces, named: dict[str, np.ndarray], result: Boundaries) -> None:
    """Names do not say which faces match, but the centres and normals of flat sides fix their rotation."""
    spellings = {re.sub("[- ]", "_", name.lower()): name for name in named}
    for spelling, left in spellings.items():
        if re.fullmatch("periodic_.+_l", spelling) and (right := spellings.get(spelling[:-1] + "r")):
            sides = [named[left], named[right]]
            points = [centres(faces.points, faces.nodes[side]).mean(axis=0, keepdims=True) for side in sides]
            _add_turn(faces, (left, right), sides, points, result)


def resolve(mesh: Mesh) -> Boundaries:
    faces, result = Faces(mesh), Boundaries()
    is_periodic = _pair(mesh, faces, result)
    is_free = faces.is_outer & ~is_periodic
    named: dict[str, list[np.ndarray]] = {}
    for patch in sorted(mesh.patches, key=lambda patch: patch.is_fallback):
        found = faces.find(patch)
        found = found[is_free[found] if patch.is_fallback else ~is_periodic[found]]
        is_free[found] = False
        if len(found):
            named.setdefault(patch.name, []).append(found)
    if len(left := np.flatnonzero(is_free)):
        faces.refuse_hanging(left)
        name = "unnamed"
        while name in map(str.lower, named):
            name += "_"
        named[name] = [left]
        example = place(centres(mesh.points, faces.nodes[left[:1]])[0, : mesh.dimension])
        result.notes.append(
            f"{len(left)} outer faces have no name, such as the one at {example}; "
            f'they are the boundary "{name}"'
        )
    joined = {name: np.unique(np.concatenate(parts)) for name, parts in named.items()}
    _turn_named_pairs(faces, joined, result)
    result.groups |= {name: faces.nodes[own] for name, own in joined.items()}
    return result
