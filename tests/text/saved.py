"""The ways in which people and spreadsheets save one table."""

import csv
import io


def render(rows, delimiter=",", decimal=".", ending="\n", **dialect):
    """Write rows as delimited text; floats take the decimal mark."""
    out = io.StringIO()
    writer = csv.writer(out, delimiter=delimiter, lineterminator=ending, **dialect)
    for row in rows:
        writer.writerow([str(c).replace(".", decimal) if isinstance(c, float) else c for c in row])
    return out.getvalue()


def _blank(rows):
    return [""] * len(rows[0])


FORMS = {
    "plain": lambda rows: render(rows).encode(),
    "byte-order mark": lambda rows: render(rows, ending="\r\n").encode("utf-8-sig"),
    "UTF-16": lambda rows: render(rows, "\t", ending="\r\n").encode("utf-16"),
    "UTF-16 without a mark": lambda rows: render(rows, "\t").encode("utf-16-be"),
    "UTF-32": lambda rows: render(rows).encode("utf-32"),
    "old Mac line ends": lambda rows: render(rows, ending="\r").encode(),
    "German Excel": lambda rows: render(rows, ";", ",", "\r\n").encode("cp1252"),
    "tabs and decimal commas": lambda rows: render(rows, "\t", ",").encode(),
    "quoted decimal commas": lambda rows: render(rows, ",", ",").encode(),
    "all quoted": lambda rows: render(rows, quoting=csv.QUOTE_ALL).encode(),
    "separator line": lambda rows: b"sep=;\n" + render(rows, ";").encode(),
    "title": lambda rows: render([["Export, ward 7", *_blank(rows)[1:]], [], *rows]).encode(),
    "comments": lambda rows: b'# the "name, file\n' + render(rows).encode() + b"# end\n",
    "empty rows": lambda rows: render([*rows[:2], [], *rows[2:], _blank(rows)]).encode(),
    "empty columns": lambda rows: render([["", *row, "", ""] for row in rows]).encode(),
    "padding": lambda rows: render([[f" {c}\xa0" for c in row] for row in rows], "\t").encode(),
}
