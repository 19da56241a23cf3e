"""One generated source file: its kernels, their launch shapes, and the table of numbers that they read."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from generator import expressions
from generator.elements.bases import Matrix
from generator.physics import Physics, lookup
from generator.planning import contractions
from generator.planning.arrays import Array, Tile, packed
from generator.specification import Specification

FLAT_THREADS = 128


@dataclass(frozen=True)
class Buffer:
    """A kernel's argument. With `size`, the kernel sees the part that belongs to its block of elements."""

    name: str
    type: str = "real"
    size: int = 0


@dataclass
class Kernel:
    name: str
    buffers: list[Buffer]
    scalars: list[str]
    tile: Tile
    threads: int = 1  # For each item
    items: int = FLAT_THREADS  # In each work-group

    @property
    def tile_size(self) -> int:
        return self.tile.near.peak | 1


def no_prefetch(turn: str, turns: int) -> str:
    """Stands for a Prefetcher's next_loop outside a first pass on the host."""
    return ""


class Module:
    def __init__(self, name: str, specification: Specification, physics: Physics) -> None:
        self.name, self.specification, self.physics = name, specification, physics
        self.target = specification.target
        self.kernels: list[Kernel] = []
        self.operators: list[float] = []
        self.prefetch: Callable[[str, int], str] = no_prefetch
        self._starts: dict[bytes, int] = {}

    @property
    def tile(self) -> Tile:
        """That of the kernel being written."""
        return self.kernels[-1].tile

    @property
    def accumulators(self) -> int:
        """The values that a dense contraction may keep in registers; on a GPU each thread takes one row."""
        return {"avx512": 24, "avx2": 12, "neon": 12}.get(self.target.arch, 6) if self.target.is_host else 0

    def array(self, name: str, fields: int, points: int) -> Array:
        return packed(name, fields, points, self.target.is_host)

    def slices(self, fields: int, points: int) -> list[tuple[int, int]]:
        """The first field and width of the fewest slices that fit the tile, at `points` values a field."""
        count = -(-fields // int(max(1, min(fields, self.tile.room / points))))
        ends = [fields * i // count for i in range(count + 1)]
        return [(begin, end - begin) for begin, end in pairwise(ends)]

    def table(self, values: Matrix) -> int:
        """Where the values start in the buffer `operators`."""
        key = values.tobytes()
        if key not in self._starts:
            self._starts[key] = len(self.operators)
            self.operators += values.ravel().tolist()
        return self._starts[key]

    def dense_entries(self, matrix: Matrix, height: int) -> str:
        """The text of where column k of the block `rows` of a matrix starts in the buffer `operators`.

        A host thread streams through one block, and a GPU's threads read one column of adjacent blocks. Of a
        stack of matrices, each `line` has its own.
        """
        blocks, columns = matrix.shape[-2] // height, matrix.shape[-1]
        blocked = matrix.reshape(-1, height, columns)
        block = f"({blocks}*line + rows)" if matrix.ndim == 3 else "rows"
        if self.target.is_host:
            return f"{self.table(blocked.transpose(0, 2, 1).copy())} + {height}*({columns}*{block} + k)"
        return f"{self.table(blocked.transpose(2, 0, 1).copy())} + {height}*({len(blocked)}*k + {block})"

    def begin(self, name: str, buffers: list[Buffer], scalars: list[str], points: int = 0) -> Kernel:
        """Starts a kernel whose items are blocks of elements with so many points, or else single threads."""
        target = self.target
        # Some drivers keep a little local memory for themselves.
        limit = (
            float("inf") if target.is_host else (target.local_memory - 256) // self.specification.scalar_bytes
        )
        kernel = Kernel(name, buffers, scalars, Tile(target.is_host, limit))
        if target.is_host:
            kernel.items = 1
        elif points:
            kernel.threads = -(-points // -(-points // min(target.group_limit, 256)))
        else:
            kernel.items = min(FLAT_THREADS, target.group_limit)
        self.kernels.append(kernel)
        self.prefetch = no_prefetch
        return kernel

    def shape_groups(self, kernel: Kernel) -> None:
        """Chooses the elements in a work-group, once the tile's size is known: whole warps, near the aim."""
        aim = min(self.target.group_threads, self.target.group_limit)
        room = int(kernel.tile.limit + 1) // kernel.tile_size
        most = max(1, min(room, aim // kernel.threads))
        warp = 64 if self.target.arch.startswith("gfx") else 32
        kernel.items = max(
            range(1, most + 1), key=lambda n: (round(n * kernel.threads / -(-n * kernel.threads // warp)), n)
        )

    def render(self, template: str, **names: Any) -> str:
        loops = "lanes" if self.target.is_host else "groups"
        text = (
            lookup()
            .get_template(f"/kernels/modules/{template}.mako")
            .render(
                module=self,
                spec=self.specification,
                physics=self.physics,
                system=self.physics.system,
                nvars=self.physics.system.variables,
                ndims=self.specification.dimensions,
                loops_uri=f"/targets/{loops}.mako",
                operator=contractions,
                expression=expressions,
                Buffer=Buffer,
                **names,
            )
        )
        return indent(text)


def indent(text: str) -> str:
    """Indents by brace depth, whatever the templates' own layout, and keeps single blank lines."""
    lines: list[str] = []
    depth = 0
    for line in map(str.strip, text.splitlines()):
        code = re.sub(r"//.*", "", line)
        if line.startswith("#"):
            lines.append(line)
        elif line:
            starts_part = line.startswith(("//", "KERNEL", "INLINE")) and depth <= 2
            if (
                starts_part
                and lines
                and not lines[-1].lstrip().startswith("//")
                and not lines[-1].endswith("{")
            ):
                lines.append("")
            lines.append("  " * (depth - line.startswith("}")) + line)
            depth += code.count("{") - code.count("}")
    return "\n".join(lines) + "\n"
