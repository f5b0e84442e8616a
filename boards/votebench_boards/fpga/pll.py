"""Divider settings for the iCE40 and ECP5 PLLs, within the limits that `icepll` and `ecppll` keep to."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import product

from votebench_gateware.errors import InputError

Settings = dict[str, int]
_MHZ = 1_000_000
_ICE40_FILTER_STEPS_MHZ = (17, 26, 44, 66, 101)


def pll_settings(family: str, input_hz: int, output_hz: int) -> Settings:
    """The PLL's parameters for exactly `output_hz`, so that the handshake can state the true clock."""
    choices = _ice40(input_hz) if family == "ice40" else _ecp5(input_hz)
    nearest = min(choices, key=lambda choice: abs(choice[0] - output_hz), default=None)
    if nearest is None:
        raise InputError(f"the PLL cannot work from a clock of {input_hz} Hz; leave out soak_clock_hz")
    frequency, settings = nearest
    if round(frequency) != output_hz:
        raise InputError(f"the PLL cannot make {output_hz} Hz; set soak_clock_hz to {round(frequency)}")
    return settings


def _ice40(input_hz: int) -> Iterator[tuple[Fraction, Settings]]:
    for divr, divf, divq in product(range(16), range(128), range(1, 7)):
        compared = Fraction(input_hz, divr + 1)
        oscillator = compared * (divf + 1)
        output = oscillator / 2**divq
        if _within(compared, 10, 133) and _within(oscillator, 533, 1066) and _within(output, 16, 275):
            steps = sum(compared >= step * _MHZ for step in _ICE40_FILTER_STEPS_MHZ)
            yield output, {"DIVR": divr, "DIVF": divf, "DIVQ": divq, "FILTER_RANGE": 1 + steps}


def _ecp5(input_hz: int) -> Iterator[tuple[Fraction, Settings]]:
    for reference, feedback in product(range(1, 129), range(1, 81)):
        compared = Fraction(input_hz, reference)
        output = compared * feedback
        if _within(Fraction(input_hz), 8, 400) and _within(compared, 3.125, 400) and _within(output, 10, 400):
            divider = round(600 * _MHZ / output)  # the middle of the oscillator's 400 to 800 MHz
            dividers = {"CLKI_DIV": reference, "CLKFB_DIV": feedback, "CLKOP_DIV": divider}
            yield output, {**dividers, "CLKOP_CPHASE": (divider - 1) // 2}


def _within(hertz: Fraction, low_mhz: float, high_mhz: float) -> bool:
    return low_mhz * _MHZ <= hertz <= high_mhz * _MHZ
