"""Tables of texts as input, and tables of words and pages as output."""

import csv
import io
import json
import re
from html.parser import HTMLParser

import numpy as np
import pytest

import hmmtag
from hmmtag._annotator.output import page
from hmmtag._annotator.stream import Stream

TEXTS = {"007": "Il parle du chat. L'été arrive.", "b": "", "c d": " du\n\nchat " * 40, "e": "Il"}


def table_of(texts):
    file = io.StringIO(newline="")
    csv.writer(file).writerows([("id", "text"), *texts.items()])
    return file.getvalue()


def output(annotator, text, format, /, **options):
    out = io.BytesIO()
    source = io.StringIO(text, newline="") if isinstance(text, str) else text
    annotator.annotate_file(source, out, output_format=format, **options)
    return out.getvalue() if format == "parquet" else out.getvalue().decode()


def from_table(annotator, format, texts=TEXTS):
    return output(annotator, table_of(texts), format, text_column="text", id_column="id")


def cells(text, separator=","):
    return list(csv.reader(io.StringIO(text, newline=""), delimiter=separator))


def read_parquet(data):
    return pytest.importorskip("pyarrow.parquet").read_table(io.BytesIO(data))


def expected_rows(annotator, texts):
    return [
        [id, s, w, *word]
        for id, text in texts.items()
        for s, sentence in enumerate(annotator.annotate(text), 1)
        for w, word in enumerate(sentence, 1)
    ]


@pytest.fixture(params=["one batch", "many batches"])
def _batches(request, limit):
    if request.param == "many batches":
        limit(batch_characters=100, row_group=20)


@pytest.mark.usefixtures("_batches")
def test_every_table_says_what_annotate_says(french):
    pytest.importorskip("pyarrow")
    texts = TEXTS | {"far": " " * 20_995 + "Il parle du chat"}
    expected = expected_rows(french, texts)
    exact = read_parquet(from_table(french, "parquet", texts)).to_pylist()
    assert [list(row.values())[:-1] for row in exact] == expected
    confidences = [row["confidence"] for row in exact]
    assert 0 < min(confidences) <= max(confidences) <= 1
    for format, separator in ("csv", ","), ("tsv", "\t"):
        header, *rows = cells(from_table(french, format, texts), separator)
        assert header == list(exact[0]) == list(french.table("Il").columns)
        assert [row[:-1] for row in rows] == [
            ["" if value is None else str(value) for value in row] for row in expected
        ]
        assert [float(row[-1]) for row in rows] == pytest.approx(confidences, abs=6e-5)


@pytest.mark.usefixtures("_batches")
def test_the_other_formats_give_each_text_as_if_it_were_alone(french):
    def alone(format, end=""):
        texts = {id: text if text[-1] == " " else text + end for id, text in TEXTS.items() if text}
        return [(id, output(french, text, format)) for id, text in texts.items()]

    def unnumbered(conllu):
        return re.sub(r"# sent_id = \d+\n", "", conllu)

    conllu = "".join(f"# newdoc id = {id}\n{rows}" for id, rows in alone("conllu", " "))
    assert unnumbered(from_table(french, "conllu")) == unnumbered(conllu)
    vertical = "".join(f'<doc id="{id}">\n{rows}</doc>\n' for id, rows in alone("vertical"))
    assert from_table(french, "vertical") == vertical
    assert list(map(json.loads, from_table(french, "jsonl").splitlines())) == [
        {"doc_id": id} | json.loads(line)
        for id, rows in alone("jsonl")
        for line in rows.splitlines()
    ]


def test_an_id_cannot_break_its_line(french):
    texts = {'a"<\n1\tb': "Il"}
    assert from_table(french, "conllu", texts).startswith('# newdoc id = a"<%0A1%09b\n')
    assert from_table(french, "vertical", texts).startswith('<doc id="a&quot;&lt;%0A1%09b">\n')
    assert json.loads(from_table(french, "jsonl", texts))["doc_id"] == 'a"<\n1\tb'


def test_positions_run_on_through_the_files(french):
    files = [io.StringIO("text,n\nIl,1\n,2\n"), io.StringIO('{"text": "chat"}\n')]
    rows = cells(output(french, files, "csv", text_column="text"))
    assert [(row[0], row[3]) for row in rows[1:]] == [("0", "Il"), ("2", "chat")]


@pytest.mark.usefixtures("_batches")
def test_running_text_and_tokens_as_tables(french):
    text = TEXTS["c d"]
    rows = cells(output(french, text, "csv"))[1:]
    expected = expected_rows(french, {0: text})
    assert [row[:4] + row[8:10] for row in rows] == [
        list(map(str, row[:4] + row[8:])) for row in expected
    ]
    rows = cells(output(french, "du chat\n\nIl\n", "csv", format="raw"))[1:]
    assert [",".join(row[:4] + row[8:10]) for row in rows] == [
        *["0,1,1,du,,", "0,1,2,chat,,", "0,2,1,Il,,"]
    ]
    pytest.importorskip("pyarrow")
    assert read_parquet(output(french, "Il", "parquet", format="raw"))["start"].null_count == 1
    assert (
        read_parquet(output(french, "", "parquet")).column_names
        == cells(output(french, "", "csv"))[0]
    )


