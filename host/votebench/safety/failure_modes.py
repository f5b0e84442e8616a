"""Reads a failure-mode table (an FMEDA), and libraries of components in the same form."""

import logging
import os
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction

from votebench.tables import Column, Row
from votebench.tables.header import key, quote
from votebench_gateware.errors import InputError, suggest

from .assessment import FailureMode
from .diagnostics import COVERAGE, DIAGNOSTIC_HEADINGS, DIAGNOSTICS, Diagnostic, diagnostic_key
from .sheet import Sheet

log = logging.getLogger(__name__)

#: How far the mode shares of a component may miss 100 %, as three times 33 % does.
SHARE_TOLERANCE = Fraction(1, 100)

_COMPONENT = Column("component", ("component name", "part", "part name", "item", "element", "name"))
_FIT = Column(
    "fit",
    (
        "fits", "fit rate", "failure rate", "failure rate fit", "failure rate in fit", "base failure rate",
        "rate", "lambda", "lambda fit", "λ", "λ fit", "failure rate per hour", "fpmh",
    ),
)  # fmt: skip
_SAFE_SHARE = Column(
    "safe_share",
    ("safe", "safe fraction", "safe failures", "safe failure share", "safe ratio", "safe percent"),
)
_OPTIONAL = [
    Column("quantity", ("qty", "count", "pcs"), False),
    Column("failure_mode", ("mode", "failure modes"), False),
    Column(
        "mode_share",
        (
            "mode fraction", "mode ratio", "mode distribution", "distribution", "fmd", "failure mode share",
            "failure mode ratio", "failure mode distribution",
        ),
        False,
    ),
    Column("diagnostic", DIAGNOSTIC_HEADINGS, False),
    Column("part_type", ("type", "component type"), False),
]  # fmt: skip
_NUMERIC = ("fit", "safe_share", "coverage", "quantity", "mode_share")
_TOTALS = {"total", "totals", "subtotal", "grandtotal"}
_NO_DIAGNOSTIC = {"", "none", "no", "na"}

#: FIT in one of each unit that a heading may name, in the order in which they are tried.
_UNITS = {
    r"\bfits?\b|(10|e)\^?-?9": 1,
    r"fpmh|(10|e)\^?-?6": 1000,
    r"(^|[\s(\[])(1? ?/ ?|per )h(our|r)?\b": 10**9,
}


def read_failure_modes(
    path: str | os.PathLike[str],
    *,
    diagnostics: Iterable[Diagnostic] = DIAGNOSTICS,
    components: Iterable[FailureMode] = (),
    encoding: str | None = None,
    sheet: str | None = None,
) -> list[FailureMode]:
    """One channel's failure modes, from the columns `component, fit, safe_share, coverage`.

    An empty coverage is looked up in `diagnostics`, and an empty `fit` in `components`, which
    `read_components` gives. What deserves a second look is logged as a warning.
    """
    library = list(components)
    figures = [replace(column, required=not library) for column in (_FIT, _SAFE_SHARE, COVERAGE)]
    table = Sheet(path, [_COMPONENT, *figures, *_OPTIONAL], _NUMERIC, encoding, sheet)
    reader = _Reader(table, diagnostics, library)
    modes = reader.read()
    if reader.uncovered:
        log.warning(
            "%s: no coverage is given in row %s%s; 0 is assumed",
            table.table.name,
            ", ".join(map(str, reader.uncovered[:5])),
            " and others" if len(reader.uncovered) > 5 else "",
        )
    return modes


def read_components(
    path: str | os.PathLike[str],
    base: Iterable[FailureMode] = (),
    *,
    diagnostics: Iterable[Diagnostic] = DIAGNOSTICS,
    encoding: str | None = None,
) -> list[FailureMode]:
    """A library of components, from a failure-mode table that needs no coverage.

    It extends `base`, and replaces any component of the same name there.
    """
    columns = [_COMPONENT, _FIT, _SAFE_SHARE, replace(COVERAGE, required=False), *_OPTIONAL]
    modes = _Reader(Sheet(path, columns, _NUMERIC, encoding), diagnostics, []).read()
    names = {key(mode.component) for mode in modes}
    return [*(mode for mode in base if key(mode.component) not in names), *modes]


@dataclass(frozen=True)
class _Part:
    """What the rows of one component share. `fit` is None if it is to come from the library."""

    name: str
    part_type: str
    fit: Fraction | None
    quantity: Fraction


