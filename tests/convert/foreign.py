"""Writes small meshes as other programs do, and looks at what `acflux import` makes of them."""

from collections import Counter
from ctypes import byref, c_double, c_int, c_int64, c_void_p
from itertools import product

import netCDF4
import numpy as np
from numpy.polynomial import legendre

from acflux.convert.__main__ import convert
from acflux.convert.readers.cgns_tree import _call
from support.imported import Imported

CORNERS = "000 200 220 020 002 202 222 022"
HEX_FACES = [(0, 3, 2, 1), (4, 5, 6, 7), (0, 1, 5, 4), (2, 3, 7, 6), (0, 4, 7, 3), (1, 2, 6, 5)]
SIDES = ["back", "front", "bottom", "top", "left", "right"]
BOX_FACES = {"left": 2, "right": 2, "bottom": 3, "top": 3, "back": 6, "front": 6}
BULGED_VOLUME = 7 / 6


def bulged(points):
    x, y, z = points.T
    return np.column_stack([x, y, z * (1 + x * (1 - x))])


def sector(points):
    """45° of a ring about a line that is parallel to x, with bottom and top as its flat sides."""
    x, y, z = points.T
    return np.column_stack([x, 3 + (2 - z) * np.sin(y * np.pi / 4), -1 - (2 - z) * np.cos(y * np.pi / 4)])


class Box:
    """A unit cube of 3 by 2 by 1 hexahedra. A word of `layout` is a node's place in its cell, in halves."""

    def __init__(self, layout=CORNERS, mapping=lambda points: points):
        offsets = np.array([[int(digit) for digit in word] for word in layout.split()])
        cells = np.array(list(product(range(3), range(2), range(1))))
        lattice, index = np.unique((2 * cells[:, None] + offsets).reshape(-1, 3), axis=0, return_inverse=True)
        self.points, self.cells = mapping(lattice / [6, 4, 2]), index.reshape(len(cells), -1)
        owners = {}
        for cell, side in product(range(len(cells)), range(6)):
            owners.setdefault(frozenset(self.face(cell, side)), []).append((cell, side))
        self.inner = [(self.face(*own[0]), own[0][0], own[1][0]) for own in owners.values() if len(own) == 2]
        outer = [own[0] for own in owners.values() if len(own) == 1]
        self.sides = {name: [own for own in outer if own[1] == side] for side, name in enumerate(SIDES)}

    def face(self, cell, side):
        return self.cells[cell, HEX_FACES[side]].tolist()

    def faces(self, name):
        return [self.face(*own) for own in self.sides[name]]


def row(values, form=""):
    return " ".join(format(value, form) for value in values)


def write_su2(path, points, cells, markers):
    """Cells and markers' faces are lists of a type and its nodes."""
    lines = ["% A comment", f"NDIME= {len(points[0])}", f"NELEM= {len(cells)}"]
    lines += [row([*cell, index]) for index, cell in enumerate(cells)]
    lines += [f"NPOIN= {len(points)}", *map(row, points), f"NMARK= {len(markers)}"]
    for name, faces in markers.items():
        lines += [f"MARKER_TAG= {name}", f"MARKER_ELEMS= {len(faces)}", *map(row, faces)]
    path.write_text("\n".join(lines))
    return path


def write_su2_box(path, names=SIDES):
    box = Box()
    markers = {name: [[9, *face] for face in box.faces(name)] for name in names}
    return write_su2(path, box.points, [[12, *cell] for cell in box.cells], markers)


