"""Prints numbers and expression trees as kernel source."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from generator.elements.bases import Matrix
from generator.inputs.errors import SpecificationError
from generator.inputs.specification import Expression

INFIX = {"add": "+", "sub": "-", "mul": "*", "div": "/"}
UNARY = ["sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh", "exp", "log"]
BINARY = ["pow", "atan2"]
RENAMED = {"abs": "fabs", "min": "fmin", "max": "fmax", "sign": "signum"}
FUNCTIONS = RENAMED | {name: name for name in ["sqrt", *UNARY, *BINARY]}
LEAVES = {
    "constant": "SPLAT(c.parameters[PARAMETER_CONSTANTS + {}])",
    "x": "x[{}]",
    "t": "t",
    "state": "state[{}]",
    "gradient": "gradient[{}][{}]",
}
LARGEST_UNROLLED_POWER = 16
NEGLIGIBLE = 1e-13  # An entry of an operator below this is round-off


def literal(value: float) -> str:
    """A scalar in the kernel's precision."""
    if not math.isfinite(value):
        raise SpecificationError(f"an expression holds the number {value}")
    return f"NUMBER({float(value)!r})"


def weighted_sum(
    weights: Sequence[float] | Matrix, values: Sequence[str], spell: Callable[[float], str] = literal
) -> str:
    """The text of Σ weight·value without its zero terms."""
    terms = [
        value if weight == 1 else f"{spell(weight)}*{value}"
        for weight, value in zip(weights, values, strict=True)
        if abs(weight) > NEGLIGIBLE
    ]
    return " + ".join(terms) or "ZERO"


def source(tree: Expression) -> str:
    """Code of type `real`, in terms of c, x, t, state and gradient."""
    if not isinstance(tree, list):
        return f"SPLAT({literal(tree)})"
    operator, *operands = tree
    if operator in LEAVES:
        return LEAVES[operator].format(*map(int, operands))
    printed = [source(operand) for operand in operands]
    if operator in INFIX:
        return f"({printed[0]} {INFIX[operator]} {printed[1]})"
    if operator == "neg":
        return f"(-{printed[0]})"
    if operator == "pow" and operands[1] in range(1, LARGEST_UNROLLED_POWER + 1):
        return f"whole_power({printed[0]}, {int(operands[1])})"
    if operator not in FUNCTIONS:
        raise SpecificationError(f"an expression holds the unknown operator {operator!r}")
    return f"{FUNCTIONS[operator]}({', '.join(printed)})"


def leaves(trees: Iterable[Expression], kind: str) -> Iterator[list[Any]]:
    for tree in trees:
        if isinstance(tree, list) and tree[0] == kind:
            yield tree
        elif isinstance(tree, list):
            yield from leaves(tree[1:], kind)


def uses(trees: Iterable[Expression], kind: str) -> bool:
    return any(leaves(trees, kind))
