"""What the walks of both vendors' code share: the lanes, their registers, the order of work and the tally."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from matrix.walk.values import UNKNOWN, WORD, constant, is_unknown

BANKS, BANK_BYTES = 32, 4
MOST_VISITS = 2000  # Of one instruction


class UndecidedError(Exception):
    """The counts depend on something that the walk does not know."""


@dataclass(frozen=True)
class Instruction:
    opcode: str
    operands: list
    guard: str
    text: str


def every_other(lanes):
    """The second, fourth and so on of each warp's lanes."""
    return lanes & (lanes.cumsum(axis=1) % 2 == 0)


class Machine:
    """One work-group for each of the `options`, with `first` = 0 and a `count` that fills it.

    A vendor's class gives WARP, CLASSES (a pattern of opcodes for each), `parse` and `step`.
    """

    def __init__(self, text, kernel, threads, options):
        self.kernel, self.groups = kernel, len(options)
        self.code, self.labels = self.parse(text)
        self.warps = -(-threads // self.WARP)
        self.thread = np.tile(
            np.arange(self.warps * self.WARP, dtype=np.uint64).reshape(-1, self.WARP), (self.groups, 1)
        )
        self.launched = self.thread < threads
        option = np.repeat(np.array(options, dtype=np.uint64), self.warps)[:, None]
        self.parameters = {0: constant(0), 4: constant(1 << 20), 8: option}
        self.registers, self.active = {}, self.launched
        self.opcodes, self.passes = Counter(), Counter()

    def undecided(self, what):
        return UndecidedError(f"{self.kernel}: {what}, at instruction {self.at}: {self.code[self.at].text}")

    def get(self, name):
        return self.registers.get(name, UNKNOWN)

    def put(self, name, value, lanes):
        self.registers[name] = np.where(lanes, value, self.get(name))

    def access_shared(self, address, size, lanes):
        """Counts passes through the banks. Each serves 128 bytes of lanes; equal addresses share one."""
        size = max(size, BANK_BYTES)
        part = BANKS * BANK_BYTES // size
        if (is_unknown(address) & lanes).any():
            self.passes["unknown_passes"] += int(lanes.reshape(-1, part).any(axis=1).sum())
            address = self.thread * size
        words = np.sort(np.where(lanes, (address & WORD).astype(np.int64) // size, -1).reshape(-1, part))
        distinct = np.diff(words, prepend=-1) > 0
        depths = (
            ((words[:, :, None] % part == np.arange(part)) & distinct[:, :, None]).sum(axis=1).max(axis=1)
        )
        self.passes.update(passes=int(depths.sum()), least_passes=int((depths > 0).sum()))

    def ready(self, at, lanes):
        """Those of the lanes at an instruction that need not wait for others."""
        return lanes

    def run(self):
        """The lanes that are furthest behind go first, so that those which have parted meet again."""
        places, visits = {self.labels[self.kernel]: self.active}, Counter()
        while places:
            for self.at in sorted(places):
                self.active = self.ready(self.at, places[self.at])
                if self.active.any():
                    break
            else:
                raise self.undecided("the lanes wait for one another")
            visits[self.at] += 1
            if visits[self.at] > MOST_VISITS:
                raise self.undecided("a loop of unknown trips")
            instruction, waiting = self.code[self.at], places.pop(self.at) & ~self.active
            self.opcodes[instruction.opcode] += int(self.active.any(axis=1).sum())
            for at, lanes in [(self.at, waiting), *self.step(instruction)]:
                if lanes.any():
                    places[at] = places.get(at, False) | lanes

    def count(self):
        """By class and by opcode, for the mean work-group. An instruction counts a whole warp's lanes."""
        self.run()
        scale = self.WARP / self.groups
        opcodes = {opcode: count * scale for opcode, count in self.opcodes.items()}
        classes = {
            name: sum(count for opcode, count in opcodes.items() if re.match(pattern, opcode))
            for name, pattern in self.CLASSES.items()
        }
        classes["barriers"] /= self.warps * self.WARP
        return Counter(classes | {key: count / self.groups for key, count in self.passes.items()}), opcodes
