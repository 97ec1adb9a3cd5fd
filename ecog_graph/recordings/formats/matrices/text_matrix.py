"""Numbers in a text file, with or without a title, a header row and a column of labels.

pandas must be told the delimiter, decimal mark and header, and does not say which cell is wrong.
"""

import csv
import re
from array import array
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain, pairwise
from pathlib import Path

import numpy as np

from ecog_graph._errors import InputError
from ecog_graph._typing import FloatArray
from ecog_graph.recordings.formats.matrices.matrix import Matrix, from_matrix
from ecog_graph.recordings.formats.source import Source
from ecog_graph.recordings.spec import ReadOptions
from ecog_graph.text import decoding
from ecog_graph.text.tables import DELIMITERS

MAX_MATRIX_BYTES = 2_000_000_000  # text is loaded whole, and this much fits a laptop's memory
_BLOCK_CHARACTERS = 1_000_000  # enough for NumPy's parser to run at full speed
_SAMPLE_LINES = 200  # more than any title and header take
_SAMPLE_CELLS = 24  # enough to judge a row by, which may have millions
_NOT_FINITE = decoding.MISSING | {"inf", "+inf", "-inf", "-nan", "infinity", "-infinity"}
_COMMA_IN_QUOTES = re.compile(r',(?=[0-9][0-9eE+-]*")')
_PLAIN_NUMBER = re.compile(r"-?[0-9]+\.?[0-9]*")
_UNIT = re.compile(r"[\[(]?([nuµμm]?v|m?s|sec)[\])]?", re.IGNORECASE)

Line = tuple[int, str]  # its number in the file, and its text


def read_text(path: Path, options: ReadOptions) -> Source:
    """Open delimited text as a recording."""
    return from_matrix(read_text_matrix(path), options)


def read_text_matrix(path: Path) -> Matrix:
    """Read the numbers as the file lays them out, with its labels. An empty cell is NaN."""
    remedy = "Save them as EDF or .npy."
    head = decoding.read_head(path, 2**20, MAX_MATRIX_BYTES, "signals as text", remedy)
    encoding = decoding.detect_encoding(head)
    with path.open(encoding=encoding, errors="replace") as file:
        blocks = _blocks(enumerate(file, start=1), path.name)
        top: list[Line] = []
        for block in blocks:
            top += block
            if len(top) >= 20:
                break
        parser, headers, start = _detect_layout(top, path.name)
        values = np.concatenate([parser.parse(block) for block in chain([top[start:]], blocks)])
    parser.check_empty_rows(values)
    # Separators at the start or end of every line are not channels.
    blank = [
        index
        for index in parser.blank_columns
        if np.isnan(values[:, index]).all() and not (headers and headers[index])
    ]
    if blank:
        values = np.delete(values, blank, axis=1)
        headers = headers and [name for i, name in enumerate(headers) if i not in blank]
    labels = parser.labels if parser.labelled else None
    return Matrix(values, (labels, headers), lines=parser.numbers)


def _blocks(lines: Iterator[Line], name: str) -> Iterator[list[Line]]:
    """Group the lines that are not blank, so that memory holds little text at a time."""
    block, size = [], 0
    for number, line in lines:
        decoding.check_is_text(line, name)
        if line.strip(" \n\x1a\ufeff\xa0"):
            block.append((number, line.rstrip("\n\x1a")))
            size += len(line)
        if size > _BLOCK_CHARACTERS:
            yield block
            block, size = [], 0
    if block:
        yield block


def _split(line: str, delimiter: str) -> list[str]:
    if '"' in line:
        try:
            row = line.strip() if delimiter == " " else line
            cells = next(csv.reader([row], delimiter=delimiter, skipinitialspace=True))
            return [decoding.tidy(cell) for cell in cells]
        except csv.Error:
            pass  # the quotes stay, and the cell is reported as not a number
    return [decoding.tidy(cell) for cell in line.split(None if delimiter == " " else delimiter)]


def _fill_empty_cells(line: str, delimiter: str) -> str:
    empty, nan = delimiter * 2, f"{delimiter}nan{delimiter}"
    # Twice, because neighbouring empty cells share a delimiter.
    return f"{delimiter}{line}{delimiter}".replace(empty, nan).replace(empty, nan)[1:-1]


def _is_text(cell: str) -> bool:
    return cell.casefold() not in _NOT_FINITE and not decoding.number_readings(cell)


def _is_data(cells: list[str]) -> bool:
    """Whether a row is mostly numbers. One with a typing error still is, and gets reported."""
    filled = [cell for cell in cells if cell][:_SAMPLE_CELLS]
    is_ruled_line = not "".join(filled).strip("-")
    if is_ruled_line or decoding.is_comment(filled[0]) or decoding.is_total(filled[0]):
        return False
    return sum(map(_is_text, filled[1:] or filled)) < len(filled[1:] or filled) / 2


