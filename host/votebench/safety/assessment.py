"""SFF, DC and the highest SIL of an element, after S. Kharlap and O. Yakovtseva and IEC 61508."""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

from votebench_gateware.errors import InputError

from .bands import max_sil


@dataclass(frozen=True)
class FailureMode:
    """One way in which a component fails."""

    component: str
    fit: Fraction
    """Failures in this mode per 1e9 hours, of all such components in one channel together."""
    safe_share: Fraction
    coverage: Fraction
    """The share of the dangerous failures that is detected."""
    name: str = ""
    diagnostic: str = ""
    part_type: str = ""

    @property
    def dangerous(self) -> Fraction:
        return self.fit * (1 - self.safe_share)

    @property
    def undetected(self) -> Fraction:
        return self.dangerous * (1 - self.coverage)


@dataclass(frozen=True)
class Assessment:
    """One channel's failure rates in FIT, and what follows from them. All figures are exact."""

    hft: int
    element_type: str
    safe: Fraction
    dangerous_detected: Fraction
    dangerous_undetected: Fraction
    sff: Fraction
    dc: Fraction
    """1 if no failure is dangerous."""
    max_sil: int
    ranking: tuple[FailureMode, ...]
    """The modes with undetected dangerous failures, the largest first."""


def assess(modes: Iterable[FailureMode], hft: int = 0, element_type: str = "B") -> Assessment:
    """Add up one channel's failure modes, and apply the architectural constraints."""
    modes = list(modes)
    total = sum((mode.fit for mode in modes), Fraction(0))
    if not total:
        raise InputError("the failure rates add up to zero, so there is no SFF; give at least one rate")
    dangerous = sum((mode.dangerous for mode in modes), Fraction(0))
    undetected = sum((mode.undetected for mode in modes), Fraction(0))
    sff = 1 - undetected / total
    return Assessment(
        hft=hft,
        element_type=element_type.strip().upper(),
        safe=total - dangerous,
        dangerous_detected=dangerous - undetected,
        dangerous_undetected=undetected,
        sff=sff,
        dc=1 - undetected / dangerous if dangerous else Fraction(1),
        max_sil=max_sil(sff, hft, element_type),
        ranking=tuple(sorted((mode for mode in modes if mode.undetected), key=lambda mode: -mode.undetected)),
    )
