"""Vectors with their answers, worked out from docs/voters.md and not by any model.

Every answer still holds when all words are shifted left alike. Rows with the smallest words come first, so
that a case can be cut short where they no longer fit.
"""

from dataclasses import dataclass
from typing import NamedTuple

from votebench_gateware.architectures import POLYNOMIALS, Architecture, Kind
from votebench_gateware.protocol.messages import UPSET_SHIFT, Control

STOP = None


class Row(NamedTuple):
    channels: tuple[int, ...]
    word: int | None
    dissent: int = 0
    control: int = 0


@dataclass(frozen=True)
class Case:
    """Rows that are sent in order, from reset."""

    title: str
    rows: list[Row]
    strikes: int = 1
    readmit: int = 0

    @property
    def upsets(self) -> bool:
        return any(row.control >> UPSET_SHIFT for row in self.rows)

    @property
    def plain(self) -> bool:
        """Whether a core with no inputs beyond an exported one's can run it."""
        fails = any(row.control & Control.SWITCH_FAILS for row in self.rows)
        return not (self.upsets or fails or self.readmit or self.strikes > 1)


def _upset(*comparisons: int) -> int:
    return sum(1 << UPSET_SHIFT + comparison for comparison in comparisons)


_ALL_GOOD = Row((1, 1, 1, 1), 1)
_FIRST_BAD = Row((0, 1, 1, 1), 1, 0b0001)

