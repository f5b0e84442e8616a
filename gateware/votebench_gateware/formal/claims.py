"""A proof's subject, its claims, and the form of a counterexample."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import product

from ..architectures import DEFAULT_CHECK_BITS, Architecture, architecture
from ..errors import InputError

CLAIMS = {
    "rule": "it releases what the rule says",
    "tolerance": "a tolerated number of bad channels never changes the word",
    "dissent": "dissent marks exactly the channels that differ from a released word",
    "latch": "a stop holds until reset",
    "latency": "registered outputs answer the last vector taken",
    "state": "its registers follow the rule",
    "upset": "one upset comparison does not stop three good channels",
}
_EXPECTED = "expected_"
_CONTROLS = ("rst", "valid", "alarm", "upset", "strikes", "readmit", "switch_fails")


@dataclass(frozen=True)
class Case:
    """One architecture at one width, in all its variants. Only voters with state use the settings."""

    arch: Architecture
    width: int
    strikes: int = 1
    readmit: int = 0

    @property
    def name(self) -> str:
        return f"coded (CRC-{self.arch.check_bits})" if self.arch.check_bits else self.arch.name

    def __str__(self) -> str:
        return f"{self.name} at width {self.width}"


def list_cases(
    names: Sequence[str],
    widths: Sequence[int],
    strikes: int = 1,
    readmit: int = 0,
    check_bits: int | None = None,
) -> list[Case]:
    """Each voter at each width. Unless `check_bits` is given, `coded` has a CRC that fits, if any does."""
    cases = []
    for width, name in product(widths, names):
        bits = min(DEFAULT_CHECK_BITS, max(width - 1, 1)) if check_bits is None else check_bits
        arch = architecture(name, bits)
        if arch.check_bits and check_bits is None and width == 1:
            continue
        arch.check_width(width)
        cases.append(Case(arch, width, strikes, readmit) if arch.stateful else Case(arch, width))
    if not cases:
        raise InputError("coded needs a bit of data and a check bit; raise --width")
    return list(dict.fromkeys(cases))


@dataclass(frozen=True)
class Counterexample:
    """A run from power-on that breaks a claim in its last clock."""

    claim: str
    variant: str
    clocks: list[dict[str, int]]
    """For each clock, the core's ports and what the claim wanted."""

    def in_words(self) -> list[str]:
        lines = [f"The {self.variant} core breaks the claim that {CLAIMS[self.claim]}."]
        for number, values in enumerate(self.clocks, 1):
            when = f"In clock {number}, given" if len(self.clocks) > 1 else "Given"
            lines += [f"{when} {_listed(values, filter(_is_input, values))}", f"  {_answer(values)}."]
        last = self.clocks[-1]
        wanted = {name.removeprefix(_EXPECTED): last[name] for name in last if name.startswith(_EXPECTED)}
        if wrong := [name for name in wanted if wanted[name] != last[name]]:
            lines.append(f"It has {_listed(last, wrong)}; the rule wants {_listed(wanted, wrong)}.")
        if "true_word" in last:
            lines.append(f"The true word is {last['true_word']:#x}.")
        return lines


def _is_input(name: str) -> bool:
    return name.startswith("ch") or name in _CONTROLS


def _listed(values: dict[str, int], names: Iterable[str]) -> str:
    return ", ".join(f"{name} = {values[name]:{_format(name)}}" for name in names)


def _format(name: str) -> str:
    return (
        "#x" if name.startswith(("ch", "word")) else "#b" if name in ("dissent", "seated", "upset") else "d"
    )


def _answer(values: dict[str, int]) -> str:
    dissenters = [f"ch{i}" for i in range(values["dissent"].bit_length()) if values["dissent"] >> i & 1]
    action = f"it releases {values['word']:#x}" if values["released"] else "it stops"
    return f"{action}, with dissent from {' and '.join(dissenters)}" if dissenters else action
