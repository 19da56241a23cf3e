"""Walks AMD's assembly for gfx90a. What it does not emulate leaves its results unknown.

A scalar register has the same value in all the lanes of a wave, and the waves branch as a whole.
"""

import functools
import operator
import re

import numpy as np

from matrix.walk import values
from matrix.walk.machine import Instruction, Machine, every_other
from matrix.walk.values import FALSE, TRUE, UNKNOWN, WORD, apply, apply_wide, constant, is_unknown, signed

LANE = np.arange(32, dtype=np.uint64)
NO_RESULT = re.compile(r"s_(waitcnt|nop|barrier|setprio|sleep)|ds_write|buffer_(wb|inv)|\w+_store")
TWO_RESULTS = re.compile(r"v_(\w+_co_|mad_[iu]64|div_scale)")
PARTS = {"DWORD": (0, 32), "WORD_0": (0, 16), "WORD_1": (16, 16)} | {
    f"BYTE_{i}": (8 * i, 8) for i in range(4)
}
LOGIC = {
    "and": values.both,
    "or": values.either,
    "xor": values.differ,
    "not": values.invert,
    "andn2": lambda a, b: values.both(a, values.invert(b)),
    "orn2": lambda a, b: values.either(a, values.invert(b)),
    "nor": lambda a, b: values.invert(values.either(a, b)),
    "nand": lambda a, b: values.invert(values.both(a, b)),
    "xnor": lambda a, b: values.invert(values.differ(a, b)),
}
# By the opcode without its unit and type, which says how the operands are read.
ARITHMETIC = {
    "add": operator.add,
    "sub": operator.sub,
    "subrev": lambda a, b: b - a,
    "mul": operator.mul,
    "mul_lo": operator.mul,
    "mul_hi": lambda a, b: a * b >> 32,
    "mad": lambda a, b, c: a * b + c,
    "mad_legacy": lambda a, b, c: a * b + c,
    "min": np.minimum,
    "max": np.maximum,
    "lshl": lambda a, b: a << (b & 31),
    "lshr": lambda a, b: a >> (b & 31),
    "ashr": lambda a, b: a >> (b & 31),
    "lshlrev": lambda a, b: b << (a & 31),
    "lshrrev": lambda a, b: b >> (a & 31),
    "ashrrev": lambda a, b: b >> (a & 31),
    "add3": lambda a, b, c: a + b + c,
    "or3": lambda a, b, c: a | b | c,
    "xad": lambda a, b, c: (a ^ b) + c,
    "and_or": lambda a, b, c: a & b | c,
    "lshl_or": lambda a, b, c: a << (b & 31) | c,
    "lshl_add": lambda a, b, c: (a << (b & 31)) + c,
    "add_lshl": lambda a, b, c: a + b << (c & 31),
    "bfi": lambda a, b, c: a & b | ~a & c,
    "alignbit": lambda a, b, c: (a << 32 | b) >> (c & 31),
    "brev": lambda a: sum((a >> i & 1) << 31 - i for i in range(32)),
    "bfrev": lambda a: sum((a >> i & 1) << 31 - i for i in range(32)),
}


def registers_of(operand):
    if match := re.fullmatch(r"([sva])\[(\d+):(\d+)\]", operand):
        return [f"{match[1]}{i}" for i in range(int(match[2]), int(match[3]) + 1)]
    return [f"{operand}_lo", f"{operand}_hi"] if operand in ("vcc", "exec") else [operand]


def to_mask(lanes):
    """The two words that have a bit for each lane."""
    return [(half.astype(np.uint64) << LANE).sum(axis=1, keepdims=True) for half in np.hsplit(lanes, 2)]


def is_set(words):
    """The predicate that some bit is 1."""
    bits = functools.reduce(values.either, words)
    return np.where(bits & ~(bits >> 32) & WORD, TRUE, np.where(is_unknown(bits), UNKNOWN, FALSE))


