"""Tables with named columns, as text or Excel. Unlike pandas, this finds the header by itself."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

from ecog_graph._errors import InputError
from ecog_graph.text.decoding import is_error, read_text, tidy
from ecog_graph.text.workbook import WORKBOOK_SUFFIXES, read_sheets

DELIMITERS = ("\t", ";", ",", "|", " ")
_HEADER_SEARCH_ROWS = 100  # title rows are few, and searching a whole signal file is slow
_SEARCHED_COLUMNS = 500  # likewise: a row of a signal file can hold millions of cells
_COMMENT = re.compile(r"#+(\s|$)")  # "#12" may be a patient
# A cell of a TSV file that starts with a quote: properly quoted, or else (group 1) plain text.
_QUOTE_FIRST = re.compile(
    r'(?<![^\t\n]) *(?:"(?:[^"\n]|""|\n(?![^\n"]*\t))*" *(?![^\t\n])|("[^\t\n]*))'
)

Rows = Iterable[tuple[int, list[str]]]


@dataclass(frozen=True)
class Columns:
    """The columns of one kind of table: each name with its other spellings, space-separated."""

    spellings: Mapping[str, str]
    required: tuple[str, ...]  # a header row has at least one of these
    prose: tuple[str, ...] = ()  # free text, in which a spreadsheet's error does no harm
    literal_quotes: bool = False  # whether a cell between tabs may start with a quote of its own

    def identify(self, heading: str) -> str | None:
        """Name the column that a heading stands for, whatever its case and punctuation."""
        key = heading_key(heading)
        spelt = (name for name, others in self.spellings.items() if key in (name, *others.split()))
        return next(spelt, None)


@dataclass(frozen=True)
class Table:
    """A table's cells as text. Rows are keyed by the number that a spreadsheet shows."""

    headings: dict[str, str]  # column -> its heading as written
    unknown: list[str]  # headings of the other columns
    rows: dict[int, dict[str, str]]
    others: dict[int, dict[str, str]]  # the cells of the other columns, by heading
    problems: dict[int, str]  # rows with a cell beyond the header or a spreadsheet's error
    delimiter: str  # "" for a workbook
    notes: list[str]

    def check_rows(self, name: str) -> None:
        """Refuse a table that has a row with a problem."""
        if self.problems:
            first = min(self.problems)
            raise InputError(f"{name}, row {first}: {self.problems[first]}")


@dataclass(frozen=True)
class Header:
    """Where a table's header row is, and how many known columns it names."""

    number: int
    cells: list[str]
    known: int


def heading_key(heading: str) -> str:
    """Reduce a heading to its letters and digits, in lower case."""
    return re.sub(r"[\W_]+", "", heading.casefold())


