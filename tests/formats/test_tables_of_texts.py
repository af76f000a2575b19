"""Reading a column of texts. HMMTAG_FUZZ_ROUNDS makes the random tests longer."""

import csv
import gzip
import io
import json
import random
import sys
import warnings
import zipfile

import pytest
from brute_force import FUZZ_ROUNDS

from hmmtag import DataError, HmmtagError
from hmmtag._formats.options import ReadOptions
from hmmtag._formats.sources import OpenFile
from hmmtag._formats.tables import Columns, read_tables

ROWS = [("007", "Good, cheap; fast"), ("8", 'He said "no"\nand left'), ("9", "café")]
PIECES = [*"\",;\t|\n\r ='#\\", "\r\n", '""', "a", "text", "id", "7", "é", "😀", "\u2028", "\x85"]


def read(data, text="text", id="id", kept=(), **options):
    source = OpenFile("t", io.BytesIO(data.encode() if isinstance(data, str) else data))
    return list(read_tables([source], Columns(text, id, kept), ReadOptions("none", **options)))


def separated(rows, header=("id", "text"), **dialect):
    file = io.StringIO(newline="")
    csv.writer(file, **dialect).writerows([header, *rows])
    return file.getvalue()


def json_lines(rows):
    return "".join(json.dumps({"id": i, "text": x}, ensure_ascii=False) + "\n" for i, x in rows)


def workbook(*sheets, change=lambda sheet: None):
    book = pytest.importorskip("openpyxl").Workbook()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    change(sheet)
    book.save(file := io.BytesIO())
    return file.getvalue()


def parquet(**columns):
    arrow, writing = map(pytest.importorskip, ["pyarrow", "pyarrow.parquet"])
    writing.write_table(arrow.table(columns), file := io.BytesIO())
    return file.getvalue()


@pytest.mark.parametrize(
    "data",
    [
        *(separated(ROWS, delimiter=separator) for separator in ",;\t|"),
        separated(ROWS, quoting=csv.QUOTE_ALL),
        separated(ROWS).encode("utf-8-sig"),
        separated(ROWS, delimiter="\t").encode("utf-16"),
        gzip.compress(separated(ROWS).encode(), mtime=0),
        "sep=:\r\n" + separated(ROWS, delimiter=":"),
        'Reviews, 5" screens\n' + separated(ROWS, delimiter=";"),
        "Reviews,\nExported,2024\n,\n" + separated(ROWS) + "\n\n",
        separated(ROWS, header=["ID", " Text "]),
        separated([(id, "", text) for id, text in ROWS], header=["id", "Your\nname", "text"]),
        "Text,\n" + separated(ROWS),
        "Text\n" + separated(ROWS, delimiter=";"),
        "Exported, 2024-02-01\n" + separated(ROWS),
        "Exported by,Ann\n" + separated(ROWS),
        separated([("", *row) for row in ROWS], header=["PAR1", "id", "text"]),
        json_lines(ROWS),
        ("\n" + json_lines(ROWS) + "\n").encode("utf-16"),
    ],
    ids=lambda data: ascii(data)[:24],
)
def test_tables_as_people_save_them(data):
    assert read(data) == ROWS


@pytest.mark.parametrize(
    "title", ["Comments,,", "Comments", "Comments,2024-02-01,", "Comments,2024,", "comments,Ann,"]
)
def test_a_title_that_names_the_column_is_not_the_header(title):
    data = f"{title}\nid,comments,score\n1,Good,5\n2,Bad,1\n"
    expected = [(0, "Good"), (1, "Bad")]
    assert read(data, "comments", None) == expected
    assert read(workbook(csv.reader(data.splitlines())), "comments", None) == expected


@pytest.mark.parametrize(
    "data",
    ["Comments,May,Draft\nid,comments,score\n1,Good,5\n", "Comments,,\nid,body,n\n1,Good,5\n"],
)
def test_a_header_that_may_be_a_title_draws_a_warning(data):
    for each in data, workbook(csv.reader(data.splitlines())):
        with pytest.warns(UserWarning, match="took row 1 for the header, but it may be a title"):
            read(each, "Comments", None)


