import contextlib
import datetime
import zipfile

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecog_graph import InputError
from ecog_graph.text.decoding import MAX_TABLE_BYTES, decimal_mark, parse_number
from ecog_graph.text.tables import Columns, read_table
from tests.text.saved import FORMS, render

COLUMNS = Columns({"name": "label", "value": ""}, ("name",))


def cells(path):
    return [list(row.values()) for row in read_table(path, COLUMNS).rows.values()]


@pytest.mark.parametrize("form", FORMS)
def test_every_saved_form_gives_the_same_cells(tmp_path, form):
    rows = [["Zoë", "a, b"], ["#12", "c; d"], ["007", "NA"]]
    (path := tmp_path / "t.csv").write_bytes(FORMS[form]([["NAME ", "Value"], *rows]))
    assert cells(path) == rows


def test_rows_keep_the_numbers_that_a_spreadsheet_shows(tmp_path):
    (path := tmp_path / "t.csv").write_text('Title\n\nname,value\na,"1\n2"\n\nname,value\nb,2\n')
    assert list(read_table(path, COLUMNS).rows) == [4, 7]


def test_a_guessed_code_page_is_noted_with_its_line(tmp_path):
    (path := tmp_path / "t.csv").write_bytes("name,value\na,µV\nЖ,1\n".encode("cp1251"))
    (note,) = read_table(path, COLUMNS).notes
    assert "Windows-1252" in note
    assert "line 3" in note


def test_one_stray_byte_does_not_garble_utf8(tmp_path):
    (path := tmp_path / "t.csv").write_bytes("name,value\nZoë,Müller\nb,".encode() + b"\xff\n")
    assert cells(path)[0] == ["Zoë", "Müller"]
    assert "line 3" in read_table(path, COLUMNS).notes[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b'name,value\na,"1\nb,2\nc,3\n', "quote in row 2 is not closed"),
        (b'name,value,more\na,"1,x\nb,2,x\n', "quote in row 2 is not closed"),
        (b"name,value,Value\na,1,2\n", "both give 'value'"),
        (b"a,1\nb,2\n", "no header row"),
        (b"name,value\na,1,5\n", "row 2: the cell '5' has no heading"),
        (b"name,value\n\x00\x01\x02", "binary data"),
    ],
)
def test_a_broken_table_is_refused_with_the_cause(tmp_path, content, message):
    (path := tmp_path / "t.csv").write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_table(path, COLUMNS).check_rows("t.csv")


def test_a_table_over_the_size_limit_is_refused_unread(tmp_path):
    with (path := tmp_path / "t.csv").open("wb") as file:
        file.truncate(MAX_TABLE_BYTES + 1)
    with pytest.raises(InputError, match=r"limit .* is 50 MB"):
        read_table(path, COLUMNS)


@pytest.mark.parametrize(
    ("column", "delimiter", "first"),
    [
        (["1.234"], ",", 1.234),
        (["1,234"], ";", 1.234),
        (["1,234", "0,5"], "\t", 1.234),
        (["1,234.5"], ",", 1234.5),
        (["1.234,5"], ";", 1234.5),
        (["1 234,500"], "\t", 1234.5),
        (["−1,5e-3"], ";", -0.0015),
    ],
)
def test_numbers_are_read_in_the_files_own_locale(column, delimiter, first):
    assert parse_number(column[0], decimal_mark(column, delimiter)) == first


@pytest.mark.parametrize(
    ("column", "delimiter"), [(["1,234"], ","), (["1,234", "0.5"], ";"), (["1.234", "0,5"], ";")]
)
def test_a_mark_that_may_separate_thousands_is_refused(column, delimiter):
    with pytest.raises(InputError, match=r"could mean 1\.234 or 1234"):
        parse_number(column[0], decimal_mark(column, delimiter))


def test_workbook_cells_read_as_they_were_typed(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("Cohort")
    sheet.append(["Label", "Value"])
    typed = [
        (datetime.time(1, 2, 3), "h:mm:ss", "1:02:03"),
        (datetime.time(0, 1, 23, 500_000), "mm:ss.0", "0:01:23.500"),
        (datetime.timedelta(hours=26, seconds=5), "[h]:mm:ss", "26:00:05"),
        (datetime.time(12, 30), "h:mm", "12:30"),
        (datetime.datetime(2024, 3, 15), "d/m/yy", "2024-03-15"),
        (7, "000", "007"),
        (10.229, "0.0", "10.229"),
    ]
    for value, number_format, _ in typed:
        sheet.append(["merged", value])
        sheet.cell(sheet.max_row, 2).number_format = number_format
    sheet.merge_cells("A2:A8")
    sheet["XFD1048576"].number_format = "0.00"
    book.save(path := tmp_path / "t.xlsx")
    assert cells(path) == [["merged", text] for _, _, text in typed]


def test_a_formula_without_a_result_is_not_taken_for_an_empty_cell(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["name", "value"])
    book.active.append(["a", "=60*2"])
    book.save(path := tmp_path / "t.xlsx")
    with pytest.raises(InputError, match="cell B2: the formula"):
        cells(path)


def test_a_workbook_that_unpacks_beyond_the_limit_is_refused(tmp_path):
    with zipfile.ZipFile(path := tmp_path / "t.xlsx", "w", zipfile.ZIP_DEFLATED, True, 1) as book:
        for part in range(101):
            book.writestr(f"xl/{part}.xml", bytes(1_000_000))
    with pytest.raises(InputError, match="unpacks to 101 MB"):
        cells(path)


WORDS = st.text("abµé'\"#,; 01.", min_size=1, max_size=6).map(lambda word: f"x{word}x")


@given(st.lists(st.lists(WORDS, min_size=2, max_size=2), max_size=5), st.sampled_from(",;\t|"))
def test_any_cells_survive_a_round_trip(tmp_path_factory, rows, delimiter):
    path = tmp_path_factory.getbasetemp() / "round_trip.csv"
    path.write_bytes(render([["name", "value"], *rows], delimiter).encode("utf-16"))
    assert cells(path) == rows


@given(st.integers(0, 5000), st.binary(min_size=1, max_size=4))
def test_a_damaged_workbook_gives_its_cells_or_our_error(tmp_path_factory, at, damage):
    book = openpyxl.Workbook()
    book.active.append(["name", "value"])
    book.active.append(["a", 1])
    book.save(path := tmp_path_factory.getbasetemp() / "damaged.xlsx")
    data = path.read_bytes()
    path.write_bytes(data[:at] + damage + data[at + len(damage) :])
    with contextlib.suppress(InputError):
        assert cells(path) == [["a", "1"]]
