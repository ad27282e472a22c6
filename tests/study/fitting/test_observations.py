"""Data as people save it gives the same times, and a bad row is named."""

from datetime import timedelta

import openpyxl
import pytest

import reliasym
from reliasym import InputError, ModelWarning
from reliasym.study.fitting.observations import read_observations

MODEL = reliasym.load("cold_standby_general")
EXPECTED = {"lambda": ([12.5], [1250.5]), "G": ([2], [])}


@pytest.fixture
def read(tmp_path):
    def read(content, decimal=None, sheet=None):
        path = tmp_path / "data"
        if isinstance(content, openpyxl.Workbook):
            content.save(path)
        else:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        found = read_observations(MODEL, path, decimal, sheet)
        return {seen.name: (seen.ended.values.tolist(), seen.censored.values.tolist()) for seen in found}

    return read


@pytest.mark.parametrize(
    "content",
    [
        "of,time,censored\nlambda,12.5,no\nlambda,1250.5,yes\nG,2,\n",
        "Pump 3\r\n;;\r\nOF;Time (h);Censored?\r\nLAMBDA;12,5;Nein\r\n;;\r\nλ;1.250,5;Ja\r\ng;2;0\r\n",
        "Pompe à eau\nof\ttime\nlambda\t12,5\nlambda\t1\u00a0250,5+\nG\t2\n".encode("cp1252"),
        'censored,of,time\rFALSE,λ,"12,5"\r1.0,λ,"1250,5"\rN,G,2'.encode("utf-16"),
        '\ufeffsep=,\n,of,time,censored,\n0,lambda,1.25E+01,0,\n1,lambda,"1,250.5",1,\n2, "G" ,2,0,\n',
        "| of | time |\n| --- | --- |\n| lambda | 12.5 |\n| lambda | 1250.5+ |\n| G | 2 |\n",
        "| **of** | **time** |\n|---|---|\n| `lambda` | 12.5 |\n| **lambda** | 1250.5+ |\n| G | 2 |\n",
        "of,time,censored\n<b>&lambda;</b>&nbsp;,12.5,No.\n\x1b[32mlambda\x1b[0m,1250.5,Yes.\nG.,2,\n",
        "of,time\nlambda\0,12.5\nlambda\0,1250.5+\nG\0\0\0,2\n",
        "A log of the time to failure\nof      time\nlambda  12.5\nlambda  1250.5+\nG       2\n",
    ],
)
def test_forms_of_text(read, content):
    assert read(content) == EXPECTED


def workbook(*sheets):
    book = openpyxl.Workbook()
    for number, rows in enumerate(sheets):
        sheet = book.create_sheet(f"plant {number}")
        for row in rows:
            sheet.append(row)
    return book


def test_a_workbook(read):
    rows = [
        ["Log"],
        [],
        [None, "Of", "Time", "Censored"],
        [None, "λ", "12,5", False],
        [None, "λ", 1250.5, True],
    ]
    rows += [[], [None, "G", 2]]
    assert read(workbook(rows)) == EXPECTED == read(workbook(rows[:4], rows), sheet="plant 1")
    with pytest.raises(InputError, match="several sheets"):
        read(workbook(rows, rows))


@pytest.mark.parametrize("row", [["G", 2, "=B2>1"], ["G", timedelta(hours=2)], ["G", True]])
def test_cells_that_are_no_plain_values(read, row):
    with pytest.raises(InputError, match="data:2: "):
        read(workbook([["of", "time", "censored"], row]))


def test_a_mark_that_may_group_thousands(read):
    text = 'of,time\nG,"1,250"\nG,800\n'
    with pytest.raises(InputError, match=r"data:2: 1,250 may be 1\.25 or 1250"):
        read(text)
    assert read(text, "point") == {"G": ([800, 1250], [])}
    assert read(text, "comma") == read(text + 'G,"1,25"\n') == {"G": ([1.25, 800], [])}
    with pytest.warns(ModelWarning, match="decimal comma"):
        assert read("of;time\nG;1,250\n") == {"G": ([1.25], [])}


def test_every_bad_row_is_named(read):
    bad = [
        "H,1,no",
        "G,-1,no",
        "G,,no",
        "G,3 h,no",
        "G,1,maybe",
        "G,1,5,no",
        'G,"1,no',
        "G,4+,no",
        "G,1e999,no",
    ]
    with pytest.raises(InputError) as caught:
        read("\n".join(["of,time,censored", "G,1,no", *bad, "G,2,no"]))
    assert [problem.line for problem in caught.value.problems] == list(range(3, 3 + len(bad)))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("of,time,status\nG,1,1\nG,2,0\n", "which way round"),
        ("of,time,censord\nG,1,yes\n", "which way round"),
        ("of,time,Time\nG,1,2\n", "two columns"),
        ("of,time,unit\nG,1,h\nG,30,min\n", "several units"),
        ("of,time\nG,1\nG,2\nTotal,4\n", "data:4: unknown clock"),
        ("of,time\nG,1\n,h\nG,2\n", "data:3: `of` is empty"),
        ("of,time\nG,-\nG,2\n", "data:2: expected a number"),
        ("G,1\n", "no row is a header"),
        ("of,time\n", "no observations"),
        (b"PK\x03\x04 cut off", "no readable .xlsx"),
    ],
)
def test_bad_files(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_units_and_a_total_are_named_and_not_counted(read):
    with pytest.warns(ModelWarning) as caught:
        found = read("of;time\n;[h]\nlambda;12,5\nlambda;1250,5+\nG;2\nTotal:;1265\n")
    assert found == EXPECTED
    assert [str(warning.message).rpartition("data:")[2] for warning in caught] == [
        "2: taken for a row of units",
        "6: taken for the total of the times",
    ]


def test_other_columns_are_named(read):
    with pytest.warns(ModelWarning, match="columns not used: remark"):
        assert read('of,time,remark\nG,2,"two\nlines"\n') == {"G": ([2], [])}
