"""The text of the shuffles that move values between slots and a host's vectors."""

from collections.abc import Sequence


def run(start: int, count: int) -> str:
    return ", ".join(map(str, range(start, start + count)))


def in_fours(lanes: int, *picks: int) -> str:
    """Indices that repeat in each block of four. 0 to 3 are the first vector's, and 4 to 7 the second's."""
    return ", ".join(str(block + p % 4 + lanes * (p // 4)) for block in range(0, lanes, 4) for p in picks)


def joined(parts: Sequence[str]) -> str:
    """One vector from vectors of four."""
    if len(parts) == 1:
        return parts[0]
    half = len(parts) // 2
    return (
        f"__builtin_shufflevector({joined(parts[:half])}, {joined(parts[half:])}, {run(0, 4 * len(parts))})"
    )
