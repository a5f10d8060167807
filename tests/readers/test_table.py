import io
import shutil
import subprocess
import zipfile
from datetime import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dhncore.errors import InputError
from dhncore.readers.layout import proposed_table
from dhncore.readers.load import load_grids
from dhncore.readers.numbers import decimal_mark, parse_numbers
from dhncore.readers.proposal import Question
from dhncore.readers.text import ENCODINGS, decode_text
from dhncore.readers.upload import MOST_COLUMNS, MOST_ROWS, Upload


def read_tables(upload):
    return [proposed_table(grid) for grid in load_grids(upload)]


def table(text):
    (found,) = read_tables(Upload("t.csv", text.encode()))
    return found


def numbers(*cells, decimal=None):
    column = pd.Series(cells, range(2, len(cells) + 2), name="x")
    return parse_numbers(column, "t.csv", decimal or decimal_mark(column.to_frame(), "t.csv")).tolist()


WESTERN = [
    "Wärme",
    "°C",
    "Søndergade",
    "Århus",
    "€",
    "m³/h",
    "École",
    "Päivä",
    "Lämpö",
    "Växjö",
    "Straße",
    "Äänekoski",
    "Ø",
    "µ",
    "£",
    "–",
    "time",
]


@given(
    st.lists(st.sampled_from(WESTERN), min_size=1, max_size=5),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"]),
    st.sampled_from([1, 5, 500]),
)
def test_the_usual_encodings_need_no_option(names, encoding, rows):
    text = ";".join(names) + "\n" + "12;3,5\n" * rows
    assert decode_text(Upload("t.csv", text.encode(encoding))) == text


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_any_other_encoding_can_be_named(encoding):
    text = "Ciepło;Łódź;Тепло;Straße;Šiauliai\n1;2\n".encode(encoding, "ignore").decode(encoding)
    assert decode_text(Upload("t.csv", text.encode(encoding)), encoding) == text


@pytest.mark.parametrize("mark", [",", ";", "\t", "|", "  ", ", "])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_separators_and_line_ends(mark, end):
    found = table(end.join(mark.join(row) for row in (["id", "length"], ["a", "1.5"], ["b", "2"])))
    assert found.cells.to_dict("index") == {2: {"id": "a", "length": "1.5"}, 3: {"id": "b", "length": "2"}}


def test_what_stands_around_the_data():
    found = table(
        "sep=;\nPipes of Norby\nExported;2024-05-01\n\n;id;length;dn\n;;[m];mm\n;a;1,5;80\n;;;\n# checked\n"
        ";id;length;dn\n;b;2;100\n;Total;3,5;\nSource: the utility\n"
    )
    assert found.cells.to_dict("list") == {"id": ["a", "b"], "length": ["1,5", "2"], "dn": ["80", "100"]}
    assert list(found.cells.index) == [7, 11]
    assert found.units == {"length": "m", "dn": "mm"}
    assert found.preamble == ["Pipes of Norby", "Exported, 2024-05-01"]
    assert len(found.notes) == 2


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1,5\n2,25\n7\n", {"column 1": ["1,5", "2,25", "7"]}),
        ("heat load\n1,5\n2,25\n", {"heat load": ["1,5", "2,25"]}),
        ("from,to\n1,5\n5,7\n", {"from": ["1", "5"], "to": ["5", "7"]}),
        ("Links\nfrom,to\nA,B\nB,C\n", {"from": ["A", "B"], "to": ["B", "C"]}),
        ("time,101,102\n2024-01-01,1,2\n", {"time": ["2024-01-01"], "101": ["1"], "102": ["2"]}),
        ("id,kw,mwh\n,-,-\nA,1,2\nB,3,4\n", {"id": ["A", "B"], "kw": ["1", "3"], "mwh": ["2", "4"]}),
        ("a,a\n1,2\n", {"a": ["1"], "a (2)": ["2"]}),
        ('"a\nb",c\n"1,5",2\n', {"a b": ["1,5"], "c": ["2"]}),
        ("id,kw\nA,\nB,n/a\nC,3\nD,4\n", {"id": list("ABCD"), "kw": ["", "n/a", "3", "4"]}),
        ("id,kw\nA,1\nB,big\nC,3\nD,4\nE,5\n", {"id": list("ABCDE"), "kw": ["1", "big", "3", "4", "5"]}),
        ("id,kw\nA,1\nB,2\nTown hall,\n", {"id": ["A", "B", "Town hall"], "kw": ["1", "2", ""]}),
        ("id,kw\n1,5\nP2,6\n3,7\n4,8\n", {"id": ["1", "P2", "3", "4"], "kw": ["5", "6", "7", "8"]}),
        ("id,kw\nP1,5\n2,6\n3,7\n4,8\n", {"id": ["P1", "2", "3", "4"], "kw": ["5", "6", "7", "8"]}),
        ("id,kw\nA,1\nMax,7\n", {"id": ["A", "Max"], "kw": ["1", "7"]}),
    ],
)
def test_headers_and_rows(text, expected):
    assert table(text).cells.to_dict("list") == expected