def write_openfoam(case, box, entries=None, binary=False):
    folder = case / "constant" / "polyMesh"
    folder.mkdir(parents=True)

    def write(name, body, kind="list"):
        header = f"/* (1) */ FoamFile {{ format {'binary' if binary else 'ascii'}; class {kind}; }}\n// (2)\n"
        (folder / name).write_bytes(header.encode() + body + b"\n// (3)\n")

    def labels(values):
        return b"%d(%s)\n" % (len(values), np.int32(values).tobytes() if binary else row(values).encode())

    faces, owner, neighbour = map(list, zip(*box.inner))
    patches = ""
    for name, own in box.sides.items():
        entry = (entries or {}).get(name, "type wall;")
        patches += f"{name} {{ {entry} inGroups 1(all); nFaces {len(own)}; startFace {len(faces)}; }}\n"
        faces, owner = faces + box.faces(name), owner + [cell for cell, _ in own]
    points = box.points.tobytes() if binary else "\n".join(f"({row(p, '.6g')})" for p in box.points).encode()
    write("points", b"%d\n(%s)" % (len(box.points), points))
    if binary:
        write("faces", labels(range(0, 4 * len(faces) + 1, 4)) + labels(np.ravel(faces)), "faceCompactList")
    else:
        write("faces", b"%d\n(\n%s)" % (len(faces), b"".join(map(labels, faces))))
    write("owner", labels(owner))
    write("neighbour", labels(neighbour))
    write("boundary", f"6 (\n{patches})".encode())
    zone = b"%s { type cellZone; cellLabels List<label> %s; }\n"
    write(
        "cellZones", b"2 (\n" + zone % (b"porous", labels([0, 1, 2])) + zone % (b"heater", labels([2])) + b")"
    )
    return case


def write_fluent(path, box, binary=False, periodic=False):
    """With `periodic`, top is the shadow of bottom."""

    def section(index, header, rows, dtype):
        if binary:
            head = f"({3000 + index} ({row(header, 'x')})\n(".encode()
            return (
                head + np.array(rows, dtype).tobytes() + b")\nEnd of Binary Section   %d)\n" % (3000 + index)
            )
        body = "\n".join(row(each, "x" if dtype is np.int32 else "") for each in rows)
        return f"({index} ({row(header, 'x')})(\n{body}\n))\n".encode()

    text = b'(0 "A comment with a ) and (12 (")\n(2 3)\n(37 (\n(flow/scheme (12 (1 2)))))\n'
    text += section(10, [1, 1, len(box.points), 1, 3], box.points, float)
    text += b"(12 (0 1 6 0))\n(12 (2 1 4 1 4))\n(12 (3 5 6 1 4))\n"
    text += b"(39 (2 fluid water 1)())(45 (3 solid plate)())\n"
    zones = {"inside": box.inner} | {
        name: [(box.face(*each), each[0], -1) for each in own] for name, own in box.sides.items()
    }
    first, numbers = 1, {}
    for zone, (name, faces) in enumerate(zones.items(), 10):
        is_mixed = zone % 2
        rows = [[4] * is_mixed + [n + 1 for n in (*nodes[::-1], own, other)] for nodes, own, other in faces]
        header = [zone, first, first + len(rows) - 1, 2 if name == "inside" else 3, 0 if is_mixed else 4]
        text += section(13, header, rows, np.int32) + f"(45 ({zone} wall {name})())\n".encode()
        numbers[name], first = range(first, first + len(rows)), first + len(rows)
    if periodic:
        text += section(18, [1, 3, 13, 14], list(zip(numbers["bottom"], numbers["top"])), np.int32)
    path.write_bytes(text)
    return path


def write_exodus(path, box, file_format="NETCDF3_64BIT_OFFSET"):
    with netCDF4.Dataset(path, "w", format=file_format) as file:

        def put(name, values, dtype="i4"):
            values = np.asarray(values, dtype)
            axes = [file.createDimension(f"{name}_{axis}", size) for axis, size in enumerate(values.shape)]
            file.createVariable(name, dtype, axes)[:] = values
            return file[name]

        def put_names(name, names):
            put(name, np.array(names, "S33").view("S1").reshape(-1, 33), "S1")

        file.createDimension("num_nodes", len(box.points))
        for axis, values in zip("xyz", box.points.T):
            put(f"coord{axis}", values, "f8")
        put("eb_prop1", [10, 20])
        put_names("eb_names", ["water", ""])
        for index, cells in enumerate((box.cells[:4], box.cells[4:]), 1):
            put(f"connect{index}", cells + 1).elem_type = f"HEX{cells.shape[1]}"
        put("ss_prop1", range(1, 7))
        put_names("ss_names", SIDES)
        for index, (own, side) in enumerate(zip(box.sides.values(), (5, 6, 1, 3, 4, 2)), 1):
            put(f"elem_ss{index}", [cell + 1 for cell, _ in own])
            put(f"side_ss{index}", [side] * len(own))
    return path


