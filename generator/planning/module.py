"""One generated source file: its kernels, their launch shapes, and the table of numbers that they read."""

import os
import re
from dataclasses import replace
from io import StringIO
from math import inf
from typing import Any

from mako.runtime import Context

from generator.elements.bases import Matrix
from generator.elements.reference import ReferenceElement
from generator.inputs.specification import Specification
from generator.models import expressions
from generator.models.lookup import LOOKUP
from generator.models.physics import Physics
from generator.planning.family import Family
from generator.planning.prefetch import Prefetcher
from generator.planning.signatures import SIGNATURES
from generator.products.arrays import Array, Tile, packed

BANK_BYTES = 128  # Of all the banks of shared memory
WARP = 32
TILE_AIM = int(os.environ.get("K_AIM", 48)) * 1024
ELEMENT_THREADS = 256
MULTIPROCESSOR_REGISTERS = 2**16
MATRIX_GROUPS = 2
FLAT_THREADS = 128
TEAM_THREADS = 64
LARGEST_STACK_TILE = 2**20  # A thread's stack may be as small as 2 MiB
NEVER_WRITTEN = {"operators", "links", "geometry"}  # Other buffers may be passed under two names
ACCUMULATORS = {"avx512": 24, "avx2": 12, "neon": 12}
GPU_ACCUMULATORS = int(os.environ.get("K_ACC", 16))


