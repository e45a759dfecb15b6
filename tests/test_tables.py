"""The one reader of tables, and its numbers."""

import pytest

from er_cli.errors import InputError
from er_cli.files import decode
from er_cli.tables import Layout, decimal, parse_table, whole

LAYOUT = Layout({"name": ["file name"], "size": []}, needed=[["name"]])


def rows(text, layout=LAYOUT, stated=None):
    return [(record.line, record.cells) for record in parse_table(text, "t", layout, stated).records()]


@pytest.mark.parametrize("separator", ",;\t| ")
def test_rows_keep_their_lines_under_any_separator(separator):
    text = 'The size and name of each\n\nSize,note,File name\n1,x,"a b"\n,,\nSize,note,File name\n2,y,c\n'
    assert rows(text.replace(",", separator)) == [(4, {"name": "a b", "size": "1"}), (7, {"name": "c", "size": "2"})]


def test_a_quote_that_is_never_closed_takes_no_other_row_with_it():
    assert rows('name,note\na,"two\nlines"\nb,"cut\nc,"whole"\n') == [
        (2, {"name": "a"}),
        (4, {"name": "b"}),
        (5, {"name": "c"}),
    ]


def test_only_some_tables_have_comments():
    text = "name\n#1\n#REF!\n"
    assert [line for line, _ in rows(text)] == [2, 3]
    assert [line for line, _ in rows(text, LAYOUT._replace(has_comments=True))] == [3]


def test_a_stated_title_is_no_longer_its_usual_column():
    assert rows("name,size\na,b\n", stated={"name": "size"}) == [(2, {"name": "b"})]
    with pytest.raises(InputError, match=r"could each be name.*\{file: FILE, columns: \{size: n, name: TITLE\}\}"):
        rows("name,file_name,n\n", stated={"size": "n"})


def test_rows_that_are_too_short_or_too_long():
    short, padded, long = parse_table("name,size\n1\n1,2,,\n1,2,3\n", "t", LAYOUT).records()
    assert (short.cells, short.fault, padded.fault) == ({"name": "1"}, "", "")
    assert long.fault.startswith("3 cells under 2 titles")


@pytest.mark.parametrize(
    ("cell", "as_whole", "as_decimal"),
    [
        ("43", 43, 43),
        ("43,0", 43, 43),
        ("-1", -1, -1),
        ("1043.000", 1043, 1043),
        ("1 043", 1043, 1043),
        ("1.000.000", 10**6, 10**6),
        ("1,043.5", None, 1043.5),
        ("0,125", None, 0.125),
        ("1.043E+03", 1043, 1043),
        ("1.04E+03", None, 1040),
        *((cell, None, None) for cell in ("1.000", "1,043", "", "nan", "inf", "1e999", "9" * 20, "1_0", "²", "1.2.3")),
    ],
)
def test_numbers(cell, as_whole, as_decimal):
    assert (whole(cell), decimal(cell, marks="")) == (as_whole, as_decimal)


@pytest.mark.parametrize(
    ("separator", "cell", "other", "expected"),
    [
        (";", "1,500", "2", 1.5),
        (";", "1.500", "2,5", None),
        ("\t", "1,500", "2", None),
        ("\t", "1,500", "0,25", 1.5),
        (",", "1.500", "2", 1.5),
    ],
)
def test_a_column_shows_its_decimal_mark(separator, cell, other, expected):
    table = parse_table(f"name|size\na|{cell}\nb|{other}".replace("|", separator), "t", LAYOUT)
    assert decimal(cell, table.decimal_marks("size")) == expected


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("text", ["5", "0 7\n", "é,1\n", "Müller;1\n", "a: µs", "x,1\n" * 60_000 + "é"], ids=range(6))
def test_short_texts_and_late_letters_are_decoded(text, encoding):
    assert decode(text.encode(encoding)) == text
