"""Nek5000's .re2. pymech reads only its double-precision versions, and makes an object of each element."""

from pathlib import Path

import numpy as np

from acflux.convert.cells import merge_nodes
from acflux.convert.elements import HEX, QUAD, Shape, gmsh_positions, words
from acflux.convert.mesh import Block, Mesh, MeshError, Patch
from acflux.convert.text import contents

EDGES = words("01 12 23 30 45 56 67 74 04 15 26 37")
SIDES = {QUAD: np.array(EDGES[:4]), HEX: np.array(words("0154 1265 2376 3047 0321 4567"))}
NAMES = {"W": "wall", "v": "velocity", "V": "velocity", "O": "outflow", "o": "outflow", "SYM": "symmetry"}
NUMBERED = ("EXO", "MSH", "CGN")  # The converters' codes, which come with the number of a side set or group
CELLS_AT_ONCE = 20000
ROUND_ORDER = 4  # The geometric order of elements with arcs or spheres


def _tables(data: bytes) -> tuple[np.ndarray, int, list[np.ndarray]]:
    """The corners, the number of fluid elements, and the records of curves and of each field's conditions."""
    count, dimension, fluid = map(int, data[5:80].split()[:3])
    endian = "<" if abs(np.frombuffer(data, "<f4", 1, 80)[0] - 6.54321) < 1e-4 else ">"
    real, whole = (f"{endian}f4", f"{endian}i4") if data.startswith(b"#v001") else (f"{endian}f8",) * 2
    size = np.dtype(real).itemsize
    if dimension not in (2, 3) or count < 1:
        raise ValueError(f"its header gives {count} elements in {dimension} dimensions")
    elements = np.frombuffer(data, [("group", whole), ("x", real, (dimension, 2**dimension))], count, 84)
    record = np.dtype([("cell", whole), ("side", whole), ("values", real, 5), ("code", f"S{size}")])
    at = 84 + elements.nbytes
    tables: list[np.ndarray] = []
    while not tables or at + size <= len(data):
        length = int(np.frombuffer(data, whole, 1, at)[0])
        tables.append(np.frombuffer(data, record, max(length, 0), at + size).copy())
        at += size + tables[-1].nbytes
    return np.array(elements["x"].transpose(0, 2, 1), float, order="C"), fluid, tables


def _weights(shape: Shape, positions: np.ndarray) -> np.ndarray:
    """[node, vertex], of multilinear interpolation."""
    return (1 - np.abs(positions[:, None] - shape.vertices)).prod(axis=2)


def _arc(start: np.ndarray, end: np.ndarray, radius: np.ndarray, s: np.ndarray) -> np.ndarray:
    """[edge, node, dimension]: the distance from the chord. Arcs lie in planes of constant z."""
    chord = (end - start)[:, :2]
    length = np.linalg.norm(chord, axis=1, keepdims=True)
    if (length > 2 * np.abs(radius) * (1 + 1e-6)).any():
        raise ValueError("an arc's radius is less than half its chord")
    half = np.arcsin((length / (2 * np.abs(radius))).clip(max=1))
    angle = (2 * s - 1) * half
    across = radius * (np.cos(angle) - np.cos(half)) / length
    along = np.abs(radius) * np.sin(angle) / length - (s - 0.5)
    result = np.zeros((*angle.shape, start.shape[1]))
    result[..., :2] = across[..., None] * (chord[:, None, ::-1] * [1, -1]) + along[..., None] * chord[:, None]
    return result


def _unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def _great_arc(start: np.ndarray, end: np.ndarray, s: np.ndarray) -> np.ndarray:
    angle = np.arccos((start * end).sum(axis=-1, keepdims=True).clip(-1, 1)) / np.pi
    return _unit((1 - s) * np.sinc((1 - s) * angle) * start + s * np.sinc(s * angle) * end)


def _sphere(corners: np.ndarray, values: np.ndarray, s: np.ndarray, t: np.ndarray) -> np.ndarray:
    """[face, node, dimension]: the distance from the bilinear face."""
    centre, radius = values[:, None, :3], np.abs(values[:, None, 3:4])
    flat = _weights(QUAD, np.hstack([s, t])) @ corners
    a, b, c, d = _unit(corners - centre).transpose(1, 0, 2)[:, :, None]
    # Taking the directions in both orders gives the same nodes from either side of the face.
    first = _great_arc(_great_arc(a, b, s), _great_arc(d, c, s), t)
    second = _great_arc(_great_arc(a, d, t), _great_arc(b, c, t), s)
    return centre + radius * _unit(first + second) - flat


def _curved(
    shape: Shape, positions: np.ndarray, corners: np.ndarray, cells: np.ndarray, curves: np.ndarray
) -> np.ndarray:
    """[cell, node, dimension]. Each curve's displacement fades linearly towards the opposite side."""
    weights, codes = _weights(shape, positions), curves["code"].astype("S1")
    nodes = weights @ corners
    for code in np.unique(codes):
        for side in np.unique(curves["side"][codes == code]):
            chosen = (codes == code) & (curves["side"] == side)
            own, values = cells[chosen], curves["values"][chosen].astype(float)
            vertices = (SIDES[HEX] if code == b"s" else EDGES)[int(side) - 1]
            ends, origin = corners[own][:, vertices], shape.vertices[vertices[0]]
            s, t = ((positions - origin) @ (shape.vertices[vertices[v]] - origin) for v in (1, -1))
            if code == b"s":
                move = _sphere(ends, values, s[:, None], t[:, None])
            elif code == b"C":
                move = _arc(ends[:, 0], ends[:, 1], values[:, :1], s)
            else:
                move = (4 * s * (1 - s))[:, None] * (values[:, : shape.dimension] - ends.mean(axis=1))[
                    :, None
                ]
            nodes[own] += weights[:, vertices].sum(axis=1)[:, None] * move
    return nodes


