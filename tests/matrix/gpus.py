"""A model of three GPUs: how many warps they hold, and how fast each of their units works."""

import math
from dataclasses import dataclass

from matrix.walk.gcn import Gcn
from matrix.walk.sass import Sass


def round_up(number, unit):
    return -(-number // unit) * unit


@dataclass(frozen=True)
class Gpu:
    """The vendor's peaks, and the limits of one multiprocessor or compute unit, which has four schedulers."""

    name: str
    arch: str
    machine: type
    bandwidth: float  # Bytes a nanosecond
    cycles: float  # Of all the multiprocessors, in a nanosecond
    fp64_lanes: int  # In a cycle, without matrix units
    issue_lanes: int  # In a cycle, for each of the queues
    queues: tuple  # The classes of instruction that issue side by side
    warps: int
    shared_bytes: int
    shared_overhead: int  # For each work-group
    shared_unit: int

    def resident_warps(self, resources):
        """A scheduler has 512 registers a lane."""
        warps = math.ceil(resources.threads / self.machine.WARP)
        by_registers = 4 * (512 // round_up(resources.registers, 8))
        by_memory = self.shared_bytes // round_up(
            resources.shared_bytes + self.shared_overhead, self.shared_unit
        )
        return min(min(self.warps, by_registers) // warps, by_memory, 32) * warps

    def limits(self, counts, moved_bytes):
        """The nanoseconds that each unit needs. A pass through the banks of shared memory takes a cycle."""
        return {
            "memory": moved_bytes / self.bandwidth,
            "FP64": counts["fp64"] / self.fp64_lanes / self.cycles,
            "issue": max(counts[queue] for queue in self.queues) / self.issue_lanes / self.cycles,
            "shared": counts["passes"] / self.cycles,
        }


A100 = Gpu("A100", "sm_80", Sass, 2039, 108 * 1.41, 32, 128, ("issued",), 64, 164 * 1024, 1024, 128)
H100 = Gpu("H100", "sm_90", Sass, 3350, 132 * 1.98, 64, 128, ("issued",), 64, 228 * 1024, 1024, 128)
MI250X = Gpu("MI250X", "gfx90a", Gcn, 1638, 110 * 1.7, 64, 64, ("vector", "scalar"), 32, 64 * 1024, 0, 512)
GPUS = [A100, H100, MI250X]