def split_rows(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Yield the number and the cells of each row. Raises csv.Error at an unclosed quote."""
    lines = io.StringIO(re.sub(r'(?m)^#+ .*".*$', lambda line: line[0].replace('"', ""), text))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    last_line = 0
    for number, cells in enumerate(reader, start=1):
        # A quote that never closes swallows the rows below it into one cell.
        if reader.line_num > last_line + 1 and any(
            line.count(delimiter) >= max(len(cells) - 1, 1) and (delimiter != " ")
            for cell in cells
            for line in cell.split("\n")[1:]
        ):
            raise csv.Error(f"a quote in row {number} is not closed")
        last_line = reader.line_num
        yield number, [tidy(cell) for cell in cells]


def find_header(rows: Rows, columns: Columns) -> Header | None:
    """Find the first of the top rows that names the most known columns."""
    best = None
    try:
        for number, cells in islice(rows, _HEADER_SEARCH_ROWS):
            names = {columns.identify(cell) for cell in cells[:_SEARCHED_COLUMNS] if cell} - {None}
            if names & set(columns.required) and (best is None or len(names) > best.known):
                best = Header(number, cells, len(names))
    except csv.Error:
        pass  # reported when the rows are read, if this delimiter is the right one
    return best


def find_text_header(text: str, columns: Columns) -> tuple[str, Header] | None:
    """Find the delimiter and header row of delimited text."""
    found = [
        (delimiter, header)
        for delimiter in DELIMITERS
        if (header := find_header(split_rows(text, delimiter), columns))
        # Prose has spaces too, so there most words must be column names.
        and (delimiter != " " or (header.known > len(header.cells) / 2 and header.cells[0] != "#"))
    ]
    return max(found, key=lambda pair: pair[1].known, default=None)


def read_table(path: Path, columns: Columns, max_rows: int | None = None) -> Table:
    """Read a table, skipping title rows, empty rows, comments and repeated headers."""
    if path.suffix.lower() not in WORKBOOK_SUFFIXES:
        text, notes = read_text(path)
        return replace(parse_table(path.name, text, columns, max_rows), notes=notes)
    sheets = [
        (title, cells, header)
        for title, cells in read_sheets(path).items()
        if (header := find_header(cells, columns))
    ]
    if not sheets:
        raise _no_header(path.name, columns)
    title, rows, header = max(sheets, key=lambda sheet: sheet[2].known)
    table = _tabulate(path.name, _body(path.name, rows, header, max_rows), header, columns)
    if sum(other.known == header.known for _, _, other in sheets) > 1:
        table.notes.append(
            f"{path.name} has several sheets like {title!r}; only that one was read."
        )
    return table


def parse_table(file: str, text: str, columns: Columns, max_rows: int | None = None) -> Table:
    """Read delimited text as `read_table` does. `file` names it in errors."""
    found = find_text_header(text, columns)
    if found is None:
        raise _no_header(file, columns)
    delimiter, header = found
    if columns.literal_quotes and delimiter == "\t":
        text = _QUOTE_FIRST.sub(
            lambda c: '"' + c[1].replace('"', '""') + '"' if c[1] else c[0], text
        )
    body = _body(file, split_rows(text, delimiter), header, max_rows)
    return replace(_tabulate(file, body, header, columns), delimiter=delimiter)


def _tabulate(file: str, body: dict[int, list[str]], header: Header, columns: Columns) -> Table:
    positions = _positions(file, header, columns)
    named = {index for index, heading in enumerate(header.cells) if heading}
    unknown = {h: i for i, h in enumerate(header.cells) if h and columns.identify(h) is None}
    headings = {name: header.cells[index] for name, index in positions.items()}
    first = min(named)  # an unnamed column before it is a row index
    rows, others, problems = {}, {}, {}
    for number, cells in body.items():
        rows[number] = {name: "".join(cells[i : i + 1]) for name, i in positions.items()}
        others[number] = {heading: "".join(cells[i : i + 1]) for heading, i in unknown.items()}
        errors = [
            n for n, cell in rows[number].items() if is_error(cell) and n not in columns.prose
        ]
        if stray := [c for i, c in enumerate(cells) if c and i > first and i not in named]:
            problems[number] = (
                f"the cell {stray[0]!r} has no heading above it. Add one, or put quotes around a "
                "value that holds the separator."
            )
        elif errors:
            problems[number] = (
                f"column {headings[errors[0]]!r} holds the spreadsheet error "
                f"{rows[number][errors[0]]}. Give the value, or clear the cell if there is none."
            )
    return Table(headings, list(unknown), rows, others, problems, delimiter="", notes=[])


def _no_header(file: str, columns: Columns) -> InputError:
    return InputError(
        f"{file} has no header row with a column {' or '.join(map(repr, columns.required))}. "
        f"Name the columns in its first row, from: {', '.join(columns.spellings)}."
    )


def _positions(file: str, header: Header, columns: Columns) -> dict[str, int]:
    """Locate each column. Of two headings for it, such as `name` and `label`, its own name wins."""
    positions = {}
    identities = [columns.identify(cell) for cell in header.cells]
    for name in columns.spellings:
        found = [index for index, identity in enumerate(identities) if identity == name]
        found = [index for index in found if heading_key(header.cells[index]) == name] or found
        if len(found) > 1:
            raise InputError(
                f"{file}, row {header.number}: the columns {header.cells[found[0]]!r} and "
                f"{header.cells[found[1]]!r} both give {name!r}. Remove or rename one."
            )
        if found:
            positions[name] = found[0]
    return positions


def _body(file: str, rows: Rows, header: Header, max_rows: int | None) -> dict[int, list[str]]:
    body = {}
    try:
        for number, cells in rows:
            if number <= header.number or not any(cells) or cells == header.cells:
                continue
            if not _COMMENT.match(cells[0]):
                body[number] = cells
            if max_rows is not None and len(body) > max_rows:
                raise InputError(
                    f"{file} has more than {max_rows:,} rows, which is the limit. Split it."
                )
    except csv.Error as error:
        raise InputError(
            f"{file} cannot be split into cells: {error}. Check its quotes."
        ) from error
    return body