def _cells(shape: Shape, corners: np.ndarray, curves: np.ndarray) -> Mesh:
    count, size, dimension = corners.shape
    codes = curves["code"].astype("S1")
    if unknown := set(np.unique(codes)) - {b"C", b"s", b"m", b" ", b""}:
        raise MeshError(
            f'curved sides of type "{min(unknown).decode(errors="replace")}" are not read; use arcs (C), '
            "spheres (s) or midpoints (m)"
        )
    used = np.flatnonzero(np.isin(codes, (b"C", b"s", b"m")))
    owners = curves["cell"][used].astype(np.int32) - 1
    curved = np.unique(owners)
    straight = np.setdiff1d(np.arange(count), curved)
    # acflux blends the edges of an element with midpoints just as Nek5000 does.
    is_round = bool(np.isin(codes, (b"C", b"s")).any())
    positions = gmsh_positions(shape, ROUND_ORDER if is_round else 2, complete=is_round)
    vertices = np.arange(count * size, dtype=np.int32).reshape(count, size)
    width = len(positions) - size
    added = vertices.size + np.arange(len(curved) * width, dtype=np.int32).reshape(-1, width)
    points = np.zeros((vertices.size + added.size, 3))
    points[: vertices.size, :dimension] = corners.reshape(-1, dimension)
    for start in range(0, len(curved), CELLS_AT_ONCE):
        cells = curved[start : start + CELLS_AT_ONCE]
        own = (owners >= cells[0]) & (owners <= cells[-1])
        nodes = _curved(
            shape, positions, corners[cells], np.searchsorted(cells, owners[own]), curves[used[own]]
        )
        points[added[start : start + CELLS_AT_ONCE], :dimension] = nodes[:, size:]
    curved_block = Block.arranged(shape, positions, np.hstack([vertices[curved], added]), curved)
    return Mesh(points, [Block.linear(shape, vertices[straight], straight), curved_block])


def _periodic(points: np.ndarray, left: np.ndarray, right: np.ndarray) -> list[tuple[Patch, Patch]]:
    """Sorts pairs of faces by their translation, or else by their angle about the z axis."""
    a, b = points[left], points[right]
    shifts = b.mean(axis=1) - a.mean(axis=1)
    tolerances = 1e-2 * np.linalg.norm(a - np.roll(a, 1, axis=1), axis=2).min(axis=1)
    misses = np.linalg.norm((a + shifts[:, None])[:, :, None] - b[:, None], axis=3).min(axis=2).max(axis=1)
    is_turned = misses > tolerances
    angles = np.angle((b.mean(axis=1)[:, :2] @ [1, 1j]) * (a.mean(axis=1)[:, :2] @ [1, -1j]))
    motions = np.column_stack([shifts * ~is_turned[:, None], angles * is_turned])
    pairs, waiting = [], np.ones(len(left), bool)
    while waiting.any():
        motion = motions[waiting.argmax()]
        same, opposite = (
            waiting & (np.linalg.norm(motions - sign * motion, axis=1) <= 1e-3 * np.linalg.norm(motion))
            for sign in (1, -1)
        )
        if motion[-1] and np.pi - abs(motion[-1]) < 1e-3:
            raise MeshError("a periodic sector of 180° has no first and second side; import the whole ring")
        pairs.append((Patch("P", left[same]), Patch("P", right[same])))
        waiting &= ~(same | opposite)
    return pairs


def _separate_cells(path: Path) -> Mesh:
    corners, fluid, (curves, *fields) = _tables(contents(path))
    if not np.isfinite(corners).all():
        raise ValueError("a coordinate is not a number")
    count, size, dimension = corners.shape
    shape = QUAD if dimension == 2 else HEX
    mesh = _cells(shape, corners, curves)
    if fluid < count:
        mesh.regions = {"fluid": np.arange(fluid), "solid": np.arange(fluid, count)}
    # The velocity's conditions cover the fluid, and the temperature's also cover the solid.
    records = np.concatenate([curves[:0], *fields[:1], *(each[each["cell"] > fluid] for each in fields[1:2])])

    def faces(cells: np.ndarray, sides: np.ndarray) -> np.ndarray:
        return (cells.astype(int)[:, None] - 1) * size + SIDES[shape][sides.astype(int) - 1]

    codes = records["code"].astype("S3")
    for code in np.unique(codes):
        own, name = records[codes == code], code.decode(errors="replace").strip()
        nodes = faces(own["cell"], own["side"])
        if name == "P":
            partners = own["values"][:, 0].copy()
            if partners.itemsize == 4 and count >= 10**6:  # A float could not hold the number
                partners = partners.view(own["cell"].dtype)
            mesh.periodic += _periodic(mesh.points, nodes, faces(partners, own["values"][:, 1]))
        elif name in NUMBERED:
            labels = own["values"][:, 4].astype(int)
            mesh.patches += [
                Patch(f"boundary_{label}", nodes[labels == label]) for label in np.unique(labels)
            ]
        elif name in ("J", "SP"):
            raise MeshError("the mesh has hanging nodes; export a conforming mesh")
        elif name not in ("E", ""):
            # Where the fluid meets a solid, acflux makes the boundary itself.
            mesh.patches.append(Patch(NAMES.get(name, name), nodes, is_fallback=fluid < count))
    return mesh


def read(path: Path) -> Mesh:
    mesh = _separate_cells(path)
    merge_nodes(mesh)
    return mesh
