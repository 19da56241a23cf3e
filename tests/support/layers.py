"""A stream over a wall, on meshes whose elements grow away from it."""

import re
from dataclasses import replace

import numpy as np

from support.case import ACM, boundary, initial, merge, probes, stepping
from support.mesh import Mesh, box

COLUMNS, ROWS = 6, 12


def heights(first, rows):
    """From 0 to 1, growing evenly from that of the first row."""
    growth = max(root.real for root in np.roots([*[first] * (rows - 1), first - 1]) if abs(root.imag) < 1e-9)
    return np.append(0, np.cumsum(first * growth ** np.arange(rows)))


def _wall_first(mesh):
    """Turns a 3D box so that the axis of its prisms is y."""
    elements = [(shape, corners[:, [1, 2, 0]]) for shape, corners in mesh.elements]
    return replace(box("hex", 1, periodic="z"), elements=elements)


def layered(shape, ratio, bump=0.0, columns=COLUMNS):
    """The unit box, with a wall at y = 0 that a `bump` curves. "pri" has prisms under tetrahedra."""
    if shape == "pri":
        prisms, tets = (_wall_first(box(kind, (3, columns, ROWS))) for kind in ("pri", "tet"))
        plain = replace(
            prisms,
            elements=[each for each in prisms.elements if each[1][:, 1].mean() < 1 - 2 / ROWS]
            + [each for each in tets.elements if each[1][:, 1].mean() > 1 - 2 / ROWS],
        )
    else:
        plain = box(shape, (columns, ROWS, 3)[: 3 if shape == "hex" else 2], periodic="z")
    levels = heights(1 / (columns * ratio), ROWS)

    def mapping(point):
        y = np.interp(point[1], np.linspace(0, 1, ROWS + 1), levels)
        return np.array([point[0], y + bump * (1 - y) * np.sin(np.pi * point[0]) ** 2, *point[2:] / 2])

    return Mesh(plain.elements, plain.name, mapping, 2 if bump else 1).rotated().shuffled()


def stream(dimension, system=ACM, order=2, **keys):
    """The start of that stream at a Reynolds number of 500, with the keys of the time integrator."""
    velocity = dict(zip("uvw"[:dimension], (1, 0, 0)))
    return merge(
        {"solver": {"system": system, "order": order}, "constants": {"nu": 0.002}},
        {"backend": {"precision": "double"}},
        stepping(**keys),
        initial({"p": 0} | velocity),
        boundary("left", "ac-char-riem-inv", p=0, **velocity),
        boundary("top", "ac-char-riem-inv", p=0, **velocity),
        boundary("right", "ac-out-fp", p=0),
        boundary("bottom", "no-slp-wall"),
        probes([(0.55, y, 0.2)[:dimension] for y in (0.11, 0.2, 0.6)]),
    )


def count(log, what):
    """From a run's closing line: "iterations", "stages" or "rejected"."""
    return int(re.search(rf"(\d+) {what}", log[log.rindex(" after ") :])[1])