class Kernel:
    """Its items are blocks of elements of this kind, or else single threads."""

    def __init__(
        self,
        spec: Specification,
        name: str,
        signature: str,
        sizes: dict[str, int],
        element: ReferenceElement | None,
    ):
        self.spec, self.name, self.scalars = spec, name, SIGNATURES[signature].scalars.split()
        self.buffers = [
            replace(b, size=b.size and str(sizes[b.size])) for b in SIGNATURES[signature].buffers()
        ]
        self.listed = signature == "listed"
        target = spec.target
        # Some drivers keep a little local memory for themselves.
        memory = int(os.environ.get("K_SMEM", 0)) * 1024 or target.local_memory
        limit, aim = (
            inf if target.is_host else (size - 256) // spec.scalar_bytes
            for size in (memory, min(memory, TILE_AIM))
        )
        points, has_lines = (element.size, len(element.factors) > 1) if element else (0, False)
        self.may_use_matrix_units = bool(element and target.has_matrix_units and not element.is_box) and not os.environ.get("K_NOMMA")
        self.uses_matrix_units = False
        banks = BANK_BYTES // spec.scalar_bytes
        self.tile = Tile(target.is_host, limit, aim, banks, has_lines, self.may_use_matrix_units)
        self.tile_size = self.far_size = 0
        self.threads = self.items = 1  # For each item, and in each work-group
        self.most_registers = 0  # Of a thread, unless the compiler may choose
        if not target.is_host and points:
            self.spread(points)
        elif not target.is_host:
            self.items = min(FLAT_THREADS, target.group_limit)

    def spread(self, count: int) -> None:
        """Gives each item so many threads, or an even part of them."""
        self.threads = -(-count // -(-count // min(self.spec.target.group_limit, ELEMENT_THREADS)))
        self.threads = int(os.environ.get(f"K_T_{self.name}", self.threads))

    def share_item(self) -> None:
        """Gives each item a work-group."""
        self.items, self.threads = 1, min(TEAM_THREADS, self.spec.target.group_limit)

    def finish(self) -> None:
        """Places the arrays. A work-group then gets elements that fill whole warps, near the aim."""
        target, (near, far) = self.spec.target, self.tile.place()
        # A GPU loads 16 aligned bytes at once. An odd count of those puts the same value of adjacent elements
        # in different banks.
        unit = 1 if target.is_host else 16 // self.spec.scalar_bytes
        self.tile_size, self.far_size = unit * (-(-near.peak // unit) | 1), far.peak
        places = [("TILE", "tile", self.tile_size, near), ("GLOBAL", "far", self.far_size, far)]
        self.declarations = "\n".join(
            f"{space} real *const {each.array.name} = {base} + {start};"
            + f" enum {{ {each.array.name}_spacing = {size} }};" * self.uses_matrix_units
            for space, base, size, arena in places
            for start, each in arena.placed
        )
        self.fits_stack = self.tile_size * self.spec.lanes * self.spec.scalar_bytes <= LARGEST_STACK_TILE
        if not target.is_host:
            # Matrix units take the fields of several elements at once.
            aim = target.group_threads * (MATRIX_GROUPS if self.uses_matrix_units else 1)
            aim, threads = min(aim, target.group_limit), self.threads
            most = max(1, min(int(self.tile.aim) // self.tile_size, aim // threads))
            warp = 64 if target.arch.startswith("gfx") else 32
            self.items = max(
                range(1, most + 1), key=lambda n: (round(n * threads / -(-n * threads // warp)), n)
            )
            self.items = int(os.environ.get(f"K_I_{self.name}", self.items))

    @property
    def group_threads(self) -> int:
        """Matrix units need whole warps."""
        unit = WARP if self.uses_matrix_units else 1
        return unit * -(-self.items * self.threads // unit)

    @property
    def least_groups(self) -> int:
        """That must fit an NVIDIA multiprocessor together, which limits their registers; or 0."""
        most = int(os.environ.get(f"K_R_{self.name}", self.most_registers))
        return most and MULTIPROCESSOR_REGISTERS // (most * WARP) // 4 * 4 // -(-self.group_threads // WARP)

    @property
    def launch(self) -> list[int]:
        """What the runtime reads of it."""
        sizes = [self.items, self.group_threads, self.far_size, self.items * self.tile_size]
        sizes[3] = max(sizes[3], int(os.environ.get(f"K_S_{self.name}", 0)) * 1024 // self.spec.scalar_bytes)
        return [*sizes, len(self.buffers), len(self.scalars)]

    @property
    def parameters(self) -> str:
        """On a GPU. A buffer that is divided among the blocks is all_NAME."""
        buffers = [
            f"GLOBAL {b.type} *{'RESTRICT ' * (b.name in NEVER_WRITTEN)}{'all_' * bool(b.size)}{b.name}"
            for b in self.buffers
        ]
        return ", ".join(buffers + [f"scalar {name}" for name in self.scalars])


class Module:
    def __init__(
        self, name: str, spec: Specification, physics: Physics, family: Family | None = None
    ) -> None:
        self.name, self.spec, self.physics = name, spec, physics
        self.host, self.variables = spec.target.is_host, physics.system.variables
        # The values that a dense contraction may keep in registers.
        self.accumulators = ACCUMULATORS.get(spec.target.arch, 6) if self.host else GPU_ACCUMULATORS
        self.kernels: list[Kernel] = []
        self.operators: list[float] = []
        self.prefetcher: Prefetcher | None = None
        self._starts: dict[bytes, int] = {}
        self._names: dict[str, Any] = {"family": family}
        if family:
            self.family, self.element = family, family.element
            passes = f"/kernels/passes/{family.passes}.mako"
            self._names |= {"element": family.element, "passes_uri": passes}

    def begin(self, name: str, signature: str = "", **sizes: int) -> Kernel:
        """Starts a kernel. Its signature has its own name unless given, and may need further sizes."""
        element = self.element if SIGNATURES[signature or name].on_blocks else None
        if element:
            points = element.size
            sizes |= {"record": self.family.record["size"]}
            sizes |= {"state": points * self.variables, "variables": self.variables}
        self.kernels.append(Kernel(self.spec, name, signature or name, sizes, element))
        self.tile, self.prefetcher = self.kernels[-1].tile, None
        return self.kernels[-1]

    def array(self, name: str, fields: int = 0, points: int = 0) -> Array:
        """A block's part of a buffer; by default, of every variable at the solution points."""
        return packed(name, fields or self.variables, points or self.element.size, self.host)

    def table(self, values: Matrix) -> int:
        """Where the values start in the buffer `operators`."""
        key = values.tobytes()
        if key not in self._starts:
            # A GPU loads aligned pairs of entries at once.
            self.operators += [0.0] * (not self.host and len(self.operators) % 2)
            self._starts[key] = len(self.operators)
            self.operators += values.ravel().tolist()
        return self._starts[key]

    def start_prefetching(self, loops: int) -> None:
        self.prefetcher = Prefetcher(self.family, self.physics.slot_width, loops)

    def prefetch(self, turn: str, turns: int) -> str:
        """The code for the body of a loop, which is empty outside a first pass on the host."""
        return self.prefetcher.next_loop(turn, turns) if self.prefetcher else ""

    def write(self, line: str) -> None:
        self._context.write(f"\n{line}\n")

    def phase(self, name: str, *arguments: Any, **named: Any) -> None:
        """Prints the def "FILE.DEF" of templates/kernels/passes/ into the kernel being written."""
        file, function = name.split(".")
        getattr(self._context["self"].get_namespace(f"/kernels/passes/{file}.mako"), function)(
            *arguments, **named
        )

    def render(self, template: str, **names: Any) -> str:
        """The source of a template of templates/kernels/modules/."""
        text, system = StringIO(), self.physics.system
        names |= {"module": self, "spec": self.spec, "physics": self.physics, "system": system}
        names |= {"nvars": self.variables, "ndims": self.spec.dimensions, "expression": expressions}
        names["loops_uri"] = f"/targets/{'lanes' if self.host else 'groups'}.mako"
        self._context = Context(text, **self._names, **names)
        LOOKUP.get_template(f"/kernels/modules/{template}.mako").render_context(self._context)
        return indent(text.getvalue())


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
            previous = lines[-1].strip() if lines else "{"
            if starts_part and not previous.startswith("//") and not previous.endswith("{"):
                lines.append("")
            lines.append("  " * (depth - line.startswith("}")) + line)
            depth += code.count("{") - code.count("}")
    return "\n".join(lines) + "\n"