def test_a_cell_of_data_does_not_outrank_a_header_with_a_year():
    assert read("2024,text\ngood,text\nbad,b\n", id=None) == [(0, "text"), (1, "b")]


def test_a_second_header_does_not_hide_the_rows_above_it():
    rows = [["id", "text"], [1, "a"], [], ["id", "text", "more"], [2, "b", "c"]]
    assert read(workbook(rows))[0] == (1, "a")
    with pytest.warns(UserWarning, match="took the 6 rows above the header for a title"):
        read("text\n" + "a\n" * 5 + "id,text\n1,b\n", id=None)


def test_a_repeated_id_draws_one_warning():
    with pytest.warns(UserWarning, match="t, line 4: the id '1' is repeated") as caught:
        assert len(read("id,text\n1,a\n2,b\n1,c\n2,d\n,e\n,f\n")) == 6
    assert len(caught) == 1


def test_other_columns_are_kept():
    expected = [(0, "a", 2020, 4.5), (1, "b", None, 3.0)]
    kept = {"id": None, "kept": ["year", "stars"]}
    assert (
        read('{"text": "a", "year": 2020, "stars": 4.5}\n{"text": "b", "stars": 3}', **kept)
        == expected
    )
    assert read(parquet(stars=[4.5, 3], text=["a", "b"], year=[2020, None]), **kept) == expected
    assert (
        read(workbook([["text", "Stars", "Year"], ["a", 4.5, 2020], ["b", 3]]), **kept) == expected
    )
    assert read("text,stars,year\na,4.5,\n", **kept) == [(0, "a", None, "4.5")]
    for data in "text,year\na,1\n", '{"text": "a", "year": 1}':
        with pytest.raises(DataError, match="no column 'stars' for keep_columns"):
            read(data, **kept)


def test_a_long_cell_and_a_code_page():
    limit = csv.field_size_limit()
    long = [("1", "word\n" * 200_000)]
    assert read(separated(long)) == long
    assert csv.field_size_limit() == limit < len(long[0][1])
    with pytest.raises(DataError, match=r"line 5.*cp1252"):
        read(separated(ROWS).encode("cp1252"))
    assert read(separated(ROWS).encode("cp1252"), encoding="cp1252") == ROWS


def test_one_column_keeps_its_commas():
    found = read('text\nGood, cheap\n"a;\nb"\n\n""\n', id=None)
    assert [text for _, text in found] == ["Good, cheap", "a;\nb", ""]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("id;body;stars\n1;a, b;5\n", "no column 'text' .* its columns are 'id', 'body', 'stars'$"),
        ("Reviews\n\nid,body\n1,a\n", "its columns are 'id', 'body'$"),
        ("id,kind\n1,a\n2,text\n", "its columns are 'id', 'kind'$"),
        ("key,text\n1,a\n", "no column 'id'"),
        ("id,text,text\n1,a,b\n", "2 columns named 'text'"),
        ('Title\nid,text\n1,"a\nb"\n2,"open\n3,c\n', "t, line 5: a quote"),
        ('id,text\n1,"open\n2,b\n3,"c"\n', "t, line 2: a quote"),
        ("id,text\n1,a\n2,good, cheap\n", "t, line 3: the header has 2 cells, and this row 3"),
        (
            "id,text\n1,first line\nsecond line\n",
            "t, line 3: .* and this row 1",
        ),
        ('id\ttext\n1\t"Good" she said\n', "line 2: .*--format tsv"),
        ('id\ttext\n1\t"Good\n2\tA 5"\n', "line 2: .*--format csv.*--format tsv"),
        ('{"id": 1, "body": "a"}\n', "no column 'text'.* its columns are 'id', 'body'$"),
        ('{"id": 1, "text": "a"}\n{"id": 2,\n', "t, line 2: expected a JSON object"),
        ('{"id": 1, "text": ["a"]}\n', "t, line 1: expected a text"),
        ('{"id": 1, "text": "\\ud83d"}\n', "t, line 1: .*half of a character"),
        ('[\n{"id": 1, "text": "a"},\n{"id"\n]\n', "t, line 4: this is not one JSON list"),
        ('[{"id": 1, "text": "a"}, "b"]', "t, record 2: expected a JSON object"),
        (b"\xd0\xcf\x11\xe0\0", "save it as .xlsx"),
    ],
)
def test_refusals(data, message):
    with pytest.raises(DataError, match=message):
        read(data)