@dataclass
class _Parser:
    """Turns blocks of lines into numbers: by NumPy where it can, else cell by cell."""

    name: str
    delimiter: str
    mark: str | None
    width: int  # cells in a row, with its label
    labelled: bool
    blank_columns: list[int]
    labels: list[str] = field(default_factory=list)
    numbers: array = field(default_factory=lambda: array("q"))  # the line of each row
    empty_row: int | None = None
    gap: int | None = None  # an empty row with data below it
    footer: Line | None = None

    def parse(self, block: list[Line]) -> FloatArray:
        """Return the rows of numbers in a block, and keep their labels."""
        values = self._parse_plain(block)
        if values is not None:
            self._expect_more_data()
            self.numbers.extend(number for number, _ in block)
            return values
        if len(block) > 1:  # halve it, so that one odd line does not slow all the others
            half = len(block) // 2
            return np.concatenate([self.parse(block[:half]), self.parse(block[half:])])
        rows = [row for line in block if (row := self._parse_line(*line)) is not None]
        self.numbers.extend(number for number, _ in block[: len(rows)])
        return np.array(rows, dtype=float).reshape(len(rows), self.width - self.labelled)

    def check_empty_rows(self, values: FloatArray) -> None:
        """Refuse a row of separators alone, unless labels or times show that nothing is lost."""
        timed = len(values) > 2 and (np.diff(values[:, 0]) > 0).all()
        if self.gap is not None and not self.labelled and not timed:
            raise InputError(
                f"{self.name}, line {self.gap}: this row has only empty cells, so it could be "
                "spacing or missing data. Delete it, or write NaN in its cells."
            )

    def _expect_more_data(self) -> None:
        """Note that data go on below whatever was skipped."""
        if self.footer is not None:
            number, line = self.footer
            raise InputError(
                f"{self.name}, line {number}: {line[:40]!r} stands between rows of numbers. "
                "Delete the line, or split the file there."
            )
        self.gap = self.gap or self.empty_row

    def _parse_plain(self, block: list[Line]) -> FloatArray | None:
        lines, labels = [line for _, line in block], []
        delimiter = None if self.delimiter == " " else self.delimiter
        if self.labelled:
            parts = [line.split(delimiter, 1) or [""] for line in lines]
            labels = [decoding.tidy(part[0]).strip('"') for part in parts]
            is_not_data = any(map(decoding.is_comment, labels)) or decoding.is_total(labels[-1])
            if is_not_data or min(map(len, parts)) < 2:
                return None
            lines = [part[1] for part in parts]
        if self.mark != "." and any("." in line for line in lines):
            return None
        if self.mark == delimiter == ",":  # every number with a decimal comma is in quotes
            lines = [_COMMA_IN_QUOTES.sub(".", line) for line in lines]
        elif self.mark == ",":
            lines = [line.replace(",", ".") for line in lines]
        if not all(line.strip(f"{self.delimiter} \t") for line in lines):
            return None
        if delimiter is not None:
            lines = [_fill_empty_cells(line, delimiter) for line in lines]
        lines = [line.replace("NA", "nan").replace("n/a", "nan") for line in lines]
        try:
            values = np.loadtxt(lines, delimiter=delimiter, comments=None, quotechar='"', ndmin=2)
        except ValueError:
            return None
        if values.shape != (len(block), self.width - self.labelled):
            return None
        self.labels += labels
        return values

    def _parse_line(self, number: int, line: str) -> list[float] | None:
        cells = _split(line, self.delimiter)
        if not any(cells):
            self.empty_row = self.empty_row or number
            return None
        if decoding.is_comment(cells[0]):
            return None
        full = len(cells) == self.width and (self.labelled or any(cells[1:]))
        if decoding.is_total(cells[0]) or not (full or _is_data(cells)):
            self.footer = self.footer or (number, line)
            return None
        self._expect_more_data()
        spare = all(i - self.labelled in self.blank_columns for i in range(len(cells), self.width))
        if any(cells[self.width :]) or not spare:
            raise InputError(
                f"{self.name}, line {number}: {len(cells)} cells, where other rows have "
                f"{self.width}. The file may be cut short, or a value may hold the separator."
            )
        cells = (cells + [""] * self.width)[: self.width]
        if self.labelled:
            self.labels.append(cells[0])
        row = []
        for column, cell in enumerate(cells[self.labelled :], start=1 + self.labelled):
            try:
                row.append(self._number(cell))
            except InputError as error:
                raise InputError(f"{self.name}, line {number}, column {column}: {error}") from None
        return row

    def _number(self, cell: str) -> float:
        if self.mark == "." and _PLAIN_NUMBER.fullmatch(cell):
            return float(cell)
        if cell.casefold() in _NOT_FINITE:
            return np.nan if cell.casefold() in decoding.MISSING else float(cell)
        value = decoding.parse_number(cell, self.mark)
        if value is None:
            raise InputError(
                f"{cell[:40]!r} is not a number. Correct it, write NaN, or remove its column."
            )
        return value