def node(name, label, data=None, *children):
    return name, label, data, children


def write_cgns(path, zones, hdf5=False):
    file, root = c_int(), c_double()

    def add(parent, name, label, data, children):
        values = np.frombuffer(data.encode(), "S1") if isinstance(data, str) else np.ascontiguousarray(data)
        kind = {"S": b"C1", "i": b"I8", "f": b"R8", "O": b"MT"}[values.dtype.kind]
        sizes, own = (c_int64 * values.ndim)(*values.shape[::-1]), c_double()
        content = (0, None, None) if data is None else (values.ndim, sizes, c_void_p(values.ctypes.data))
        _call("new_node", file, parent, name.encode(), label.encode(), kind, *content, byref(own))
        for child in children:
            add(own, *child)

    _call("open_file", bytes(path), ord("w"), 2 if hdf5 else 1, byref(file))
    _call("get_root_id", file, byref(root))
    add(root, *node("CGNSLibraryVersion", "CGNSLibraryVersion_t", [3.3]))
    add(root, *node("Base", "CGNSBase_t", [3, 3], *zones))
    _call("close_file", file)
    return path


def zone(name, points, *children):
    """It is structured if the points are [k, j, i, axis]."""
    axes = [node(f"Coordinate{axis}", "DataArray_t", points[..., index]) for index, axis in enumerate("XYZ")]
    kind = node("ZoneType", "ZoneType_t", "Unstructured" if points.ndim == 2 else "Structured")
    grid = node("GridCoordinates", "GridCoordinates_t", None, *axes)
    return node(name, "Zone_t", [points.shape[-2::-1]] * 3, kind, grid, *children)


def write_re2(path, corners, curves=(), conditions=(), version=2, endian="<"):
    """Records are an element and a side, both from 1, some values, and a code."""
    corners = np.array(corners, float)
    real, whole = (endian + "f4", endian + "i4") if version == 1 else (endian + "f8",) * 2
    data = f"#v00{version}{len(corners):9}{corners.shape[2]:3}{len(corners):9} hdr".ljust(80).encode()
    data += np.array(6.54321, endian + "f4").tobytes()
    data += b"".join(np.array([0, *each.T.ravel()], real).tobytes() for each in corners)
    for table in (curves, conditions):
        data += np.array(len(table), whole).tobytes()
        for cell, side, values, code in table:
            data += (
                np.array([cell, side], whole).tobytes() + np.array([*values, *[0] * 5][:5], real).tobytes()
            )
            data += code.ljust(np.dtype(real).itemsize).encode()
    path.write_bytes(data)
    return path


class Converted(Imported):
    """Converts in this process, which saves starting Python."""

    def __init__(self, acflux, source):
        target = acflux.folder / "converted.msh"
        self.notes = convert(source, target)
        super().__init__(acflux, target.read_bytes())

    @property
    def boundaries(self):
        links = np.concatenate([links.ravel() for links in self.links.values()])
        return Counter(self.names[name] for name in links["name"][links["element"] < 0])

    @property
    def regions(self):
        return Counter(name for groups in self.groups.values() for own in groups for name in own)

    @property
    def volume(self):
        """Of the quadrilaterals or hexahedra."""
        (nodes,) = self.nodes.values()
        dimension, order = nodes.shape[2], self.order
        points, weights = legendre.leggauss(2 * order)
        basis = np.linalg.inv(legendre.legvander(np.linspace(-1, 1, order + 1), order))
        values, slopes = (legendre.legval(points, legendre.legder(basis, times)).T for times in (0, 1))

        def tensor(factors):
            return factors[0] if len(factors) == 1 else np.kron(tensor(factors[1:]), factors[0])

        axes = range(dimension)
        jacobian = np.stack(
            [tensor([slopes if a == b else values for b in axes]) @ nodes for a in axes], axis=2
        )
        return (np.linalg.det(jacobian) @ tensor([weights] * dimension)).sum()