class _Reader:
    def __init__(self, sheet: Sheet, diagnostics: Iterable[Diagnostic], library: list[FailureMode]) -> None:
        self._sheet = sheet
        self._diagnostics = {diagnostic_key(entry.name): entry for entry in diagnostics}
        self._library: dict[str, list[FailureMode]] = defaultdict(list)
        for mode in library:
            self._library[key(mode.component)].append(mode)
        self._unit = _fit_per_unit(sheet)
        self._shares: dict[_Part, list[tuple[Row, Fraction]]] = defaultdict(list)
        self.uncovered: list[int] = []

    def read(self) -> list[FailureMode]:
        modes: list[FailureMode] = []
        part = None
        for row in self._sheet.rows:
            if not _is_total(row) and any(row[column] for column in row.table.places):
                part = self._part(row, part)
                modes += self._stocked(row, part) if part.fit is None else [self._stated(row, part, part.fit)]
        self._check_shares()
        return modes

    def _part(self, row: Row, above: _Part | None) -> _Part:
        name = row["component"]
        if above is None and not name:
            raise row.error("component", "is empty, with no component above it; name the component")
        if above is None or (name and (name != above.name or row["fit"])):
            above = _Part(name, "", None, Fraction(1))
        elif above.fit is not None and not row["fit"] and not row["mode_share"]:
            raise row.error("fit", "is empty; give this mode's own rate, or a mode_share of the one above")
        return _Part(
            above.name,
            row["part_type"] or above.part_type,
            self._sheet.number(row, "fit", "fit" if self._unit == 1 else "") if row["fit"] else above.fit,
            self._sheet.number(row, "quantity") if row["quantity"] else above.quantity,
        )

    def _stated(self, row: Row, part: _Part, fit: Fraction) -> FailureMode:
        share = self._sheet.share(row, "mode_share") if row["mode_share"] else Fraction(1)
        self._shares[part].append((row, share))
        safe_share = self._sheet.share(row, "safe_share")
        coverage = self._coverage(row)
        if coverage is None and safe_share < 1:
            self.uncovered.append(row.number)
        return FailureMode(
            part.name,
            fit * self._unit * part.quantity * share,
            safe_share,
            coverage or Fraction(0),
            row["failure_mode"],
            row["diagnostic"],
            part.part_type,
        )

    def _stocked(self, row: Row, part: _Part) -> Iterator[FailureMode]:
        """The library's modes of a component, or the one that the row names, with the row's own figures."""
        every = self._library.get(key(part.part_type)) or self._library.get(key(part.name))
        if not every:
            names = [modes[0].component for modes in self._library.values()]
            fix = f"the library has no {quote(part.part_type or part.name)}; " if names else ""
            fix += suggest(part.part_type or part.name, names) if 0 < len(names) < 20 else "give the rate"
            raise row.error("fit", f"is empty; {fix}")
        if row["mode_share"]:
            raise row.error("mode_share", "would override the library's; clear it, or give the fit too")
        chosen = [mode for mode in every if key(row["failure_mode"]) in ("", key(mode.name))]
        if not chosen:
            names = [mode.name or "(none)" for mode in every]
            raise row.error("failure_mode", f"is not in the library; {suggest(row['failure_mode'], names)}")
        if total := sum(mode.fit for mode in every):
            self._shares[part].append((row, Fraction(sum(mode.fit for mode in chosen), total)))
        coverage = self._coverage(row)
        for mode in chosen:
            mode = replace(mode, component=part.name, part_type=mode.component, fit=mode.fit * part.quantity)
            if row["safe_share"]:
                mode = replace(mode, safe_share=self._sheet.share(row, "safe_share"))
            yield mode if coverage is None else replace(mode, coverage=coverage, diagnostic=row["diagnostic"])

    def _coverage(self, row: Row) -> Fraction | None:
        name = diagnostic_key(row["diagnostic"])
        known = self._diagnostics.get(name)
        if row["coverage"].strip("-\u2013\u2014"):
            coverage = self._sheet.coverage(row, "coverage")
            if known and coverage > known.coverage:
                limit = f"{float(100 * known.coverage):g}%"
                log.warning("%s", row.error("coverage", f"is more than {known.name} may claim ({limit})"))
            return coverage
        if name in _NO_DIAGNOSTIC:
            return Fraction(0) if name or row["coverage"] else None
        if known is None:
            raise row.error(
                "diagnostic",
                "is not in the catalogue (see --list-diagnostics); give its coverage, or use --diagnostics",
            )
        return known.coverage

    def _check_shares(self) -> None:
        for part, entries in self._shares.items():
            total = sum((share for _, share in entries), Fraction(0))
            if abs(total - 1) > SHARE_TOLERANCE and any(share != 1 for _, share in entries):
                raise InputError(
                    f"{self._sheet.table.name}, row {entries[0][0].number}, column mode_share: the modes of "
                    f"{quote(part.name)} add up to {float(100 * total):g}%; list each once, with the "
                    "component's whole fit, so that they make 100%"
                )


def _is_total(row: Row) -> bool:
    name = key(row["component"])
    return name in _TOTALS or (name == "sum" and not row["safe_share"])  # else it may be an adder


def _fit_per_unit(sheet: Sheet) -> int:
    """The unit of the failure rates, by their heading."""
    heading = sheet.table.heading("fit")
    text = unicodedata.normalize("NFKC", heading).lower().replace("_", " ").replace("\u2212", "-")
    for pattern, factor in _UNITS.items():
        if re.search(pattern, text):
            return factor
    rates = [sheet.number(row, "fit", "fit") for row in sheet.rows if row["fit"]]
    if re.search(r"[(\[]", text) or 0 < max(rates, default=0) < Fraction(1, 1000):
        raise InputError(
            f"{sheet.table.name}: the unit of column {quote(heading)} is unclear; "
            "head it 'fit' or 'failure rate (1/h)'"
        )
    return 1
