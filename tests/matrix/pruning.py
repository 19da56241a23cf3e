"""Drops what a module's kernels do not use, after which many entries have the same module."""

import re
from collections import Counter

# The generator indents by brace depth, so a definition ends at the first brace in the margin.
DEFINITIONS = [
    re.compile(r"(?m)^(?:INLINE|SELDOM) [^(\n]*?(\w+)\((?:[^{\n]*\{.*\}|[^{]*\{\n(?:[ #].*\n|\n)*\})\n"),
    re.compile(r"(?m)^typedef struct \{\n(?: .*\n)*\} (\w+);\n"),
    re.compile(r"(?m)^#define (\w+)(?:.*\\\n)*.*\n"),
]
NUMBERED_ENUM = re.compile(r"(?m)^enum \{ (\w+ = [^,(){}\n]+(?:, \w+ = [^,(){}\n]+)*) \};\n")


def _prune_once(text):
    uses = Counter(re.findall(r"\w+", text))

    def used_members(enum):
        members = [member for member in enum[1].split(", ") if uses[member.split()[0]] > 1]
        return f"enum {{ {', '.join(members)} }};\n" if members else ""

    for definition in DEFINITIONS:
        text = definition.sub(lambda match: match[0] if uses[match[1]] > 1 else "", text)
    return NUMBERED_ENUM.sub(used_members, text)


def pruned(text):
    """Without comments, and without definitions whose names occur nowhere else."""
    text = re.sub(r" *//.*", "", text)
    while (shorter := _prune_once(text)) != text:
        text = shorter
    return re.sub(r"\n+", "\n", text)
