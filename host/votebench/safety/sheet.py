"""A small table of safety data, whose numbers are read exactly and only where they can mean one thing."""

import os
import re
from collections.abc import Sequence
from fractions import Fraction
from itertools import islice

from votebench.tables import Column, Row, read_table
from votebench.tables.source import Numeric
from votebench_gateware.errors import InputError

MAX_ROWS = 100_000

COVERAGE_CLASSES = {
    "none": Fraction(0),
    "low": Fraction(60, 100),
    "medium": Fraction(90, 100),
    "high": Fraction(99, 100),
}

_NUMBER = re.compile(r"\+?(?P<digits>[0-9.,]{1,60})(?P<exponent>e[-+]?0?[0-9]{1,2})?(?P<unit>%|fit)?")
_SPACERS = re.compile(r"(?<=\d)[\s'\u2019](?=\d{3}(?!\d))|\s+(?=%|fit$)")
_ONE_GROUP = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = re.compile(r"(?P<whole>[1-9]\d{0,2}(?P<mark>[.,])\d{3}(\2\d{3})*)((?!\2)[.,](?P<fraction>\d+))?")
_PLAIN = re.compile(r"\d+[.,]?\d*|[.,]\d+")


class Sheet:
    """All rows of a table. The `numeric` columns together show which decimal mark the table uses."""

    def __init__(
        self,
        path: str | os.PathLike[str],
        columns: Sequence[Column],
        numeric: Sequence[str],
        encoding: str | None = None,
        sheet: str | None = None,
    ) -> None:
        with read_table(path, columns, encoding=encoding, sheet=sheet) as self.table:
            self.rows = list(islice(self.table, MAX_ROWS + 1))
        if not self.rows:
            raise InputError(f"{self.table.name} has a header and nothing under it; add a row")
        if len(self.rows) > MAX_ROWS:
            raise InputError(f"{self.table.name} has more than {MAX_ROWS:,} rows; merge rows that are alike")
        self._marks = {_decimal_mark(row[column]) for row in self.rows for column in numeric} - {""}
        if not self._marks and self.table.delimiter == ",":
            self._marks = {"."}
        self._surely_percent: dict[str, bool] = {}

    def number(self, row: Row, column: str, unit: str = "") -> Fraction:
        """A number that is not negative, which may be followed by `unit`."""
        match = _match(row[column])
        if not match or match["unit"] not in (None, unit):
            raise row.error(column, "is not a number of 0 or more; correct it" if row[column] else "is empty")
        digits = match["digits"]
        if _ONE_GROUP.fullmatch(digits) and not (match["exponent"] or unit == "%" or _typed(row, column)):
            if len(self._marks) != 1:
                whole, part = digits[:-4], digits[-3:]
                raise row.error(column, f"is ambiguous; write {whole}{part}, or {digits}0 for a fraction")
            if digits[-4] not in self._marks:
                digits = digits[:-4] + digits[-3:]
        if not _PLAIN.fullmatch(digits):
            grouped = _GROUPED.fullmatch(digits)
            if not grouped:
                raise row.error(column, "is not a number; correct it")
            digits = f"{grouped['whole'].replace(grouped['mark'], '')}.{grouped['fraction'] or 0}"
        return Fraction(digits.replace(",", ".") + (match["exponent"] or ""))

    def share(self, row: Row, column: str) -> Fraction:
        """A share written as 0.9 or 90%, or as 90 under a heading with a per cent sign."""
        value = self.number(row, column, "%")
        if row[column].endswith("%"):
            value /= 100
        elif re.search("%|per ?cent", self.table.heading(column).lower()):
            if 0 < value <= 1 and not self._holds_percentages(column):
                raise row.error(column, "may be a share or, by its heading, a percentage; add a % sign")
            value /= 100
        elif 1 < value <= 100:
            raise row.error(
                column, f"is above 1; if it is a percentage, add % to it or head it '{column} (%)'"
            )
        if value > 1:
            raise row.error(column, "is more than 100%; correct it")
        return value

    def coverage(self, row: Row, column: str) -> Fraction:
        """A share, or one of `COVERAGE_CLASSES`."""
        text = row[column].lower()
        if text in COVERAGE_CLASSES:
            return COVERAGE_CLASSES[text]
        if not _match(text):
            raise row.error(column, "is not a coverage; use a share, or high, medium, low or none")
        return self.share(row, column)

    def _holds_percentages(self, column: str) -> bool:
        if column not in self._surely_percent:
            bare = (row for row in self.rows if (match := _match(row[column])) and not match["unit"])
            self._surely_percent[column] = any(self.number(row, column, "%") > 1 for row in bare)
        return self._surely_percent[column]


def _match(cell: str) -> re.Match[str] | None:
    return _NUMBER.fullmatch(_SPACERS.sub("", cell.lower()))


def _typed(row: Row, column: str) -> bool:
    return isinstance(row[column], Numeric)


def _decimal_mark(cell: str) -> str:
    """The mark in a number typed as text, if it cannot be a thousands separator."""
    match = _match(cell)
    if not match or isinstance(cell, Numeric) or _ONE_GROUP.fullmatch(match["digits"]):
        return ""
    return match["digits"].strip("0123456789") if _PLAIN.fullmatch(match["digits"]) else ""
