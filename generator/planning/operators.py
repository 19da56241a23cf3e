"""Applies contractions, and products of them, to the fields of arrays. See passes/operators.mako."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product
from math import prod

import numpy as np

from generator.elements.bases import Matrix
from generator.planning import lines
from generator.planning.module import Module
from generator.products import block_diagonal, mirrors
from generator.products.arrays import Array
from generator.products.contractions import Contraction, View, along

WIDEST_BLOCK = 5


@dataclass(frozen=True)
class RegisterBlocks:
    """A thread sums `height` rows for `width` fields. There are `count` such blocks from the row `first`."""

    contraction: Contraction
    first: int
    height: int
    count: int
    width: int
    parts: int  # The fields, over the width

    @property
    def sums(self) -> list[tuple[int, int]]:
        return list(product(range(self.height), range(self.width)))

    def at(self, view: View, field: int, index: str) -> str:
        return self.contraction.at(view, f"{self.width}*part + {field}" if self.parts > 1 else field, index)

    def result(self, view: View, row: int, field: int) -> str:
        return self.at(view, field, f"{self.height}*rows + {self.first + row}")


def _row_runs(rows: int, most: int) -> list[tuple[int, int, int]]:
    """The first row, height and count of the fewest blocks of at most so many rows, made even."""
    blocks = -(-rows // max(most, 1))
    height, taller = divmod(rows, blocks)
    runs = [(0, height + 1, taller), (taller * (height + 1), height, blocks - taller)]
    return [run for run in runs if run[2]]


def _entries(module: Module, matrix: Matrix, height: int) -> str:
    """The text of where column k of the block `rows` of a matrix starts in the buffer `operators`.

    A host thread streams through one block, and a GPU's threads read one column of adjacent blocks.
    """
    blocks, columns = matrix.shape[-2] // height, matrix.shape[-1]
    blocked = matrix.reshape(-1, height, columns)
    if not module.host:
        return f"{module.table(blocked.transpose(2, 0, 1))} + {height}*({blocks}*k + rows)"
    block = f"({blocks}*line + rows)" if matrix.ndim == 3 else "rows"
    return f"{module.table(blocked.transpose(0, 2, 1))} + {height}*({columns}*{block} + k)"


def _block_shape(module: Module, lines: int, rows: int, fields: int) -> tuple[int, int]:
    """The most rows of a register block, and its fields.

    A host fills its registers. On a GPU blocks must also leave work for every thread, so it takes the shape
    with the fewest loads and products in a thread's turns, and of equals the one that reads the tile least.
    """
    widths = [width for width in range(1, WIDEST_BLOCK + 1) if fields % width == 0]
    if module.host:
        return module.accumulators // widths[-1], widths[-1]

    def cost(shape: tuple[int, int]) -> tuple[int, int]:
        (most, width), threads = shape, module.kernels[-1].threads
        turns = [(-(-lines * fields // width * n // threads), h) for _, h, n in _row_runs(rows, most)]
        return sum(n * (2 * (height + width) + height * width) for n, height in turns), width

    return min(((most, w) for w in widths for most in range(1, module.accumulators // w + 1)), key=cost)


def _fragments(matrix: Matrix) -> Matrix:
    """[tile of 8 rows][step of 4 columns][lane], filled with zeros. A lane's two sums lie four rows apart."""
    padded = np.pad(matrix, [(0, -len(matrix) % 8), (0, -matrix.shape[1] % 4)])
    return padded.reshape(-1, 2, 4, padded.shape[1] // 4, 4).transpose(0, 3, 2, 1, 4)


def _by_matrix_units(module: Module, contraction: Contraction, fields: int) -> None:
    def entry(view: View, index: str) -> str:
        array = replace(view.array, name=f"({view.array.name} + shift*{view.array.name}_spacing)")
        return contraction.at(View(array, view.size), "field", index)

    module.kernels[-1].uses_matrix_units = True
    for output, inputs in contraction.blocks():
        terms = [(entry(view, "k"), view.size, module.table(_fragments(matrix))) for view, matrix in inputs]
        module.phase("operators.by_warps", contraction, fields, terms, entry(output, "row"), output.size)


def _dense(module: Module, contraction: Contraction, fields: int) -> None:
    names = {view.array.name for view in contraction.inputs + contraction.outputs}
    if module.kernels[-1].may_use_matrix_units and names <= set(module.tile.arrays):
        _by_matrix_units(module, contraction, fields)
        return
    for output, inputs in contraction.blocks():
        most, width = _block_shape(module, contraction.lines, output.size, fields)
        parts = fields // width
        for first, height, count in _row_runs(output.size, most):
            rows = slice(first, first + height * count)
            terms = [(view, _entries(module, matrix[..., rows, :], height)) for view, matrix in inputs]
            turn, turns = f"{count}*({parts}*line + part) + rows", contraction.lines * parts * count
            prefetch = module.prefetch(turn, turns) if 2 * height * count >= output.size else ""
            blocks = RegisterBlocks(contraction, first, height, count, width, parts)
            module.phase("operators.dense", blocks, terms, output, prefetch)


def _block_diagonal(module: Module, contraction: Contraction, fields: int) -> None:
    """A shape with such a factor has no other, so there is one line and nothing to add to."""
    symmetry = contraction.symmetry
    assert symmetry
    rows = block_diagonal.find_orbits(symmetry.factor, symmetry.rows)
    columns = block_diagonal.find_orbits(symmetry.factor, symmetry.columns)
    blocks = block_diagonal.diagonal_blocks(contraction.matrix, rows, columns)
    target, source = (View(module.tile.new("blocks", fields, 4 * n), n) for n in blocks.shape[1:])
    inputs, outputs = ([view.array.at("field", i) for i in range(4 * view.size)] for view in (source, target))
    module.phase("operators.by_fields", fields, block_diagonal.split(columns, contraction.columns(), inputs))
    _dense(module, Contraction(blocks, [source], [target], 1, 4), fields)
    module.phase("operators.by_fields", fields, block_diagonal.join(rows, outputs, contraction.rows()))
    module.tile.free(source.array, target.array)


def contract(module: Module, contractions: Sequence[Contraction], fields: int) -> None:
    """Contractions run side by side, but one that adds waits for those before it. A barrier ends them."""
    for i, each in enumerate(contractions):
        if i and each.add:
            module.write("SYNC;")
        match each.form(module.host):
            case "dense":
                _dense(module, each, fields)
            case "block diagonal":
                _block_diagonal(module, each, fields)
            case "mirrored":
                code = mirrors.mirrored_product(each, module.accumulators)
                module.phase("operators.by_lines", each, fields, f"opaque({fields})", code)
            case "literal":
                code = lines.product(each.matrix, each.columns(), each.rows(), each.add)
                module.phase("operators.by_lines", each, fields, fields, code)
    module.write("SYNC;")


def transform(
    module: Module, matrices: Sequence[Matrix], source: Array, target: Array, fields: int, copies: int = 1
) -> None:
    """target = (the product of one matrix for each factor) source, for `copies` such arrays in a row."""
    extents, current = [matrix.shape[1] for matrix in matrices] + [copies], source
    for axis, matrix in enumerate(matrices):
        extents[axis] = len(matrix)
        result = target if axis == len(matrices) - 1 else module.tile.new("between", fields, prod(extents))
        contract(module, [along(extents, axis, [(matrix, current)], result)], fields)
        module.tile.free(current if axis else None)
        current = result


def staged(module: Module, name: str) -> Array:
    """Copies a buffer of all variables to the tile on a GPU. On the host it is that buffer itself."""
    if module.host:
        return module.array(name)
    copy = module.tile.new(f"{name}_copy", module.variables, module.element.size)
    module.phase("operators.copy", module.array(name), copy)
    return copy