@pytest.mark.parametrize("indent", [None, 2])
def test_a_json_list(indent):
    assert read(json.dumps([{"id": id, "text": text} for id, text in ROWS], indent=indent)) == ROWS


def test_the_format_settles_what_quotes_mean():
    data = 'id\ttext\n1\t"Good\n2\tA 5"\n'
    assert read(data, format="tsv") == [("1", '"Good'), ("2", 'A 5"')]
    assert read(data, format="csv") == [("1", "Good\n2\tA 5")]


@pytest.mark.parametrize("row", ["1,good", "1,good, cheap,"])
def test_a_row_whose_text_may_be_cut_draws_a_warning(row):
    with pytest.warns(UserWarning, match="t, line 2: .*check that its text is whole"):
        assert read(f"id,text,note\n{row}\n") == [("1", "good")]


def test_json_values():
    data = '{"id": 7, "text": 1.50}\n{"id": "007", "text": null}\n{"text": NaN}\n{"id": 1.10}'
    with pytest.warns(UserWarning, match="line 4: no 'text', so this record has no text"):
        assert read(data) == [(7, "1.50"), ("007", None), (None, None), ("1.10", None)]


def test_parquet():
    assert read(parquet(text=["a", None], id=[7, 8])) == [(7, "a"), (8, None)]
    with pytest.raises(DataError, match="its columns are 'body'"):
        read(parquet(body=["a"]))
    with pytest.raises(DataError, match="lists or records"):
        read(parquet(text=[["a"]], id=[1]))
    for id, kind in (b"ab", "bytes"), ({"a": 1}, "lists or records"):
        with pytest.raises(DataError, match=f"the column 'id' holds {kind}"):
            read(parquet(text=["a"], id=[id]))


def test_workbooks():
    def pad(sheet):
        sheet["A2"].number_format = "000"

    first = [["Reviews"], [], ["id", "text"], *ROWS]
    second = [["id", "text"], [6, "=) nice"], [8, 42], [9], [10, "a_x000D_\nb"], [11, "#N/A"]]
    with pytest.warns(UserWarning, match="skipped the sheets with no column 'text': 'Sheet1'$"):
        found = read(workbook([["Notes"]], first, second, change=pad))
    assert found == [*ROWS, ("006", "=) nice"), (8, "42"), (9, None), (10, "a\r\nb"), (11, None)]
    dated = [["Exported", "2024-02-01"], ["id", "text"], [2, "b"]]
    assert read(workbook([["text"], ["a"]], dated), id=None) == [(0, "a"), (1, "b")]
    with pytest.raises(DataError, match="its columns are 'id', 'text'"):
        read(workbook(first), text="body")


def test_a_formula_with_no_stored_result_is_no_text():
    rows = [
        ["id", "text", "n"],
        [1, "a", "=LEN(B2)"],
        [2, '=B2&"s"'],
        [3, "=TODAY()"],
        [4, "=D ok"],
    ]
    with pytest.warns(UserWarning, match="row 3: a formula has no stored result") as caught:
        assert read(workbook(rows)) == [(1, "a"), (2, None), (3, None), (4, "=D ok")]
    assert len(caught) == 1


