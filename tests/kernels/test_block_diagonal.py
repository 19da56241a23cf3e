"""The code that applies an operator as four blocks equals the operator, also where images coincide."""

import ctypes
import subprocess

import numpy as np
import pytest

from generator.elements.reference import reference_element
from generator.products import block_diagonal, contractions
from generator.products.arrays import Array


def operators(element):
    array = Array("unused", 1, 1)
    return [
        *contractions.traces(element, [array], array),
        *contractions.traces(element, [array] * 3, array),
        *contractions.gradient(element, array, array, [array] * 3),
        *contractions.divergence(element, [array] * 3, array, array),
        *contractions.divergence(element, [], array, array),
    ]


def entries(name, count):
    return [f"{name}[{i}]" for i in range(count)]


def compiled(path, code):
    """The function that runs the code from an array `from` to an array `to`."""
    source = f"typedef double real;\n#define NUMBER(x) (x)\nvoid run(real *from, real *to) {{\n{code}\n}}"
    subprocess.run(
        ["cc", "-shared", "-fPIC", "-x", "c", "-", "-o", path], input=source, text=True, check=True
    )

    def run(values, size):
        result = np.full(size, np.nan)
        ctypes.CDLL(path).run(values.ctypes, result.ctypes)
        return result

    return run


@pytest.mark.parametrize("order", [2, 4, 6])
@pytest.mark.parametrize("shape", ["tet", "pyr"])
def test_four_blocks_equal_the_operator(tmp_path, shape, order):
    for i, operator in enumerate(operators(reference_element(shape, order))):
        symmetry, (height, width) = operator.symmetry, operator.matrix.shape
        rows = block_diagonal.find_orbits(symmetry.factor, symmetry.rows)
        columns = block_diagonal.find_orbits(symmetry.factor, symmetry.columns)
        blocks = block_diagonal.diagonal_blocks(operator.matrix, rows, columns)
        outputs, inputs = (4 * size for size in blocks.shape[1:])
        split = block_diagonal.split(columns, entries("from", width), entries("to", inputs))
        join = block_diagonal.join(rows, entries("from", outputs), entries("to", height))

        values = np.random.default_rng(i).normal(size=width)
        parts = compiled(tmp_path / f"split{i}.so", split)(values, inputs).reshape(4, -1, 1)
        result = compiled(tmp_path / f"join{i}.so", join)((blocks @ parts).ravel(), height)
        expected = operator.matrix @ values
        assert abs(result - expected).max() < 1e-11 * abs(expected).max()
        assert blocks.size < 0.8 * operator.matrix.size