class Gcn(Machine):
    WARP = 64
    CLASSES = {  # noqa: RUF012
        "issued": "",
        "vector": r"v_",
        "scalar": r"s_(?!waitcnt|nop|barrier)",
        "integer": r"v_(?!\w*_f(16|32|64))",
        "fp64": r"v_(?!cvt)\w*_f64",
        "global_loads": r"(global|flat)_load",
        "shared_loads": r"ds_read",
        "shared_stores": r"ds_write",
        "barriers": r"s_barrier",
    }

    def __init__(self, text, kernel, threads, options):
        super().__init__(text, kernel, threads, options)
        header = text.partition(f".amdhsa_kernel {kernel}\n")[2].partition(".end_amdhsa_kernel")[0]
        user = {key: int(value) for key, value in re.findall(r"\.amdhsa_user_sgpr_(\w+) (\d+)", header)}
        pointer = 4 * user["private_segment_buffer"] + 2 * (user["dispatch_ptr"] + user["queue_ptr"])
        # The parameters lie at address 0, and every other pointer is unknown.
        self.registers |= dict.fromkeys([f"s{pointer}", f"s{pointer + 1}", f"s{user['count']}"], FALSE)
        self.registers |= {"v0": self.thread, **dict(zip(registers_of("exec"), to_mask(self.launched)))}
        self.active, self.enabled = np.ones_like(self.launched), self.launched

    @staticmethod
    def parse(text):
        code, labels = [], {}
        for line in (line.partition(";")[0].rstrip() for line in text.splitlines()):
            if match := re.fullmatch(r"\t([a-z]+_\w+) ?(.*)", line):
                operands = re.findall(r"(?:[^\s,\[]|\[.*?\])+", match[2])
                code.append(Instruction(re.sub("_e(32|64)$", "", match[1]), operands, "", line.strip()))
            elif line.endswith(":"):
                labels[line[:-1]] = len(code)
        return code, labels

    def words(self, operand):
        if re.fullmatch(r"-?(0x[0-9a-f]+|\d+)", operand):
            return [constant(int(operand, 0)), constant(int(operand, 0) >> 32)]
        if re.fullmatch(r"-?\d\.\d", operand):
            return [constant(int(np.float32(operand).view(np.uint32))), UNKNOWN]
        return [*map(self.get, registers_of(operand)), UNKNOWN][:2]

    def read(self, operand):
        return self.words(operand)[0]

    def from_mask(self, words):
        """Each lane's bit, as a predicate."""
        bits = np.hstack([np.broadcast_to(word, self.thread.shape)[:, :1] >> LANE for word in words])
        return np.where(bits >> 32 & 1, UNKNOWN, (bits & 1) * TRUE)

    def mask(self, predicate):
        """Where it is unknown, every other lane passes, so that both sides of a branch are issued."""
        doubtful = self.enabled & is_unknown(predicate)
        bits = to_mask(self.enabled & (predicate == TRUE) | every_other(doubtful))
        return [word | doubt << 32 for word, doubt in zip(bits, to_mask(doubtful))]

    def write(self, operand, words):
        for register, word in zip(registers_of(operand), [*words, *[UNKNOWN] * 16]):
            lanes = self.active & self.enabled if re.match(r"[va]\d", register) else self.active
            self.put(register, word & WORD if register.startswith("exec") else word, lanes)
        if operand.startswith("exec"):
            self.enabled = self.from_mask(self.words("exec")) == TRUE

    def branch(self, kind, target):
        register, sense = re.fullmatch(r"(scc|vcc|exec)(\w+)", kind).groups()
        condition = self.get("scc") if register == "scc" else is_set(self.words(register))
        if (is_unknown(condition) & self.active).any() and target <= self.at:
            raise self.undecided("a loop of unknown trips")
        taken = self.active & (condition == (TRUE if sense in ("1", "nz") else FALSE))
        return [(target, taken), (self.at + 1, self.active & ~taken)]

    def step(self, instruction):
        opcode = instruction.opcode
        settings = dict(each.split(":") for each in instruction.operands if re.match(r"\w+:", each))
        operands = [each for each in instruction.operands if not re.match(r"\w+:", each)]
        if opcode == "s_endpgm":
            return []
        if opcode == "s_branch":
            return [(self.labels[operands[0]], self.active)]
        if opcode.startswith("s_cbranch_"):
            return self.branch(opcode.removeprefix("s_cbranch_"), self.labels[operands[0]])
        if re.match("s_(setpc|swappc|call)|v_cmpx", opcode):
            raise self.undecided("a call or an indirect jump")
        if match := re.fullmatch(r"ds_(read|write)(2?)(st64)?_[biu](\d+)", opcode):
            size = int(match[4]) // 8
            for _ in range(2 if match[2] else 1):
                self.access_shared(self.read(operands[match[1] == "read"]), size, self.active & self.enabled)
        if opcode.startswith("s_") and not NO_RESULT.match(opcode):
            self.scalar(opcode[2:], operands)
        elif opcode.startswith("v_"):
            self.vector(opcode[2:], operands, settings)
        elif not NO_RESULT.match(opcode):
            self.write(operands[0], [])
        return [(self.at + 1, self.active)]

    def compute(self, name, kind, sources):
        """The words of a result that either unit can form. `kind` is a type such as u32 or i32_i24."""
        sources = [self.words(each) if isinstance(each, str) else [each, UNKNOWN] for each in sources]
        if name in ("mov", "accvgpr_read", "accvgpr_write", "accvgpr_mov"):
            return sources[0]
        if name in LOGIC:
            return [LOGIC[name](*words) for words in zip(*sources)]
        sign, bits = kind[-3], int(kind[-2:])
        lows = [words[0] for words in sources]
        if name == "bfe" and len(lows) == 3:
            extend = signed if sign == "i" else lambda x, width: x % (1 << width)
            return [apply(lambda x, start, width: extend(x >> (start & 31), width & 31), *lows)]
        if name not in ARITHMETIC or sign == "f" or bits == 64:
            return []

        def function(*numbers):
            narrowed = [signed(x, bits) if sign == "i" else x % (1 << bits) for x in numbers]
            result = ARITHMETIC[name](*narrowed[:2], *numbers[2:])
            return result & 0xFFFF if kind[1:] == "16" else result

        return apply_wide(function, *lows)

    def add_with_carry(self, name, a, b, carry=FALSE):
        a, b = (b, a) if name.endswith("rev") else (a, b)
        sign = 1 if name.startswith("add") else -1
        low, high = apply_wide(lambda a, b, c: a + sign * (b + (c & 1)), self.read(a), self.read(b), carry)
        return low, is_set([high])

    def scalar(self, opcode, operands):
        name, kind = re.fullmatch(r"(\w+?)(?:_([biu]\d+)\w*)?", opcode).groups("b32")
        if re.match("(mov|add|mul|cmp)k", name):
            number = int(operands[1], 0)
            operands = [operands[0], str(signed(number, 16) if kind[0] == "i" else number)]
            operands = [operands[0], *operands] if name in ("addk", "mulk") else operands
            name = name.replace("k", "", 1)
        target, *sources = operands
        words, condition = [], UNKNOWN
        if name.startswith("load"):
            known = np.all((self.read(sources[0]) == FALSE) | ~self.active) and sources[1].startswith("0x")
            words = (
                [self.parameters.get(int(sources[1], 0) + 4 * i, UNKNOWN) for i in range(3)] if known else []
            )
        elif name.startswith("cmp_"):
            relation, pairs = name[4:], list(zip(*map(self.words, operands)))
            if kind == "u64":
                condition = is_set([values.differ(*pair) for pair in pairs])
                condition = values.invert(condition) if relation == "eq" else condition
            else:
                condition = values.compare(relation, kind[0] == "i", *pairs[0])
        elif name.startswith("bitcmp"):
            condition = apply(lambda x, bit: -1 * (x >> bit & 1 == int(name[-1])), *map(self.read, operands))
        elif name == "cselect":
            words = [values.select(self.get("scc"), *pair) for pair in zip(*map(self.words, sources))]
        elif name.endswith("_saveexec"):
            words = self.words("exec")
            self.write("exec", self.compute(name.removesuffix("_saveexec"), kind, [*sources, "exec"]))
            condition = is_set(self.words("exec"))
        elif name in ("add", "sub", "addc", "subb") and kind == "u32":
            *words, condition = self.add_with_carry(name, *sources, *[self.get("scc")] * (len(name) == 4))
        elif name == "bfe":
            field = self.read(sources[1])
            words = self.compute(name, kind, [sources[0], field, apply(lambda x: x >> 16, field)])[
                : kind[1:] == "32"
            ]
        else:
            words = self.compute(name, kind, sources)[: int(kind[1:]) // 32]
            condition = is_set(words) if name in LOGIC else UNKNOWN
            # Only the lanes that leave a loop are taken from `exec` in this way.
            if (name, target) == ("andn2", "exec") and (is_unknown(words[0] | words[1]) & self.active).any():
                raise self.undecided("a loop of unknown trips")
        if not name.startswith(("cmp", "bitcmp")):
            self.write(target, words)
        if not name.startswith(("mov", "mul", "load", "cselect", "brev", "bitset", "pack", "sext")):
            self.put("scc", condition, self.active)

    def vector(self, opcode, operands, settings):
        name, kind = re.fullmatch(r"(\w+?)(?:_((?:[biuf]\d\d_?)+?))?(?:_sdwa|_dpp)?", opcode).groups("b32")
        target, *sources = operands
        second = sources.pop(0) if TWO_RESULTS.match("v_" + opcode) else None
        words, carry = [], UNKNOWN
        if opcode.endswith("_sdwa"):
            for i, source in enumerate(sources[:2]):
                start, bits = PARTS[settings[f"src{i}_sel"]]
                sources[i] = apply(
                    lambda x, start=start, bits=bits: (x >> start) % (1 << bits), self.read(source)
                )
        numbers = [self.read(each) if isinstance(each, str) else each for each in sources]
        if name.startswith("cmp_"):
            result = UNKNOWN
            if kind[0] != "f" and kind[1:] != "64":
                numbers = [self.compute("add", kind, [number, "0"])[0] for number in numbers]
                numbers = [apply(lambda x: signed(x, 16), x) if kind == "i16" else x for x in numbers]
                result = values.compare(name[4:], kind[0] == "i", *numbers)
            words = self.mask(result)
        elif settings.get("dst_sel", "DWORD") != "DWORD" or opcode.endswith("_dpp"):
            pass
        elif name == "cndmask":
            words = [values.select(self.from_mask(self.words(sources[2])), numbers[1], numbers[0])]
        elif name.endswith("_co") and not settings:
            carries = [self.from_mask(self.words(each)) for each in sources[2:]]
            *words, carry = self.add_with_carry(name.removesuffix("_co"), *sources[:2], *carries)
        elif name == "mad" and kind[1:3] == "64":
            words = self.compute("mad", kind, sources)[:1]
        elif name == "writelane":
            self.put(target, numbers[0], self.active & (self.thread % self.WARP == numbers[1]))
            return
        elif name in ("readlane", "readfirstlane"):
            lane = int(sources[1]) if name == "readlane" else self.enabled.argmax(axis=1)
            words = [np.broadcast_to(numbers[0], self.thread.shape)[range(len(self.thread)), lane][:, None]]
        elif name == "pk_mov":
            halves = re.findall(r"\d", settings.get("op_sel", "[0,0]"))
            words = [self.words(source)[int(half)] for source, half in zip(sources, halves)]
        else:
            words = self.compute(name, kind, sources)[:1]
        masks = self.mask(carry) if second else []
        self.write(target, words)
        if second:
            self.write(second, masks)