def test_workbook():
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for row in (["Title"], [], ["time", "kW"], [datetime(2024, 1, 1, 0, 59, 59, 999000), 1.234]):
        book.active.append(row)
    book.create_sheet("empty")
    book.save(saved)
    (found,) = read_tables(Upload("b.xlsx", saved.getvalue()))
    assert (found.sheet, found.cells.loc[4, "time"]) == ("Sheet", "2024-01-01 01:00:00")
    assert parse_numbers(found.cells["kW"], found.name, ".").tolist() == [1.234]


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice writes the file.")
@pytest.mark.slow
def test_an_old_workbook(tmp_path):
    (tmp_path / "b.csv").write_text("time,kW\n2024-01-01 01:00:00,1.5\n2024-01-01 02:00:00,2\n")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    subprocess.run(["soffice", profile, "--headless", "--convert-to", "xls", "b.csv"], cwd=tmp_path, check=True)
    (found,) = read_tables(Upload.from_path(tmp_path / "b.xls"))
    assert found.cells.to_dict("list") == {"time": ["2024-01-01 01:00:00", "2024-01-01 02:00:00"], "kW": ["1.5", "2"]}


def test_a_web_page_that_a_portal_calls_a_workbook():
    page = """<html><body><table><thead><tr><td colspan=3>Wärme</td></tr><tr><th>Zeit</th><th>kW</th><th>NA</th></tr>
    </thead><tr><td>01.01.2024 00:00</td><td>1.020</td><td>1,5</td></tr>
    <tr><td>01.01.2024&nbsp;01:00</td><td>990</td><td></td></tr></table></body></html>"""
    (found,) = read_tables(Upload("b.xls", page.encode("cp1252")))
    assert found.cells.to_dict("list") == {
        "Zeit": ["01.01.2024 00:00", "01.01.2024 01:00"],
        "kW": ["1.020", "990"],
        "NA": ["1,5", ""],
    }


def with_a_stray_cell():
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"] = book.active["HZ1000000"] = 1
    book.save(saved)
    return saved.getvalue()


def zipped(name):
    with zipfile.ZipFile(saved := io.BytesIO(), "w") as archive:
        archive.writestr(name, "x")
    return saved.getvalue()


REFUSED = {
    "no rows": b"a,b\n",
    "holds no rows": b"",
    "password": b"\xd0\xcf\x11\xe0rest",
    "another kind": zipped("content.xml"),
    "damaged": zipped("xl/workbook.xml"),
    "not a text file": bytes(range(256)),
    "web page": b"<!DOCTYPE html><p>",
    "line 2: there are more cells": b"id,length\na,1,5\nb,2,5\n",
    "line 2: a quotation mark": b'id,length\n"a,1\nb,2\n',
    "60,000,000 cells": with_a_stray_cell(),
    "limit of": b"<table><tr><td colspan=5000 rowspan=90000>1</td></tr></table>",
    "2,000,000 rows": b"1\n" * (MOST_ROWS + 5),
    "6,000 columns": (b"1;" * (MOST_COLUMNS + 1) + b"\n") * 3,
}


@pytest.mark.parametrize("message", REFUSED)
def test_refusals(message):
    with pytest.raises(InputError, match=message):
        read_tables(Upload("t.csv", REFUSED[message]))


def test_numbers():
    assert numbers("1.234,5", "€ 3,2", "−4", "12 kW", "1\xa0200", "5,5-", "1,5E2") == [
        1234.5,
        3.2,
        -4,
        12,
        1200,
        -5.5,
        150,
    ]
    assert numbers("1,234.5", "-$3.2", "1'000", "(2)", "+.5", "7.5°C") == [1234.5, -3.2, 1000, -2, 0.5, 7.5]
    assert np.isnan(numbers("", "-", "n/e", "#N/A", "NaN")).all()


@pytest.mark.parametrize("cells", [("1,234", "5"), ("870", "950", "990", "1.020")])
def test_an_open_decimal_mark_is_asked_for(cells):
    with pytest.raises(Question) as asked:
        numbers(*cells)
    assert asked.value.key == "decimal"
    assert (numbers("1,234", decimal=","), numbers("1,234", decimal=".")) == ([1.234], [1234])


@pytest.mark.parametrize("cell", ["abc", "1.2.3", "2,5", "1e999", "inf", "12-3", "1O"])
def test_a_bad_number_is_named(cell):
    with pytest.raises(InputError, match=f"t.csv, line 4, column 'x': '{cell}'"):
        numbers("1.5", "2.5", cell)
