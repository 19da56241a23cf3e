"""One generated source file: its kernels, and the table of numbers that they read."""

import re
from io import StringIO
from typing import Any

from mako.runtime import Context

from generator.elements.bases import Matrix
from generator.inputs.specification import Specification
from generator.models import expressions
from generator.models.lookup import LOOKUP
from generator.models.physics import Physics
from generator.planning.family import Family
from generator.planning.kernel import Kernel
from generator.planning.prefetch import Prefetcher
from generator.planning.signatures import SIGNATURES
from generator.products.arrays import Array, packed

ACCUMULATORS = {"avx512": 24, "avx2": 12, "neon": 12}
GPU_ACCUMULATORS = 16


class Module:
    def __init__(
        self, name: str, spec: Specification, physics: Physics, family: Family | None = None
    ) -> None:
        self.name, self.spec, self.physics = name, spec, physics
        self.host, self.variables = spec.target.is_host, physics.system.variables
        # The values that a dense contraction may keep in registers.
        self.accumulators = ACCUMULATORS.get(spec.target.arch, 6) if self.host else GPU_ACCUMULATORS
        self.kernels: list[Kernel] = []
        self.operators: list[float] = []
        self.prefetcher: Prefetcher | None = None
        self.kept: Array | None = None  # Where a stage has family.kept_sources
        self.state = "solution"  # The buffer whose fluxes a kernel forms
        self._starts: dict[bytes, int] = {}
        self._names: dict[str, Any] = {"family": family}
        if family:
            self.family, self.element = family, family.element
            passes = f"/kernels/passes/{family.passes}.mako"
            self._names |= {"element": family.element, "passes_uri": passes}

    def begin(self, name: str, signature: str = "", **sizes: int) -> Kernel:
        """Starts a kernel. Its signature has its own name unless given, and may need further sizes."""
        family = self.family if SIGNATURES[signature or name].on_blocks else None
        if family:
            sizes |= {"record": family.record["size"]}
            sizes |= {"state": family.element.size * self.variables, "variables": self.variables}
        self.kernels.append(Kernel(self.spec, name, signature or name, sizes, family))
        self.tile, self.prefetcher, self.kept, self.state = self.kernels[-1].tile, None, None, "solution"
        return self.kernels[-1]

    def array(self, name: str, fields: int = 0, points: int = 0) -> Array:
        """A block's part of a buffer; by default, of every variable at the solution points."""
        return packed(name, fields or self.variables, points or self.element.size, self.host)

    def table(self, values: Matrix) -> int:
        """Where the values start in the buffer `operators`."""
        key = values.tobytes()
        if key not in self._starts:
            # A GPU loads aligned pairs of entries at once.
            self.operators += [0.0] * (not self.host and len(self.operators) % 2)
            self._starts[key] = len(self.operators)
            self.operators += values.ravel().tolist()
        return self._starts[key]

    def start_prefetching(self, loops: int) -> None:
        self.prefetcher = Prefetcher(self.family, self.physics.slot_width, loops)

    def prefetch(self, turn: str, turns: int) -> str:
        """The code for the body of a loop, which is empty outside a first pass on the host."""
        return self.prefetcher.next_loop(turn, turns) if self.prefetcher else ""

    def write(self, line: str) -> None:
        self._context.write(f"\n{line}\n")

    def phase(self, name: str, *arguments: Any, **named: Any) -> None:
        """Prints the def "FILE.DEF" of templates/kernels/passes/ into the kernel being written."""
        file, function = name.split(".")
        getattr(self._context["self"].get_namespace(f"/kernels/passes/{file}.mako"), function)(
            *arguments, **named
        )

    def render(self, template: str, **names: Any) -> str:
        """The source of a template of templates/kernels/modules/."""
        text, system = StringIO(), self.physics.system
        names |= {"module": self, "spec": self.spec, "physics": self.physics, "system": system}
        names |= {"nvars": self.variables, "ndims": self.spec.dimensions, "expression": expressions}
        names["loops_uri"] = f"/targets/{'lanes' if self.host else 'groups'}.mako"
        self._context = Context(text, **self._names, **names)
        LOOKUP.get_template(f"/kernels/modules/{template}.mako").render_context(self._context)
        return indent(text.getvalue())


def indent(text: str) -> str:
    """Indents by brace depth, whatever the templates' own layout, and keeps single blank lines."""
    lines: list[str] = []
    depth = 0
    for line in map(str.strip, text.splitlines()):
        code = re.sub(r"//.*", "", line)
        if line.startswith("#"):
            lines.append(line)
        elif line:
            starts_part = line.startswith(("//", "KERNEL", "INLINE")) and depth <= 2
            previous = lines[-1].strip() if lines else "{"
            if starts_part and not previous.startswith("//") and not previous.endswith("{"):
                lines.append("")
            lines.append("  " * (depth - line.startswith("}")) + line)
            depth += code.count("{") - code.count("}")
    return "\n".join(lines) + "\n"