def test_the_results_and_escapes_that_excel_stores():
    book = pytest.importorskip("xlsxwriter").Workbook(file := io.BytesIO())
    sheet = book.add_worksheet()
    sheet.write_column("A1", ["text", "_x0041_", "x005F_", "EMOJI"])
    sheet.write_formula("A5", '=IF(B1,"a","")', None, "EMPTY")
    sheet.write_array_formula("A6", "{=UPPER(B1:B1)}", None, "Stored")
    sheet.write_formula("A7", "=NA()", None, "#N/A")
    book.close()
    with zipfile.ZipFile(file) as old, zipfile.ZipFile(edited := io.BytesIO(), "w") as new:
        for name in old.namelist():
            part = old.read(name).replace(b"EMOJI", b"_xD83D__xDE00_")
            new.writestr(name, part.replace(b"EMPTY", b""))
    texts = [text for _, text in read(edited.getvalue(), id=None)]
    assert texts == ["_x0041_", "x005F_", "😀", None, "Stored", None]


def test_a_missing_library_is_named(monkeypatch):
    for name in "openpyxl", "openpyxl.cell.text":
        monkeypatch.setitem(sys.modules, name, None)
    with pytest.raises(HmmtagError, match="needs the tables extra"):
        read(b"PK\x03\x04")


def random_rows(rng):
    def cell():
        return "".join(rng.choices(PIECES, k=rng.randrange(1, 8)))

    return [(cell(), cell()) for _ in range(rng.randrange(1, 6))]


@pytest.mark.filterwarnings("ignore:.*is repeated")
def test_random_tables_are_read_back(limit):
    rng = random.Random(0)
    for _ in range(FUZZ_ROUNDS):
        limit(chunk_bytes=rng.choice([1, 7, 4096]))
        rows, encoding = random_rows(rng), rng.choice(["utf-8", "utf-8-sig", "utf-16"])
        data = separated(rows, delimiter=rng.choice(",;\t|"))
        assert read(data.encode(encoding), format="csv") == rows
        assert read(json_lines(rows).encode(encoding)) == rows


@pytest.mark.filterwarnings("ignore:.*is repeated")
def test_damaged_csv_is_refused_or_keeps_every_word():
    rng, refused = random.Random(1), 0
    for _ in range(FUZZ_ROUNDS):
        separator = rng.choice(",;\t")
        rows = [(n, f"w{n}a{rng.choice(PIECES)}w{n}b") for n in range(4)]
        header, body = separated(rows, delimiter=separator).split("\n", 1)
        for _ in range(2):
            at = rng.choice([i for i, x in enumerate(body) if x in '",;\t\nw'])
            body = body[:at] + rng.choice(['"', separator, "\n"]) + body[at:]
        try:
            kept = str(read(f"{header}\n{body}"))
        except DataError:
            refused += 1
            continue
        assert all(f"w{n}{end}" in kept for n in range(4) for end in "ab"), body
    assert 0 < refused < 0.95 * FUZZ_ROUNDS


@pytest.mark.parametrize("kind", ["csv", "jsonl", "parquet", "xlsx"])
def test_damaged_bytes_raise_only_data_errors(kind):
    whole = {
        "csv": lambda: separated(ROWS).encode(),
        "jsonl": lambda: json_lines(ROWS).encode(),
        "parquet": lambda: parquet(id=[1, 2, 3], text=[text for _, text in ROWS]),
        "xlsx": lambda: workbook([["id", "text"], *ROWS]),
    }[kind]()
    rng, refused = random.Random(2), 0
    for _ in range(FUZZ_ROUNDS // 4):
        data, at = bytearray(whole), rng.randrange(len(whole))
        data[at : at + rng.choice([0, 1, 1, len(whole)])] = rng.randbytes(rng.randrange(2))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            try:
                read(bytes(data))
            except DataError:
                refused += 1
    assert 0 < refused < FUZZ_ROUNDS // 4
