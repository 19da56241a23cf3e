"""Software prefetch on the host.

The first pass spends long on data that is in cache. Meanwhile its loops fetch, a little at each turn, what
the thread's next first pass and next second pass will read: those of the blocks next_first and next_second.
"""

from dataclasses import dataclass, replace

from generator.elements.reference import face_permutations
from generator.planning.family import Family

CACHE_LINE = 64

# A second pass this many blocks behind the first finds what that left no longer in cache.
COLD_DISTANCE = 6


@dataclass(frozen=True)
class Stream:
    """So many bytes from an address, wanted under a condition."""

    address: str
    size: int
    condition: str = "1"

    def share(self, turn: str, turns: int) -> str:
        """The code that fetches one turn's part."""
        step = -(-self.size // turns)
        return (
            f"if ({self.condition}) PREFETCH_RUN((const char *)({self.address}) + {step}*({turn}), {step});"
        )


@dataclass(frozen=True)
class NeighbourFaces:
    """The slots across one face of every lane. They are contiguous, from the lowest slot of a corner."""

    first: int
    corners: tuple[int, ...]
    lanes: int
    face_bytes: int

    @property
    def size(self) -> int:
        return self.lanes * self.face_bytes

    def share(self, turn: str, turns: int) -> str:
        parts = max(1, turns // self.lanes)
        step = -(-self.face_bytes // parts)
        lowest = f"next_across[{self.first + self.corners[0]}*LANES + lane]"
        for corner in self.corners[1:]:
            lowest = f"lower({lowest}, next_across[{self.first + corner}*LANES + lane])"
        # A face need not start on a cache line.
        length = step + CACHE_LINE - 1 if self.face_bytes % CACHE_LINE else step
        return (
            f"for (unsigned at = {turn}; at < {parts}*LANES; at += {turns}) {{\n"
            f"const unsigned lane = at/{parts};\n"
            f"const scalar *const face = faces + (size_t){lowest}*SLOT_WIDTH;\n"
            f"PREFETCH_RUN((const char *)face + {step}*(at%{parts}), {length});\n}}"
        )


@dataclass(frozen=True)
class Strided:
    """The same few bytes of each point's values."""

    address: str
    points: int
    stride: int
    wanted: int
    condition: str

    @property
    def size(self) -> int:
        return self.points * (self.wanted + CACHE_LINE)

    def share(self, turn: str, turns: int) -> str:
        length = self.wanted + CACHE_LINE // 2
        return (
            f"if ({self.condition}) for (int at = {turn}; at < {self.points}; at += {turns}) "
            f"PREFETCH_RUN((const char *)({self.address}) + {self.stride}*at, {length});"
        )


Source = Stream | Strided | NeighbourFaces


def first_pass_sources(family: Family, slot_width: int) -> list[Source]:
    """What the block next_first reads to form its divergence."""
    spec, element = family.specification, family.element
    real, slot = spec.lanes * spec.scalar_bytes, slot_width * spec.scalar_bytes
    size, count = element.size * family.system.variables, element.flux_point_count
    ahead = "(ptrdiff_t)(next_first - block)"
    result: list[Source] = [
        Stream(f"input + {ahead}*{size}", size * real),
        Stream(f"geometry + {ahead}*{family.record['size']}", family.record["size"] * real),
        Stream(f"next_across + {count}*LANES", count * spec.lanes * 4),
    ]
    if family.passes == "lines" and not family.gradients:
        published = f"faces + (own_slots + {ahead}*{count}*LANES)*SLOT_WIDTH"
        result.append(Stream(published, count * spec.lanes * slot))
    for face in element.faces:
        permutations = face_permutations(face.kind, element.order)
        corners = tuple(sorted({list(permutation).index(0) for permutation in permutations}))
        result.append(NeighbourFaces(face.first, corners, spec.lanes, face.size * slot))
    return result


def update_sources(family: Family, slot_width: int) -> list[Source]:
    """What the next update reads: that of the block next_second, or in a single pass that of this block."""
    spec, element, system = family.specification, family.element, family.system
    real, narrow = spec.lanes * spec.scalar_bytes, spec.lanes * 4
    size, count = element.size * system.variables, element.flux_point_count
    ahead = "(ptrdiff_t)(next_second - block)" if system.viscous else "0"
    cold = f"block - next_second > {COLD_DISTANCE}" if system.viscous else "1"

    def field(name: str, value: int, condition: str) -> Stream:
        return Stream(f"{name} + {ahead}*{size}", size * value, condition)

    own_slots = f"next_faces + (own_slots + {ahead}*{count}*LANES)*SLOT_WIDTH"
    result: list[Stream | Strided] = [
        field(
            "(option & STAGE_FIRST ? solution : sum)",
            real,
            "1" if system.viscous else "!(option & STAGE_FIRST)",
        ),
        field(
            "(option & STAGE_FIRST ? sum : solution)",
            real,
            "sum != solution && option & (STAGE_FIRST | STAGE_LAST | STAGE_BLEND)",
        ),
        field("error", narrow if spec.dual else real, "option & STAGE_ERROR"),
        Stream(own_slots, count * spec.lanes * slot_width * spec.scalar_bytes, cold),
        field("stage", real, cold if system.viscous else "option & STAGE_FIRST"),
    ]
    if system.viscous and family.geometry != "affine":
        jacobians = f"geometry + {ahead}*{family.record['size']} + {family.record['inverse_jacobian']}"
        result.append(Stream(jacobians, element.size * real, cold))
    if spec.dual:
        forced = "option & (STAGE_FORCED | STAGE_FORCED_ALL)"
        primary = f"forcing + {ahead}*{size} + 1"
        result += [
            Strided(primary, element.size, system.variables * real, (system.primary - 1) * real, forced)
            if system.auxiliary
            else field("forcing", real, forced),
            field(f"steps + (size_t)block*{size}", narrow, "option & STAGE_POINT_STEPS"),
            field("history", narrow, "option & STAGE_ADAPT"),
        ]
    # Memory is slow enough that fetching for a second pass that does not follow costs a tenth of a stage.
    follows = "next_second != block && " if system.viscous else ""
    return [replace(source, condition=f"{follows}({source.condition})") for source in result]


def deal(sources: list[Source], loops: int) -> list[list[Source]]:
    hands: list[list[Source]] = [[] for _ in range(loops)]
    for source in sorted(sources, key=lambda source: -source.size):
        min(hands, key=lambda hand: sum(held.size for held in hand)).append(source)
    return hands


class Prefetcher:
    """Deals the sources out evenly to a number of loops, which take them in turn.

    A single pass would overflow the second-level cache with two whole blocks. So its loops fetch only what
    its own update reads, and the update fetches what the next block starts with.
    """

    def __init__(self, family: Family, slot_width: int, loops: int) -> None:
        early, late = update_sources(family, slot_width), first_pass_sources(family, slot_width)
        if family.system.viscous:
            early, late = late + early, []
        self.hands, self.late = deal(early, loops), late

    def next_loop(self, turn: str, turns: int) -> str:
        """The code for the body of the next loop, whose `turn` runs from 0 to turns - 1."""
        return "\n".join(source.share(turn, turns) for source in self.hands.pop()) if self.hands else ""

    def last_loop(self, turn: str, turns: int) -> str:
        """The same for the loop over the points that ends the divergence."""
        return "\n".join(source.share(turn, turns) for source in self.late)
