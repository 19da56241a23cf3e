"""Walks NVIDIA's SASS, for sm_80 and sm_90. What it does not emulate leaves its results unknown."""

import re

import numpy as np

from matrix.walk import values
from matrix.walk.machine import Instruction, Machine, every_other
from matrix.walk.values import FALSE, TRUE, UNKNOWN, apply, apply_wide, constant, is_unknown, signed

LINE = re.compile(r"\s+/\*[0-9a-f]+\*/\s+((?:@(\S+) )?(\S+?)(?: (.*?))?) *;")
PREDICATE = re.compile(r"!?U?P[0-6T]$")
REGISTER = re.compile(r"U?R(\d+|Z)$")
FIRST_PARAMETER = {"sm_80": 0x160, "sm_90": 0x210}
LOGIC = {"AND": values.both, "OR": values.either, "XOR": values.differ}
CONTROL = ("BRA", "BRX", "JMP", "JMX", "CALL", "RET", "EXIT", "BSYNC")


def following(name, words):
    """The register or constant that lies some words after another."""
    if match := re.fullmatch(r"(U?R)(\d+)", name):
        return f"{match[1]}{int(match[2]) + words}"
    if match := re.fullmatch(r"(c\[0x\w\])\[(0x\w+)\]", name):
        return f"{match[1]}[{int(match[2], 16) + 4 * words:#x}]"
    return "-0x1" if words and name.startswith("-0x") else "RZ" if words else name


def words_of(name, flags):
    """How many registers a result fills."""
    if "128" in flags:
        return 4
    if name in ("F2F", "I2F", "F2I", "FRND"):
        kinds = [flag for flag in flags if re.fullmatch("[SU]\\d+" if name == "F2I" else "F\\d+", flag)]
        return 2 if kinds and kinds[0].endswith("64") else 1
    wide = name in ("DADD", "DMUL", "DFMA") or (name == "CS2R" and "32" not in flags)
    return 2 if wide or "64" in flags or "WIDE" in flags else 1


