"""The arrays of one element that a kernel works on, and the allocator of its tile."""

from dataclasses import dataclass, replace
from itertools import pairwise
from math import inf

Index = int | str


def offset(*terms: tuple[Index, int]) -> str:
    """The text of a sum of index times stride, with the numbers folded."""
    number = sum(index * stride for index, stride in terms if isinstance(index, int))
    parts = [
        index if stride == 1 else f"{stride}*{index if index.isidentifier() else f'({index})'}"
        for index, stride in terms
        if isinstance(index, str) and stride
    ]
    return " + ".join(parts + [str(number)] * (number != 0 or not parts))


@dataclass(frozen=True)
class Array:
    """Values by field and point. `array[k:]` starts at field k, and `array.shifted(k)` at point k."""

    name: str
    field_stride: int
    point_stride: int
    start: int = 0
    swizzle: str = ""  # The function that permutes its points
    sign: str = ""

    def at(self, field: Index, point: Index = "point", plus: int = 0) -> str:
        start = self.start + plus * self.point_stride
        if self.swizzle:
            # Only the point is permuted, so that all fields share the work.
            shift = start % self.field_stride
            point, start = f"{self.swizzle}({offset((point, 1), (shift, 1))})", start - shift
        index = offset((field, self.field_stride), (point, self.point_stride), (start, 1))
        return f"{self.sign}{self.name}[{index}]"

    def along(self, field: Index, first: Index, index: int, stride: Index, size: int) -> str:
        """The entry `index` of a line of `size` points, which lie `stride` apart from the point `first`.

        A stride that is text is a power of the size.
        """
        span = size * (stride if isinstance(stride, int) else 1)
        if not self.swizzle or span & (span - 1) or self.start % self.field_stride:
            return self.at(field, offset((first, 1), (stride, index)))
        # The index has bits of its own, and the swizzle is linear in the bits, so a line shares one.
        steps = [offset((stride, bit)) for bit in (1, 2, 4, 8, 16) if index & bit]
        point = " ^ ".join(f"{self.swizzle}({part})" for part in [first, *steps])
        return replace(self, swizzle="").at(field, f"({point})")

    def __getitem__(self, fields: slice) -> "Array":
        return replace(self, start=self.start + fields.start * self.field_stride)

    def shifted(self, points: int) -> "Array":
        return replace(self, start=self.start + points * self.point_stride)


def packed(name: str, fields: int, points: int, host: bool) -> Array:
    """A CPU streams through the fields of one point; a GPU's threads read adjacent points."""
    return Array(name, 1, fields) if host else Array(name, points, 1)


@dataclass
class Temporary:
    """An array of the tile, with the counts of arrays that had been made when it began and when it ended."""

    array: Array
    size: int
    begins: int
    ends: float = inf


class Arena:
    """First-fit placement within a limit. Temporaries that never live together may overlap."""

    def __init__(self, limit: float) -> None:
        self.limit = limit
        self.placed: list[tuple[int, Temporary]] = []

    @property
    def peak(self) -> int:
        return max((start + array.size for start, array in self.placed), default=0)

    def take(self, array: Temporary) -> bool:
        start = 0
        for begin, other in sorted(self.placed, key=lambda item: item[0]):
            together = other.begins < array.ends and array.begins < other.ends
            if together and begin < start + array.size:
                start = max(start, begin + other.size)
        if fits := start + array.size <= self.limit:
            self.placed.append((start, array))
        return fits


class Tile:
    """A kernel's temporaries: on the stack or in shared memory, or in global memory if that is full."""

    def __init__(
        self, host: bool, limit: float, aim: float, banks: int, has_lines: bool, by_fours: bool
    ) -> None:
        self.host, self.limit, self.banks, self.has_lines = host, limit, banks, has_lines
        self.by_fours = by_fours  # Matrix units read four points of several fields at once
        self.aim = aim  # Fields go in slices to stay within this, which leaves room for more work-groups
        self.arrays: dict[str, Temporary] = {}
        self.spare: Array | None = None  # In a pass's last phase, one whose `point` is no longer needed

    @property
    def room(self) -> float:
        """The values that fit beside the arrays now in use."""
        return self.aim - sum(array.size for array in self.arrays.values() if array.ends == inf)

    def new(self, stem: str, fields: int, points: int, plain: bool = False) -> Array:
        """No operator runs along the lines of a `plain` array, so its points stay in order."""
        count = sum(name.rstrip("0123456789") == stem for name in self.arrays)
        name = f"{stem}{count + 1}" if count else stem
        stride, swizzle = (points, "") if self.host or plain else self._spread(points)
        array = replace(packed(name, fields, stride, self.host), swizzle=swizzle)
        self.arrays[name] = Temporary(array, fields * stride, len(self.arrays))
        return array

    def _spread(self, points: int) -> tuple[int, str]:
        """The stride of fields, and any swizzle, so that adjacent lines lie in different banks."""
        if not self.has_lines and self.by_fours:
            return points + (4 - points) % 8, ""
        if not self.has_lines:
            return points + points % 2, ""  # Threads share the values of a dense product, and load pairs.
        if points % 16:
            return points | 1, ""
        if points == 16:
            return 21, ""  # Three fields of 4 x 4 points then collide along neither axis.
        # Lines of 4 or 8 points collide whatever the stride. Sixteen of them leave the next field half the
        # banks of single precision.
        return points + (points + 16) % self.banks, "swizzle8" if points == 8**3 else "swizzle4"

    def slices(self, fields: int, points: int) -> list[tuple[int, int]]:
        """The first field and width of the fewest slices that fit, at `points` values a field."""
        count = -(-fields // int(max(1, min(fields, self.room / points))))
        ends = [fields * i // count for i in range(count + 1)]
        return [(begin, end - begin) for begin, end in pairwise(ends)]

    def free(self, *arrays: Array | None) -> None:
        """Only after the barrier that follows their last use. Arrays outside the tile are passed over."""
        for array in filter(None, arrays):
            if temporary := self.arrays.get(array.name):
                temporary.ends = min(temporary.ends, len(self.arrays))

    def place(self) -> tuple[Arena, Arena]:
        """The tile and its overflow. A GPU takes the order that overflows least, and then needs the least."""
        arrays = list(self.arrays.values())
        orders = [arrays]
        if not self.host:
            orders += [
                sorted(arrays, key=lambda array: -array.size),
                sorted(arrays, key=lambda array: array.size),
                sorted(arrays, key=lambda array: -array.ends),
                sorted(arrays, key=lambda array: array.begins - array.ends),
            ]
        choices = map(self._arenas, orders)
        return min(choices, key=lambda pair: (sum(array.size for _, array in pair[1].placed), pair[0].peak))

    def _arenas(self, arrays: list[Temporary]) -> tuple[Arena, Arena]:
        near, far = Arena(self.limit), Arena(inf)
        for array in arrays:
            if not near.take(array):
                far.take(array)
        return near, far