def test_formulas_stay_text_and_can_be_restored(french):
    words = ["=1+1", "+", "-2", "@a", "'=x", " =x", "'s", '"', "a,b", "a=b"]
    given = json.dumps(words)
    for format, separator in ("csv", ","), ("tsv", "\t"):
        forms = [row[3] for row in cells(output(french, given, format, format="jsonl"), separator)]
        assert forms[1:] == [f"'{word}" for word in words[:6]] + words[6:]
        assert [re.sub(r"^'(?=['\s]*[-=+@])", "", form) for form in forms[1:]] == words
    assert cells(from_table(french, "csv", {"=A1": "Il"}))[1][0] == "'=A1"
    pytest.importorskip("pyarrow")
    exact = read_parquet(output(french, given, "parquet", format="jsonl"))
    assert exact["form"].to_pylist() == words


def test_the_type_of_ids_in_parquet(french, limit):
    pytest.importorskip("pyarrow")

    def ids(*given):
        lines = "".join(json.dumps({"id": id, "text": "Il"}) + "\n" for id in given)
        data = output(french, lines, "parquet", text_column="text", id_column="id")
        return read_parquet(data)["doc_id"].to_pylist()

    assert ids(7, None) == [7, None]
    assert ids(7, "007", 2**70) == ["7", "007", str(2**70)]
    limit(batch_characters=5)
    with pytest.raises(hmmtag.DataError, match="the id 'a' follows ids that are integers"):
        ids(7, "a")


@pytest.mark.parametrize(
    "text",
    [
        "id,review\n1,Good\n2,Bad\n",
        'Review ID;Review\nr1;"Good\nenough"\nr2;Bad\n',
        "label,text\npos,Good\nneg,Bad\n",
        "id\ttext\n1\tGood\n2\tBad\n",
        '{"review": "Good"}\n',
        "sep=;\nreview\n",
    ],
)
def test_a_table_is_not_taken_for_prose(french, text):
    with pytest.raises(hmmtag.DataError, match=r"--text-column NAME.*--format text"):
        output(french, text, "conllu")
    assert "# text" in output(french, text, "conllu", format="text")


@pytest.mark.parametrize(
    "text",
    [
        "Well, yes\nOh, no\nRun, now\n",
        "Dear Ann,\nIt is late,\nand I am tired,\n",
        "Ann,\n1,\n2,\n",
        "Ann\tHello there\nBob\tHi\nAnn\tBye\n",
        "It cost 1,000\nor 2,000\nor 3,000\n",
        "so I went,then he left\nwe ate,they slept\nit rained,it poured\n",
        "{a} is a set\n",
    ],
)
def test_prose_is_not_taken_for_a_table(french, text):
    assert output(french, text, "conllu") == output(french, text, "conllu", format="text")


def test_vertical_markup_is_kept(french, limit):
    given = '<doc id="1">\n<s>\nIl\n<g/>\nparle\n</s>\n</doc>\n<doc id="2">\nchat\n\n</doc>\n'
    expected = (
        '<doc id="1">\n<s>\nIl\tPRON\til\n<g/>\nparle\tVERB\tparler\n</s>\n</doc>\n\n'
        '<doc id="2">\nchat\tNOUN\tchat\n\n</doc>\n'
    )
    assert output(french, given, "vertical", format="vertical") == expected
    limit(chunk_bytes=9)
    assert output(french, given * 9, "vertical", format="vertical").split() == expected.split() * 9


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.elements, self.words = [], []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.elements.append((tag, dict(attributes)))

    def handle_data(self, data):
        if self.elements and "tabindex" in self.elements[-1][1] and data.strip():
            self.words.append((data, self.elements[-1][1]))

    def values(self, name):
        return [each[name] for _, each in self.elements if name in each]


def test_the_page(french):
    html = from_table(french, "html")
    found = Page(html)
    expected = [(row[3], row[5]) for row in expected_rows(french, TEXTS)]
    assert [(form, about["data-tag"]) for form, about in found.words] == expected
    assert re.match("\u2068parler\u2069 · VERB · Number=Sing · ", found.words[1][1]["data-about"])
    assert re.findall("<bdi>(.*?)</bdi>", html) == ["007", "c d", "e"]
    assert set(found.values("data-token")) == {"du"}
    assert found.values("class").count("hm-s hm-par") == 1 + 41 + 1
    assert html.startswith("<!DOCTYPE html>") and html.endswith("</html>\n")
    assert html.count("<div") == html.count("</div") and html.count("<span") == html.count("</span")


def test_text_on_a_page_stays_text(french):
    words = ["<script>a()</script>", '"><img src=x>', "&amp;", "</style>"]
    pages = output(french, json.dumps(words), "html", format="jsonl")
    assert [form for form, _ in Page(pages).words] == words
    pages += from_table(french, "html", {words[0]: " ".join(words)})
    pages += french.view(" ".join(words))._repr_html_()
    tags = {tag for tag, _ in Page(pages).elements}
    assert tags == {"html", "head", "meta", "title", "body", "style", "div", "span", "bdi"}


def test_a_sentence_runs_in_the_direction_of_most_of_its_words(french):
    found = Page(output(french, "IBM היא חברה .\nשלום is peace\n", "html", format="raw"))
    assert [x["dir"] for tag, x in found.elements if tag == "div" and "dir" in x] == ["rtl", "ltr"]


def test_doubtful_words_are_marked(french):
    (batch,) = Stream(french._model).texts(["Il parle"])
    words = Page(page.sentences(batch._replace(confidence=np.array([0.699, 0.71])))).words
    assert ["hm-doubt" in about["class"] for _, about in words] == [True, False]


def test_a_view_styles_nothing_else_in_a_notebook(french):
    html = french.view("Il parle.")._repr_html_()
    assert [form for form, _ in Page(html).words] == ["Il", "parle", "."]
    rules = re.findall(r"([^{}]+)\{", re.search("(?s)<style>(.*)</style>", html)[1])
    assert {each.split()[0] for rule in rules for each in rule.split(",")} == {".hmmtag"}