def bytes_of(flags):
    return next((int(flag.lstrip("US")) // 8 for flag in flags if re.fullmatch(r"[US]?\d+", flag)), 4)


def literals(text, kernel):
    """The words of the constant bank in which the compiler keeps a kernel's numbers."""
    section = text.partition(f"\n.nv.constant2.{kernel}:\n")[2].partition("\n\n")[0]
    words = {}
    for start, line in re.findall(r"/\*(\w+)\*/\s+\.byte\s+(.*)", section):
        data = bytes(int(byte, 16) for byte in line.split(","))
        for at in range(0, len(data) - 3, 4):
            words[f"c[0x2][{int(start, 16) + at:#x}]"] = constant(int.from_bytes(data[at : at + 4], "little"))
    return words


def permute_bytes(a, selector, b):
    picks = [selector >> 4 * i & 15 for i in range(4)]
    picked = [(a | b << 32) >> 8 * (pick & 7) & 255 for pick in picks]
    return sum(np.where(picks[i] & 8, 255 * (picked[i] >> 7), picked[i]) << 8 * i for i in range(4))


class Sass(Machine):
    WARP = 32
    CLASSES = {  # noqa: RUF012
        "issued": "",
        "integer": r"U?(I(ADD|MAD|DP|MNMX|ABS|SETP)|LEA|LOP|PLOP|SHF\b|SEL|MOV|PRMT|SGXT|BMSK|FLO|POPC)|VI",
        "fp64": r"D(ADD|MUL|FMA|SETP|MNMX)",
        "global_loads": r"LDG|LD\b",
        "shared_loads": r"LDS",
        "shared_stores": r"STS",
        "barriers": r"BAR",
    }

    def __init__(self, text, kernel, threads, options):
        super().__init__(text, kernel, threads, options)
        first = FIRST_PARAMETER[re.search(r"\bsm_\d+", text)[0]]
        self.registers |= {f"c[0x0][{first + at:#x}]": value for at, value in self.parameters.items()}
        self.registers |= {"SR_TID.X": self.thread, "PT": TRUE, "UPT": TRUE} | literals(text, kernel)
        self.registers |= dict.fromkeys(["RZ", "URZ", "SRZ", "SR_CTAID.X", "SR_CgaCtaId"], FALSE)
        self.joining = {}  # The lanes that each convergence barrier waits for

    @staticmethod
    def parse(text):
        code, labels = [], {}
        for line in text.splitlines():
            if match := LINE.match(line):
                whole, guard, opcode, operands = match.groups("")
                operands = [each.strip() for each in operands.replace(".reuse", "").split(",") if each]
                code.append(Instruction(opcode, operands, guard, whole))
            elif line.endswith(":"):
                labels[line[:-1]] = len(code)
        return code, labels

    def read(self, operand):
        if re.fullmatch(r"-?0x[0-9a-f]+", operand):
            return constant(int(operand, 16))
        if operand[0] in "!~":
            return values.invert(self.read(operand[1:]))
        return apply(np.negative, self.read(operand[1:])) if operand[0] == "-" else self.get(operand)

    def address(self, operands):
        """Of an operand such as [R2.X8+UR4+0x10]."""
        terms = next(each for each in operands if each[0] == "[")[1:-1].split("+")
        names, scales = zip(*((*term.split(".X"), 1)[:2] for term in terms))
        return apply(lambda *parts: sum(x * int(k) for x, k in zip(parts, scales)), *map(self.read, names))

    # Control

    def target(self, instruction):
        return self.labels[instruction.operands[-1].strip("`()")]

    def is_slow_path(self, at):
        """Whether code leads straight to the subroutine for rare operands of a division or root."""
        last = next(each for each in self.code[at:] if each.opcode.startswith(CONTROL))
        return last.opcode.startswith("CALL") and "$__" in last.text and not last.guard

    def branch(self, instruction, condition):
        target, after = self.target(instruction), self.at + 1
        doubtful = self.active & is_unknown(condition)
        taken = self.active & (condition == TRUE)
        if doubtful.any() and not self.is_slow_path(target):
            if self.is_slow_path(after):
                taken |= doubtful
            elif target <= self.at:
                raise self.undecided("a loop of unknown trips")
            else:
                taken |= every_other(doubtful)
        return [(target, taken), (after, self.active & ~taken)]

    def ready(self, at, lanes):
        if self.code[at].opcode != "BSYNC":
            return lanes
        return lanes & ~(self.joining[self.code[at].operands[0]] & ~lanes).any(axis=1, keepdims=True)

    def step(self, instruction):
        (name, *flags), operands = instruction.opcode.split("."), instruction.operands
        guard = self.read(instruction.guard or "PT")
        if name in ("BRA", "BREAK", "EXIT") and operands and PREDICATE.match(operands[0]):
            guard = values.both(guard, self.read(operands[0]))
        sure, possible = self.active & (guard == TRUE), self.active & (guard != FALSE)
        if name == "BRA" and "DIV" in flags:
            return [(self.at + 1, self.active)]
        if name == "BRA" or (name == "CALL" and operands[-1].startswith("`(.L")):
            return self.branch(instruction, guard)
        if name == "EXIT":
            self.joining = {barrier: lanes & ~sure for barrier, lanes in self.joining.items()}
            return [(self.at + 1, self.active & ~sure)]
        if name == "BSSY":
            self.joining[operands[0]] = self.joining.get(operands[0], False) | sure
        elif name in ("BSYNC", "BREAK"):
            self.joining[operands[-1]] = self.joining[operands[-1]] & ~possible
        elif name in CONTROL:
            if sure.any():
                raise self.undecided("a call or an indirect jump")
        else:
            if name in ("LDS", "STS"):
                self.access_shared(self.address(operands), bytes_of(flags), possible)
            # The uniform registers belong to the whole warp.
            for register, value in self.results(name, flags, operands):
                lanes = possible.any(axis=1, keepdims=True) if register[0] == "U" else possible
                if register not in ("RZ", "URZ", "PT", "UPT"):
                    value = values.select(guard, value, self.get(register)) if instruction.guard else value
                    self.put(register, value, lanes)
        return [(self.at + 1, self.active)]

    # Arithmetic

    def results(self, name, flags, operands):
        """Pairs of a register and its new value."""
        if name == "R2P":
            shift, mask = 8 * int(operands[1].partition(".B")[2] or 0), int(operands[2], 16)
            bits = self.read(operands[1].partition(".")[0])
            return [
                (f"P{i}", apply(lambda x, i=i: -(x >> shift + i & 1), bits))
                for i in range(7)
                if mask >> i & 1
            ]
        if name == "STL":
            words = range(words_of(name, flags))
            return [(self.spill(operands[0], i), self.read(following(operands[1], i))) for i in words]
        if name.endswith(("SETP", "PLOP3")):
            registers, predicates, sources = [], operands[:2], operands[2:]
        else:
            registers, predicates, sources = [], [], list(operands)
            while sources and name not in ("WARPSYNC", "BAR", "NANOSLEEP"):
                if PREDICATE.match(sources[0]):
                    predicates.append(sources.pop(0))
                elif REGISTER.match(sources[0]) and not registers and name != "FCHK":
                    first = sources.pop(0)
                    registers = [following(first, i) for i in range(words_of(name, flags))]
                else:
                    break
        emulate = getattr(self, "do_" + name.removeprefix("U").lower(), None)
        known = emulate(flags, *sources) if emulate else []
        return list(zip(registers + predicates, [*known, *[UNKNOWN] * 6]))

    @staticmethod
    def spill(address, word):
        """A name for a word of the stack."""
        base, _, offset = address[1:-1].partition("+")
        return f"[{base}+{int(offset or '0', 16) + 4 * word}]"

    def do_ldl(self, flags, address):
        fixed = re.match(r"\[R1\b", address) and bytes_of(flags) >= 4
        return [self.get(self.spill(address, i)) for i in range(words_of("LDL", flags))] if fixed else []

    def do_mov(self, flags, source, *_):
        return [self.read(following(source, i)) for i in range(2)][: words_of("MOV", flags)]

    do_s2r = do_s2ur = do_r2ur = do_mov

    def do_cs2r(self, flags, source):
        return [self.read(source)] * 2

    def do_ldc(self, flags, source):
        if bytes_of(flags) >= 4:
            return self.do_mov(flags, source)
        bits = 8 * bytes_of(flags)
        return [
            apply(lambda x: signed(x, bits) if flags[0][0] == "S" else x % (1 << bits), self.read(source))
        ]

    def do_hfma2(self, flags, a, b, *halves):
        """The compiler's other way to move a constant."""
        if (a, b) != ("-RZ", "RZ") or len(halves) != 2 or "NAN" in "".join(halves):
            return []
        return [constant(int(np.array([float(x) for x in halves[::-1]], np.float16).view(np.uint32)[0]))]

    def add(self, terms, carries=()):
        """The sum and its carry. A negated term carries as its complement plus one."""
        ones = sum(term[0] == "-" and term[1] != "0" for term in terms if isinstance(term, str))
        parts = [self.read(re.sub("^-(?!0)", "~", x)) if isinstance(x, str) else x for x in terms]
        parts += [values.both(self.read(carry), constant(1)) for carry in carries]
        return [
            apply(lambda *x: sum(x) + ones, *parts),
            apply(lambda *x: -1 * (sum(x) + ones >> 32 > 0), *parts),
        ]

    def do_iadd3(self, flags, a, b, c, *carries):
        return self.add([a, b, c], carries)

    def do_viadd(self, flags, a, b):
        return self.add([a, b])

    def do_imad(self, flags, a, b, c, *carries):
        read = np.asarray if "U32" in flags else signed
        if "WIDE" not in flags and "HI" not in flags:
            return self.add([apply(np.multiply, self.read(a), self.read(b)), c], carries)[:1]
        if carries or c[0] in "-~":
            return []
        terms = map(self.read, (a, b, c, following(c, 1)))
        result = apply_wide(lambda a, b, low, high: read(a) * read(b) + (low | high << 32), *terms)
        return result["HI" in flags :]

    def do_idp(self, flags, a, b, c):
        """A dot product of the halves or bytes of `a` with bytes of `b`."""
        terms, first = int(flags[0][0]), 2 * ("HI" in flags)

        def part(number, kind, i):
            bits = int(kind[1:])
            return signed(number >> bits * i, bits) if kind[0] == "S" else (number >> bits * i) % (1 << bits)

        def dot(a, b, c):
            return c + sum(part(a, flags[-2], i) * part(b, flags[-1], first + i) for i in range(terms))

        return [apply(dot, *map(self.read, (a, b, c)))]

    def do_lea(self, flags, a, b, *rest):
        carries = [each for each in rest if PREDICATE.match(each)]
        *high, shift = (each for each in rest if each not in carries)
        shift, low = int(shift, 16), self.read(a)
        if "HI" not in flags:
            return self.add([apply(lambda x: x << shift, low), b], carries)[: 1 + (a[0] != "-")]
        if a[0] == "-":
            return []
        high = apply(lambda x: signed(x) >> 31, low) if "SX32" in flags else self.read(high[0])
        return self.add([apply(lambda low, high: (low | high << 32) >> 32 - shift, low, high), b], carries)

    def do_shf(self, flags, low, shift, high):
        def funnel(low, shift, high):
            most = 64 if flags[-1 - ("HI" in flags)].endswith("64") else 32
            shift, pair = shift % most if "W" in flags else np.minimum(shift, most), low | high << 32
            if "L" in flags:
                return pair << shift >> 32 * ("HI" in flags)
            is_signed = "S32" in flags or "S64" in flags
            return (pair >> shift if is_signed else pair.view(np.uint64) >> shift.view(np.uint64)) >> 32 * (
                "HI" in flags
            )

        return [apply(funnel, *map(self.read, (low, shift, high)))]

    def do_lop3(self, flags, a, b, c, table, predicate="!PT"):
        result = values.look_up(int(table, 16), *map(self.read, (a, b, c)))
        return [result, values.either(values.compare("ne", False, result, FALSE), self.read(predicate))]

    def do_plop3(self, flags, a, b, c, *tables):
        return [values.look_up(int(table, 16), *map(self.read, (a, b, c))) for table in tables]

    def do_isetp(self, flags, a, b, predicate, low=None):
        relation, a, b = flags[0].lower(), self.read(a), self.read(b)
        result = values.compare(relation, "U32" not in flags, a, b)
        if low:
            result = values.select(values.compare("eq", False, a, b), self.read(low), result)
        combine = next(LOGIC[flag] for flag in flags if flag in LOGIC)
        return [combine(each, self.read(predicate)) for each in (result, values.invert(result))]

    def do_dsetp(self, flags, a, b, predicate):
        return [next(LOGIC[flag] for flag in flags if flag in LOGIC)(UNKNOWN, self.read(predicate))]

    do_fsetp = do_dsetp

    def do_p2r(self, flags, _, others, mask):
        shift = 8 * int(flags[0][1]) if flags else 0
        result = values.both(self.read(others), constant(~(int(mask, 16) << shift)))
        for i in (i for i in range(7) if int(mask, 16) >> i & 1):
            result = values.either(result, values.both(self.get(f"P{i}"), constant(1 << shift + i)))
        return [result]

    def do_sel(self, flags, a, b, predicate):
        return [values.select(*map(self.read, (predicate, a, b)))]

    def do_imnmx(self, flags, a, b, least):
        a, b = self.read(a), self.read(b)
        above = values.compare("gt", "U32" not in flags, a, b)
        return [values.select(values.differ(above, self.read(least)), a, b)]

    def do_vimnmx(self, flags, *sources):
        return self.do_imnmx(flags, *sources) if set(flags) <= {"U32"} else []

    def do_viaddmnmx(self, flags, a, b, c, least):
        self.registers["sum"] = self.add([a, b])[0]
        return self.do_vimnmx(flags, "sum", c, least)

    def do_iabs(self, flags, a):
        return [apply(lambda x: abs(signed(x)), self.read(a))]

    def do_sgxt(self, flags, a, bits):
        extend = (lambda x, bits: x % (1 << bits)) if "U32" in flags else signed
        return [apply(extend, self.read(a), self.read(bits))]

    def do_prmt(self, flags, *sources):
        return [] if flags else [apply(permute_bytes, *map(self.read, sources))]
