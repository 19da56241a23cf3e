"""Arithmetic on 32-bit values that may be partly unknown.

A value is an array of uint64 over [warp, lane]. Its low word holds the bits, and its high word marks those
that are unknown. A predicate has all its bits alike.
"""

import numpy as np

WORD = np.uint64(0xFFFFFFFF)
UNKNOWN = WORD << np.uint64(32)
FALSE, TRUE = np.uint64(0), WORD
COMPARISONS = {
    "eq": np.equal,
    "ne": np.not_equal,
    "lg": np.not_equal,
    "lt": np.less,
    "le": np.less_equal,
    "gt": np.greater,
    "ge": np.greater_equal,
}


def constant(number):
    return np.uint64(number & 0xFFFFFFFF)


def is_unknown(value):
    return value > WORD


def signed(number, bits=32):
    return ((number & (1 << bits) - 1) ^ 1 << bits - 1) - (1 << bits - 1)


def apply(function, *values):
    """The function sees int64 arrays. Its result is unknown in the lanes where any input is."""
    doubt = FALSE
    for value in values:
        doubt = doubt | value
    result = function(*((np.atleast_2d(value) & WORD).astype(np.int64) for value in values))
    return np.where(is_unknown(doubt), UNKNOWN, result.astype(np.uint64) & WORD)


def apply_wide(function, *values):
    """The low and high words of a 64-bit result."""
    return [apply(function, *values), apply(lambda *numbers: function(*numbers) >> 32, *values)]


def compare(relation, is_signed, a, b):
    read = signed if is_signed else np.asarray
    return apply(lambda a, b: -1 * COMPARISONS[relation](read(a), read(b)), a, b)


def invert(a):
    return a ^ WORD


def both(a, b):
    """A bit that is known to be 0 in either is known in the result."""
    possible = (a | a >> 32) & (b | b >> 32) & WORD
    return a & b & WORD | (a | b) & possible << 32


def either(a, b):
    return invert(both(invert(a), invert(b)))


def differ(a, b):
    return (a ^ b) & WORD | (a | b) & UNKNOWN


def select(condition, a, b):
    return np.where(is_unknown(condition) & (a != b), UNKNOWN, np.where(condition & WORD, a, b))


def look_up(table, *values):
    """A bitwise function from its truth table, in which the first value is the highest bit of the index."""
    if not values:
        return TRUE if table else FALSE
    half = 1 << len(values) - 1
    high, low = table >> half, table & (1 << half) - 1
    if high == low:
        return look_up(low, *values[1:])
    high, low = look_up(high, *values[1:]), look_up(low, *values[1:])
    return either(either(both(values[0], high), both(invert(values[0]), low)), both(high, low))
