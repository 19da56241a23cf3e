"""One kernel: its arguments, its tile, and the shape of its launch. The shapes were measured on an H100."""

from dataclasses import replace
from math import inf, log2

from generator.inputs.specification import Specification
from generator.planning.family import Family
from generator.planning.signatures import SIGNATURES
from generator.products.arrays import Tile

WARP = 32
BANK_BYTES = 128  # Of all the banks of shared memory
DRIVER_BYTES = 256  # Some drivers keep a little local memory for themselves
TILE_AIM = 48 * 1024
ELEMENT_THREADS = 256
FLAT_THREADS = 128
TEAM_THREADS = 64
# The warps that a multiprocessor should hold in the first pass of a hex, by the bytes of a scalar.
RESIDENT_WARPS = {4: 28, 8: 16}
LARGEST_STACK_TILE = 2**20  # A thread's stack may be as small as 2 MiB
NEVER_WRITTEN = {"operators", "links", "geometry"}  # Other buffers may be passed under two names


def rounded_up(count: int, unit: int) -> int:
    return unit * -(-count // unit)


class Kernel:
    """Its items are blocks of a family's elements, or else single threads."""

    def __init__(
        self, spec: Specification, name: str, signature: str, sizes: dict[str, int], family: Family | None
    ):
        self.spec, self.name, self.scalars = spec, name, SIGNATURES[signature].scalars.split()
        self.buffers = [
            replace(b, size=b.size and str(sizes[b.size])) for b in SIGNATURES[signature].buffers()
        ]
        self.listed, self.is_stage = signature == "listed", signature == "stage"
        self.family, target = family, spec.target
        limit, aim = (
            inf if target.is_host else (size - DRIVER_BYTES) // spec.scalar_bytes
            for size in (target.local_memory, min(target.local_memory, TILE_AIM))
        )
        self.may_use_matrix_units = bool(family and target.has_matrix_units and not family.element.is_box)
        self.uses_matrix_units = False
        banks, has_lines = BANK_BYTES // spec.scalar_bytes, bool(family and len(family.element.factors) > 1)
        self.tile = Tile(target.is_host, limit, aim, banks, has_lines, self.may_use_matrix_units)
        self.tile_size = self.far_size = 0
        self.threads = self.items = 1  # For each item, and in each work-group
        if not target.is_host and family:
            wanted = self._wanted_threads(family)
            self.threads = -(-wanted // -(-wanted // min(target.group_limit, ELEMENT_THREADS)))
        elif not target.is_host:
            self.items = min(FLAT_THREADS, target.group_limit)

    @property
    def is_second_pass(self) -> bool:
        return bool(self.family and self.family.system.viscous) and self.name == "update"

    @property
    def holds_lines(self) -> bool:
        """Whether it is the first pass of boxes.mako, on a hex with gradients that has a warp to itself."""
        family = self.family
        if not family or not self.is_stage or self.is_second_pass or family.passes != "boxes":
            return False
        return family.element.dimensions == 3 and family.element.size > WARP and bool(family.gradients)

    def _wanted_threads(self, family: Family) -> int:
        element = family.element
        if self.may_use_matrix_units:
            # The elements of a warp then lie evenly in it, which makes its accesses to memory faster.
            return int(2 ** int(log2(1.25 * element.size)))
        if self.holds_lines:
            # Only the divergence form in double precision lacks the registers for two points a thread.
            lines = rounded_up(element.flux_point_count // 2, WARP)
            return lines if family.split or self.spec.scalar_bytes == 4 else max(lines, element.size)
        if self.is_second_pass and family.passes == "boxes":
            return max(element.size, element.flux_point_count)
        return element.size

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
        if target.is_host:
            return
        # Matrix units take eight fields at once, which are those of two elements.
        aim = min(max(target.group_threads, 2 * self.threads * self.uses_matrix_units), target.group_limit)
        most = max(1, min(int(self.tile.aim) // self.tile_size, aim // self.threads))
        warp = 64 if target.arch.startswith("gfx") else WARP
        self.items = max(
            range(1, most + 1),
            key=lambda n: (round(warp * n * self.threads / rounded_up(n * self.threads, warp)), n),
        )

    @property
    def group_threads(self) -> int:
        """Matrix units need whole warps."""
        return rounded_up(self.items * self.threads, WARP if self.uses_matrix_units else 1)

    @property
    def least_groups(self) -> int:
        """That must fit a multiprocessor together, which limits their registers; or 0 for any.

        With scalars a thread needs more, and spilling them would cost more than it gains.
        """
        if not self.holds_lines or not self.family or self.family.system.variables > 4:
            return 0
        return RESIDENT_WARPS[self.spec.scalar_bytes] * WARP // rounded_up(self.group_threads, WARP)

    @property
    def launch(self) -> list[int]:
        """What the runtime reads of it."""
        sizes = [self.items, self.group_threads, self.far_size, self.items * self.tile_size]
        return [*sizes, len(self.buffers), len(self.scalars)]

    @property
    def parameters(self) -> str:
        """On a GPU. A buffer that is divided among the blocks is all_NAME."""
        buffers = [
            f"GLOBAL {b.type} *{'RESTRICT ' * (b.name in NEVER_WRITTEN)}{'all_' * bool(b.size)}{b.name}"
            for b in self.buffers
        ]
        return ", ".join(buffers + [f"scalar {name}" for name in self.scalars])