# fmt: off
_CASES = {
    "1oo1": [Case("votes", [Row((1,), 1), Row((0,), 0)])],
    "2v2": [
        Case("votes", [Row((1, 1), 1), Row((0, 0), 0), Row((1, 0), STOP), Row((0, 1), STOP)]),
        Case("upsets", [Row((1, 1), STOP, 0, _upset(0)), Row((1, 0), 1, 0, _upset(0))]),
    ],
    "2oo3": [
        Case("votes", [
            Row((1, 1, 1), 1), Row((0, 1, 1), 1, 0b001), Row((1, 0, 1), 1, 0b010), Row((0, 0, 1), 0, 0b100),
            Row((1, 0, 0), 0, 0b001), Row((1, 2, 3), STOP),
        ]),
        Case("upsets", [
            Row((1, 1, 1), 1, 0, _upset(0)), Row((1, 1, 0), STOP, 0, _upset(0)),
            Row((1, 2, 3), 3, 0b010, _upset(1)), Row((1, 2, 3), 3, 0b001, _upset(2)),
        ]),
    ],
    "2oo4": [
        Case("votes", [
            _ALL_GOOD, _FIRST_BAD, Row((1, 1, 0, 0), STOP), Row((1, 0, 1, 0), STOP),
            Row((2, 3, 1, 1), 1, 0b0011), Row((1, 2, 1, 3), 1, 0b1010), Row((0, 1, 2, 3), STOP),
        ]),
        Case("upsets", [Row((1, 1, 1, 1), STOP, 0, _upset(0)), Row((1, 2, 3, 0), 3, 0b0011, _upset(5))]),
    ],
    "3oo3": [
        Case("votes", [Row((1, 1, 1), 1), Row((1, 1, 0), STOP), Row((0, 1, 1), STOP), Row((0, 1, 0), STOP)]),
        Case("upsets", [Row((1, 1, 1), 1, 0, _upset(0)), Row((1, 1, 1), STOP, 0, _upset(0, 1))]),
    ],
    "3oo4": [
        Case("votes", [_ALL_GOOD, _FIRST_BAD, Row((1, 1, 1, 0), 1, 0b1000), Row((1, 1, 0, 0), STOP)]),
        Case("upsets", [Row((1, 1, 1, 1), 1, 0b1000, _upset(2))]),
    ],
    "3oo5": [
        Case("votes", [
            Row((1, 1, 1, 1, 1), 1), Row((1, 0, 1, 0, 1), 1, 0b01010), Row((0, 2, 1, 1, 1), 1, 0b00011),
            Row((1, 1, 0, 0, 2), STOP),
        ]),
        Case("upsets", [Row((1, 1, 0, 0, 2), 1, 0b01100, _upset(3))]),
    ],
    "1oo2": [
        Case("votes", [Row((1, 1), 1), Row((1, 0), 0, 0b01), Row((0, 1), 0, 0b10), Row((1, 2), 0, 0b11)]),
    ],
    "2oo3-bit": [
        Case("votes", [Row((1, 0, 0), 0, 0b001), Row((1, 1, 0), 1, 0b100), Row((1, 2, 3), 3, 0b011)]),
    ],
    "1oo1d": [Case("votes", [Row((1,), 1), Row((1,), STOP, 0, Control.ALARM), Row((0,), 0)])],
    "1oo2p": [
        Case("votes", [
            _ALL_GOOD, _FIRST_BAD, Row((1, 1, 0, 0), STOP), Row((1, 0, 1, 0), STOP),
            Row((1, 1, 0, 2), 1, 0b1100),
        ]),
        Case("upsets", [Row((1, 1, 1, 1), STOP, 0, _upset(1)), Row((1, 1, 1, 1), 1, 0, _upset(0))]),
    ],
    "2oo3p": [
        Case("spare", [
            _FIRST_BAD, Row((0, 0, 1, 1), 1, 0b0011), Row((1, 0, 1, 0), 0, 0b0101), Row((1, 1, 0, 2), STOP),
        ]),
        Case("failed switch", [
            Row((0, 1, 1, 1), 1, 0b0001, Control.SWITCH_FAILS), Row((0, 0, 1, 1), 0, 0b1100),
            Row((0, 1, 0, 1), 0, 0b1010),
        ]),
        Case("strikes", [
            _FIRST_BAD, _ALL_GOOD, _FIRST_BAD, Row((0, 0, 1, 1), 0, 0b1100), Row((0, 0, 1, 1), 0, 0b1100),
            Row((0, 1, 0, 1), 1, 0b0101),
        ], strikes=2),
        Case("readmission", [_FIRST_BAD, _ALL_GOOD, _ALL_GOOD, Row((0, 0, 1, 1), 0, 0b1100)], readmit=2),
        Case("upsets", [Row((1, 1, 1, 1), 1, 0b0010, _upset(0)), Row((0, 0, 1, 1), 1, 0b0011)]),
    ],
    "2oo4-adaptive": [
        Case("degrading", [
            Row((1, 1, 0, 0), STOP), _FIRST_BAD, Row((0, 0, 1, 1), 1, 0b0011), Row((1, 1, 1, 0), STOP),
            Row((0, 0, 1, 1), 1, 0b0011),
        ]),
        Case("strikes", [
            _FIRST_BAD, Row((0, 0, 1, 1), STOP), _FIRST_BAD, Row((0, 0, 1, 1), 1, 0b0011),
        ], strikes=2),
        Case("readmission", [_FIRST_BAD, _ALL_GOOD, _ALL_GOOD, Row((0, 0, 1, 1), STOP)], readmit=2),
        Case("upsets", [Row((1, 1, 1, 1), 1, 0b1000, _upset(2)), Row((1, 1, 0, 0), 1, 0b1100)]),
    ],
}
# fmt: on


def cases(arch: Architecture) -> list[Case]:
    """The cases for any voter: those above, or else the few rows that its kind implies."""
    if arch.kind is Kind.CODED:
        return _coded(POLYNOMIALS[arch.check_bits])
    return _CASES.get(arch.name) or [_quorum(arch.quorum, arch.channels)]


def _coded(generator: int) -> list[Case]:
    """The generator is a code word, and so is the sum of it and its double."""
    other = generator ^ generator << 1
    votes = [Row((0,), 0), Row((1,), STOP), Row((generator,), generator), Row((generator ^ 1,), STOP)]
    upsets = [Row((0,), STOP, 0, _upset(0)), Row((0,), STOP, 0, _upset(1)), Row((1,), 1, 0, _upset(0, 1))]
    return [Case("votes", [*votes, Row((other,), other)]), Case("upsets", upsets)]


def _quorum(needed: int, channels: int) -> Case:
    """All agree; then the last `needed` do, and one fewer, while the rest all differ."""

    def held_by(holders: int) -> tuple[int, ...]:
        return (*range(channels - holders), *[7] * holders)

    rows = [Row((1,) * channels, 1), Row(held_by(max(needed - 1, 1)), STOP)]
    if needed > 1:
        rows.append(Row(held_by(needed), 7, (1 << channels - needed) - 1))
    return Case("votes", rows)
