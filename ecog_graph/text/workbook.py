"""Cells of an Excel workbook, as the text that a person typed."""

import datetime
import warnings
import zipfile
import zlib
from pathlib import Path
from typing import TYPE_CHECKING

from ecog_graph._errors import InputError
from ecog_graph.text.decoding import MAX_TABLE_BYTES, read_head, tidy

if TYPE_CHECKING:
    from openpyxl import Workbook

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")
_MAX_UNPACKED_BYTES = 2 * MAX_TABLE_BYTES  # a small zip file can unpack to fill the memory
# What zipfile, the XML parser and openpyxl raise on a damaged workbook.
_DAMAGE = (
    zipfile.BadZipFile, zlib.error, EOFError, LookupError, OSError, RuntimeError, SyntaxError,
    TypeError, ValueError,
)  # fmt: skip


def read_sheets(path: Path) -> dict[str, list[tuple[int, list[str]]]]:
    """Return the numbered rows of each visible sheet. A merged cell fills its rows."""
    read_head(path, 0, limit=MAX_TABLE_BYTES)
    values, formulas = _load(path, data_only=True), _load(path, data_only=False)
    sheets = {}
    for sheet in values.worksheets:
        if sheet.sheet_state != "visible":
            continue
        rows: dict[int, dict[int, str]] = {}
        # iter_rows would visit every cell up to the last formatted one, which can be billions.
        for (row, column), cell in sheet._cells.items():
            if cell.value is not None:
                rows.setdefault(row, {})[column] = _as_typed(cell.value, cell.number_format)
            elif cell.data_type == "n" and formulas[sheet.title].cell(row, column).value:
                raise InputError(
                    f"{path.name}, cell {cell.coordinate}: the formula has no stored result. "
                    "Open the workbook in a spreadsheet program and save it again."
                )
        for merged in sheet.merged_cells.ranges:
            text = rows.get(merged.min_row, {}).get(merged.min_col, "")
            for row in rows.keys() & range(merged.min_row, merged.max_row + 1):
                rows[row][merged.min_col] = text
        sheets[sheet.title] = [
            (row, [cells.get(column, "") for column in range(1, max(cells) + 1)])
            for row, cells in sorted(rows.items())
        ]
    return sheets


def _load(path: Path, data_only: bool) -> "Workbook":
    import openpyxl

    try:
        with zipfile.ZipFile(path) as archive:
            size = sum(member.file_size for member in archive.infolist())
        if size <= _MAX_UNPACKED_BYTES:
            # Its warnings are about styles and validation rules, not values.
            with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
                return openpyxl.load_workbook(file, data_only=data_only)
    except _DAMAGE as error:
        raise InputError(
            f"{path.name} is not a readable Excel workbook ({error}). Save it again as .xlsx, "
            'without a password, or as "CSV UTF-8".'
        ) from error
    raise InputError(
        f"{path.name} unpacks to {size / 1e6:,.0f} MB, and the limit is "
        f'{_MAX_UNPACKED_BYTES / 1e6:,.0f} MB. Save the one sheet as "CSV UTF-8".'
    )


def _as_typed(value: object, number_format: str) -> str:
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        text = f"{minutes // 60:.0f}:{minutes % 60:02.0f}"
        # Excel takes a typed 12:30 for hours and minutes, where seconds may have been meant.
        if seconds or "s" in number_format.lower():
            text += f":{seconds:06.3f}".removesuffix(".000")
        return text
    if isinstance(value, int) and set(number_format) == {"0"}:
        return str(value).zfill(len(number_format))  # patient 007
    return tidy(f"{value:.15g}" if isinstance(value, float) else str(value))
