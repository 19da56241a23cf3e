"""The nodes of a CGNS file, in ADF or HDF5, through the CGNS library that comes with VTK.

VTK's own reader skips boundary conditions of some types, and all periodicity.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from ctypes import CDLL, byref, c_double, c_int, c_int64, c_void_p, create_string_buffer
from functools import cached_property
from pathlib import Path

import numpy as np
from vtkmodules import vtkIOCGNSReader

LIBRARY = CDLL(vtkIOCGNSReader.__file__)
TYPES = {"I4": "i4", "I8": "i8", "U4": "u4", "U8": "u8", "R4": "f4", "R8": "f8", "C1": "S1"}
MOST_DIMENSIONS = 12


def _call(name: str, *arguments: object) -> None:
    if LIBRARY[f"vtkcgns_cgio_{name}"](*arguments):
        message = create_string_buffer(256)
        LIBRARY.vtkcgns_cgio_error_message(message)
        raise ValueError(message.value.decode(errors="replace"))


class Node:
    def __init__(self, file: c_int, identifier: float) -> None:
        self.handle = (file, c_double(identifier))
        self.name, self.label = self._word("get_name"), self._word("get_label")

    def _word(self, function: str) -> str:
        word = create_string_buffer(256)
        _call(function, *self.handle, word)
        return word.value.decode(errors="replace").strip()

    @cached_property
    def children(self) -> dict[str, "Node"]:
        count = c_int()
        _call("number_children", *self.handle, byref(count))
        identifiers = (c_double * count.value)()
        if count.value:
            _call("children_ids", *self.handle, 1, count, byref(c_int()), identifiers)
        return {node.name: node for node in (Node(self.handle[0], each) for each in identifiers)}

    def labelled(self, *labels: str) -> list["Node"]:
        """The nodes at the end of a path of labels."""
        found = [child for child in self.children.values() if child.label == labels[0]]
        return [node for child in found for node in child.labelled(*labels[1:])] if labels[1:] else found

    def array(self) -> np.ndarray:
        """In C's order, so its indices are the reverse of the standard's."""
        kind, count, sizes = self._word("get_data_type"), c_int(), (c_int64 * MOST_DIMENSIONS)()
        if kind == "MT":
            return np.empty(0, int)
        _call("get_dimensions", *self.handle, byref(count), sizes)
        values = np.empty(sizes[: count.value][::-1], TYPES[kind])
        if values.size:
            _call("read_all_data_type", *self.handle, kind.encode(), c_void_p(values.ctypes.data))
        return values

    def text(self) -> str:
        return self.array().tobytes().split(b"\0")[0].decode(errors="replace").strip()

    def text_of(self, label: str, default: str = "") -> str:
        return next((child.text() for child in self.labelled(label)), default)


@contextmanager
def opened(path: Path) -> Iterator[Node]:
    file, root = c_int(), c_double()
    _call("open_file", bytes(path), ord("r"), 0, byref(file))
    try:
        _call("get_root_id", file, byref(root))
        yield Node(file, root.value)
    finally:
        _call("close_file", file)
