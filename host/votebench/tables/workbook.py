"""Streams the one sheet of an xlsx workbook that holds the wanted table."""

import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from functools import cache
from itertools import islice
from typing import Any, BinaryIO

from openpyxl import load_workbook
from openpyxl.cell.read_only import EMPTY_CELL

from votebench_gateware.errors import InputError, VotebenchError, suggest

from .header import Column, find_header
from .source import Batch, Numeric, Source

#: Unpacked bytes. Sheets are streamed; the other parts, which hold the text of all cells, are loaded whole.
MAX_SHEET_BYTES = 1_000_000_000
MAX_LOADED_BYTES = 50_000_000
#: The format's own limit.
MAX_ROWS = 1_048_576

_BATCH = 4096


def open_workbook(
    file: BinaryIO, name: str, columns: Sequence[Column], sheet: str | None, stack: ExitStack
) -> Source:
    """Find the sheet with the header. `stack` closes what is opened."""
    with _reading(name):
        _check_size(file, name)
        book = _Book(file, stack)
        titles = book.titles(sheet, name)
        sheets = {title: stack.enter_context(closing(book.rows(title))) for title in titles}
        headers = {title: find_header(rows, columns) for title, rows in sheets.items()}
    fitting = [title for title in titles if not headers[title].missing]
    if len(fitting) > 1:
        raise InputError(
            f"{name}: sheets {fitting[0]!r} and {fitting[1]!r} both hold such a table; "
            "hide or remove all but one"
        )
    title = max(titles, key=lambda title: headers[title].rank)
    headers[title].check(name)
    return Source(headers[title], _batches(sheets[title], name, headers[title].number + 1))


class _Book:
    """A workbook's cells as text."""

    def __init__(self, file: BinaryIO, stack: ExitStack) -> None:
        @cache
        def load(values: bool) -> Any:
            book = load_workbook(file, read_only=True, data_only=values, keep_links=False)
            return stack.enter_context(closing(book))

        self._load = load

    def titles(self, wanted: str | None, name: str) -> list[str]:
        sheets = self._load(True).worksheets
        every = [sheet.title for sheet in sheets]
        if not every:
            raise InputError(f"{name} has no sheet of cells; add the table")
        if wanted is None:
            return [sheet.title for sheet in sheets if sheet.sheet_state == "visible"] or every
        if named := [title for title in every if title.casefold() == wanted.casefold()]:
            return named
        raise InputError(f"{name} has no sheet {wanted!r}; {suggest(wanted, every)}")

    def rows(self, title: str) -> Any:
        """A formula with no saved value looks like an empty cell, so only then are the formulas read too."""
        with closing(self._cells(title, values=True)) as rows, closing(self._cells(title, False)) as formulas:
            seen = 0
            for number, row in enumerate(rows):
                texts = list(map(_text, row))
                if unsaved := [index for index, cell in enumerate(row) if _valueless(cell)]:
                    twin = next(islice(formulas, number - seen, None))
                    seen = number + 1
                    for index in unsaved:
                        texts[index] = _text(twin[index])
                yield texts

    def _cells(self, title: str, values: bool) -> Any:
        sheet = self._load(values)[title]
        sheet.reset_dimensions()  # some programs state a wrong size, which would cut the table short
        yield from sheet.iter_rows()


def _valueless(cell: Any) -> bool:
    return cell.value is None and cell is not EMPTY_CELL and cell.data_type == "n"


def _text(cell: Any) -> str:
    """Numbers get the 15 digits that a spreadsheet keeps, and their per cent sign or exponent if shown."""
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    shown = cell.number_format or ""
    if "%" in shown and '"%' not in shown.replace(" ", "") and "\\%" not in shown:
        return Numeric(f"{value * 100:.15g}%")
    return Numeric(f"{value:.14E}" if "E+" in shown.upper() and value else f"{value:.15g}")


def _batches(rows: Iterator[list[str]], name: str, first: int) -> Iterator[Batch]:
    while True:
        with _reading(name):
            records = list(islice(rows, _BATCH))
        if not records:
            return
        if first + len(records) - 1 > MAX_ROWS:
            raise InputError(f"{name} has more than {MAX_ROWS:,} rows; save the table as CSV")
        yield Batch(first, records)
        first += len(records)


def _check_size(file: BinaryIO, name: str) -> None:
    with zipfile.ZipFile(file) as archive:
        parts = archive.infolist()
    if not any(part.filename == "[Content_Types].xml" for part in parts):
        raise InputError(f"{name} is not an xlsx workbook; save it as xlsx or CSV")
    streamed = sum(part.file_size for part in parts if "worksheets/" in part.filename)
    loaded = sum(part.file_size for part in parts if part.filename.endswith(".xml")) - streamed
    for size, limit, what in ((streamed, MAX_SHEET_BYTES, "sheets"), (loaded, MAX_LOADED_BYTES, "text")):
        if size > limit:
            raise InputError(
                f"{name} unpacks to {size / 1e6:,.0f} MB of {what} and the limit is {limit / 1e6:,.0f} MB; "
                "save the table as CSV"
            )


@contextmanager
def _reading(name: str) -> Iterator[None]:
    """openpyxl warns of features that it skips, and meets damage with whatever its parsers raise."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        try:
            yield
        except VotebenchError:
            raise
        except Exception as error:
            raise InputError(
                f"{name} is damaged or not an xlsx workbook; save it again, or as CSV"
            ) from error