def _find_delimiter(lines: list[str], name: str) -> str:
    """Choose the delimiter that leaves the most rows of nothing but numbers."""

    def score(delimiter: str) -> tuple[int, int]:
        rows = [_split(line[:2000], delimiter)[:_SAMPLE_CELLS] for line in lines]
        rows = [cells for cells in rows if len(cells) > 1 and _is_data(cells)]
        # The last cell may have been cut above.
        return sum(not any(map(_is_text, cells[1:-1] or cells[1:])) for cells in rows), len(rows)

    scores = {delimiter: score(delimiter) for delimiter in DELIMITERS}
    best = max(scores, key=scores.__getitem__)
    if not any(scores[best]):
        raise InputError(
            f"{name} holds no rows of numbers. A matrix needs two or more columns, separated by "
            "tabs, commas, semicolons or spaces."
        )
    return best


def _detect_layout(top: list[Line], name: str) -> tuple[_Parser, list[str] | None, int]:
    """Work out the file's form from its top lines: its parser, headers and first data line."""
    lines = [line for _, line in top[:_SAMPLE_LINES]]
    delimiter = _find_delimiter(lines, name)
    rows: list[list[str]] = []
    data: list[int] = []
    for line in lines:
        rows.append(_split(line, delimiter))
        if len(rows[-1]) > 1 and _is_data(rows[-1]):
            data.append(len(rows) - 1)
        if len(data) >= 12 and len(rows) * len(rows[-1]) > 5000:
            break
    if not data:
        raise InputError(f"{name} does not start with rows of numbers. Remove the text above them.")
    width = Counter(len(rows[index]) for index in reversed(data)).most_common(1)[0][0]
    # Short lines at the top, such as "rate,400", describe the recording.
    while _is_setting(rows[data[0]], width) and len(data) > 1:
        data.pop(0)
    if len(data) > 1 and _is_numeric_header(rows[data[0]], rows[data[1]]):
        data.pop(0)
    body = [rows[index] for index in data]
    labelled = sum(_is_text(cells[0]) for cells in body) > len(body) / 2
    sample = [cell for cells in body for cell in cells[labelled:_SAMPLE_CELLS]]
    blank = [
        column - labelled
        for column in range(labelled, width)
        if not any(cells[column] for cells in body if column < len(cells))
    ]
    mark = decoding.decimal_mark(sample, delimiter)
    parser = _Parser(name, delimiter, mark, width, labelled, blank)
    above = {top[index][0]: rows[index] for index in range(data[0])}
    return parser, _headers(above, parser), data[0]


def _is_setting(cells: list[str], width: int) -> bool:
    filled = sum(map(bool, cells))
    return filled <= 3 and filled < width - 1 and _is_text(cells[0])


def _is_numeric_header(first: list[str], second: list[str]) -> bool:
    """Recognise a header of numbers: 1, 2, 3, ... or a corner cell and then sample times."""

    def counts_up(cells: list[str]) -> bool:
        numbers = [cell for cell in cells if cell and not _is_text(cell)]
        if len(numbers) < 3 or not all(re.fullmatch("[0-9]{1,9}", cell) for cell in numbers):
            return False
        # Whole numbers with steps between them could be samples, unless there are many.
        steps = np.diff([int(cell) for cell in numbers])
        counted = numbers[0] in ("0", "1") and steps.max() == 1
        return bool(steps.min() > 0 and (counted or len(numbers) >= 10))

    if first[0].casefold() in ("", "name", "channel", "electrode", "label") and second[0]:
        times = [max(decoding.number_readings(cell).values(), default=0) for cell in first[1:200]]
        if _is_text(second[0]) or all(a < b for a, b in pairwise(times)):
            return True
    return counts_up(first) and not counts_up(second)


def _headers(above: dict[int, list[str]], parser: _Parser) -> list[str] | None:
    """Pick the channel names out of the lines above the data, with the units below them."""
    count = parser.width - parser.labelled
    filled = count - len(parser.blank_columns)
    names = units = None
    misfit = None  # the line and length of a header that has too many or too few names
    for number, row in above.items():
        cells = row[1:] if row[:1] == ["#"] and parser.delimiter == " " else row
        cells = [cell.lstrip("# ") for cell in cells]
        given = sum(bool(cell.strip("-=")) for cell in cells)
        if len(cells) == count and not parser.blank_columns:
            cells = [""] * parser.labelled + cells  # no cell above the labels
        mostly_filled = given > max(filled / 2, 1)
        if not mostly_filled or any(cells[parser.width :]) or len(cells) < filled + parser.labelled:
            # A title, unless it looks like a header that does not fit.
            numbered = sum(bool(re.search(r"[^\W\d].*\d", cell)) for cell in cells)
            if numbered > max(given / 2, 2) or (mostly_filled and parser.delimiter != " "):
                misfit = (number, given)
            continue
        cells = (cells + [""] * count)[parser.labelled : parser.width]
        if all(_UNIT.fullmatch(cell) for cell in cells if cell):
            units = cells
        elif names is None or len(set(cells)) >= len(set(names)):
            names = cells
    if names is None and misfit is not None:
        raise InputError(
            f"{parser.name}, line {misfit[0]}: {misfit[1]} names stand above {count} columns of "
            "numbers. Give each column one name, and use a separator that no name or number holds."
        )
    if names is None or units is None:
        return names
    return [f"{n} ({u.strip('[]()')})" if u else n for n, u in zip(names, units, strict=True)]
