"""Turns long runs of numbers into arrays."""

import gzip
from collections.abc import Mapping
from pathlib import Path

import numpy as np

HEX_DIGITS = np.full(256, -1, np.int8)
HEX_DIGITS[list(b"0123456789abcdefABCDEF")] = [*range(16), *range(10, 16)]


def contents(path: Path, size: int = -1) -> bytes:
    """A file's bytes, unpacked if it is in gzip's format."""
    with path.open("rb") as file:
        return gzip.GzipFile(fileobj=file).read(size) if file.peek(2)[:2] == b"\x1f\x8b" else file.read(size)


def numbers(text: bytes, dtype: type) -> np.ndarray:
    return np.fromstring(text, dtype, sep=" ") if text and not text.isspace() else np.empty(0, dtype)


def hexadecimals(text: bytes) -> np.ndarray:
    digits = HEX_DIGITS[np.frombuffer(text, np.uint8)]
    is_digit = digits >= 0
    bounds = np.flatnonzero(np.diff(is_digit, prepend=False, append=False)).reshape(-1, 2)
    starts, lengths = bounds[:, 0], bounds[:, 1] - bounds[:, 0]
    if lengths.max(initial=0) > 15:
        raise ValueError("a number is too long")
    values = np.zeros(len(starts), np.int64)
    for place in range(lengths.max(initial=0)):
        more = lengths > place
        np.multiply(values, 16, out=values, where=more)
        np.add(values, digits.take(starts + place, mode="clip"), out=values, where=more)
    return values


def record_starts(values: np.ndarray, count: int, lengths: Mapping[int, int]) -> np.ndarray:
    """Where records start and the last one ends, if each one's length follows from its first value."""
    if count > len(values):
        raise ValueError(f"{count} records are announced, but fewer follow")
    starts, at = np.zeros(count + 1, np.int64), 0
    # Each start depends on the one before. Python indexes these views faster than it does arrays.
    source, target = np.ascontiguousarray(values).data, starts.data
    for record in range(1, count + 1):
        target[record] = at = at + lengths[source[at]]
    return starts


def rows(values: np.ndarray, starts: np.ndarray, width: int) -> np.ndarray:
    return np.lib.stride_tricks.sliding_window_view(values, width)[starts]
