"""Documents and folders in, a corpus out, and no input replaced or read again."""

import csv
import io
import json
import warnings
from pathlib import Path
from xml.etree import ElementTree

import pytest

import hmmtag

NOVEL = """<?xml version="1.0" encoding="ISO-8859-1"?>\r
<TEI xmlns="http://www.tei-c.org/ns/1.0"><teiHeader><titleStmt>\r
<title>L'été &amp; "du" chat</title><author>Anon</author></titleStmt></teiHeader>\r
<text><head>L'été</head><p>Il <hi>par</hi>le<!-- bas --> du\r
  chat. L'&#233;t&#233; arrive.</p></text></TEI>"""
PARAGRAPHS = ["L'été", "Il parle du chat. L'été arrive."]
TABLE = 'id,text,Year of birth,note\na,Il parle. Il parle.,1865,"=x\n<""y"">"\nb,,1,\nc,chat,,z\n'
KEPT = {"text_column": "text", "id_column": "id", "keep_columns": ["Year of birth", "note"]}


@pytest.fixture(autouse=True)
def _in_a_folder_of_documents(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("d/more").mkdir(parents=True)
    Path("d/a.xml").write_bytes(NOVEL.encode("latin-1"))
    Path("d/b.md").write_text("Il parle.")
    Path("d/c.txt").write_text("chat", "utf-16")
    Path("d/more/e.html").write_text("<title>Un chat</title><script>x()</script><p>Il arrive")


def output(annotator, source, output_format, **options):
    annotator.annotate_file(source, out := io.BytesIO(), output_format=output_format, **options)
    return out.getvalue() if output_format == "parquet" else out.getvalue().decode()


def records(annotator, source, **options):
    return list(map(json.loads, output(annotator, source, "jsonl", **options).splitlines()))


def rows(annotator, source, **options):
    return list(csv.DictReader(io.StringIO(output(annotator, source, "csv", **options))))


def test_a_document_gives_the_words_of_its_paragraphs(french):
    expected = [each for text in french.annotate_texts(PARAGRAPHS) for each in text]
    for found, words in zip(records(french, "d/a.xml"), expected, strict=True):
        assert found["words"] == [word.form for word in words]
        assert found["upos"] == [word.upos for word in words]
    assert "teiHeader" in output(french, "d/a.xml", "conllu", format="text", encoding="latin-1")


@pytest.mark.parametrize("threads", [1, 2])
def test_offsets_point_into_the_source(french, limit, threads):
    limit(chunk_bytes=500)
    source = NOVEL.replace("</text>", "<p>Il <hi>parle</hi>.</p>" * 40_000 + "</text>")
    expected = ["L'", "été", "Il", "par</hi>le", "du", "du", "chat", ".", "L'", "&#233;t&#233;"]
    expected += ["arrive", ".", *["Il", "parle", "."] * 40_000]
    Path("long.xml").write_bytes(source.encode("latin-1"))
    found = rows(french, "long.xml", threads=threads)
    assert [source[int(row["start"]) : int(row["end"])] for row in found] == expected
    found = records(french, ["d/a.xml", "long.xml"], threads=threads)[3:]
    assert [
        source[a:b] for x in found for a, b in zip(x["start"], x["end"], strict=True)
    ] == expected
    assert found[1]["text"] == "Il parle du chat."


def test_the_real_novels(sample_annotator, data_dir):
    def paragraphs(element):
        if element.tag.rpartition("}")[2] in ("p", "l", "head", "label", "trailer"):
            yield "".join(element.itertext())
            return
        for child in element:
            yield from paragraphs(child)
            yield child.tail or ""

    if not (novels := sorted(data_dir.glob("documents/*.xml"))):
        pytest.skip("HMMTAG_DATA has no documents")
    for path in novels:
        texts = [" ".join(x.split()) for x in paragraphs(ElementTree.parse(path).find("{*}text"))]
        expected = sample_annotator.table(texts)
        found = records(sample_annotator, path)
        for key, column in ("words", "form"), ("lemma", "lemma"), ("xpos", "xpos"):
            assert [value for each in found for value in each[key]] == expected[column].tolist()


def test_a_folder_is_read_whole(french):
    names = [str(Path("d", name)) for name in ("a.xml", "b.md", "c.txt", "more/e.html")]
    Path("d/.hidden").write_text("Il")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        whole = records(french, "d")
    assert list(dict.fromkeys(each["source"] for each in whole)) == names
    assert whole[-1]["words"] == ["Il", "arrive"]
    assert [row["doc_id"] for row in rows(french, "d/more")] == names[-1:] * 2

    Path("d/cover.png").write_bytes(b"\x89PNG\r\n\x1a\n\0\0\0\r")
    for name in "README.md", "metadata.csv", "page.css":
        Path("d", name).write_text("a,b\n")
    with pytest.warns(UserWarning, match="skipped 4 files.*README.*png.*csv.*css$") as caught:
        assert records(french, "d") == whole
    assert len(caught) == 1


def test_cwb(french):
    assert output(french, "d/a.xml", "cwb").split("\n")[:9] == [
        """<text id="d/a.xml" title="L'été &amp; &quot;du&quot; chat" author="Anon">""",
        *["<p>", "<s>", "L'\tle\tDET\t_\tNumber=Sing", "été\tété\tNOUN\t_\tNumber=Sing"],
        *["</s>", "</p>", "<p>", "<s>"],
    ]
    corpus = ElementTree.fromstring(f"<corpus>{output(french, 'd', 'cwb')}</corpus>")
    assert [[len(p) for p in text] for text in corpus] == [[1, 2], [1], [1], [1]]
    assert corpus[3].attrib == {"id": str(Path("d/more/e.html")), "title": "Un chat"}
    assert output(french, io.StringIO(""), "cwb") == ""


def structure(cwb):
    """The attributes of each text, and the number of sentences in each of its paragraphs."""
    corpus = ElementTree.fromstring(f"<corpus>{cwb}</corpus>")
    return [(text.attrib, [len(p) for p in text]) for text in corpus]


@pytest.mark.parametrize("n", [1, 12_000])
def test_each_document_of_a_tei_corpus_is_a_text(french, n):
    header = "<teiHeader><titleStmt><title>{}</title></titleStmt></teiHeader>".format
    Path("c.xml").write_text(
        f"<teiCorpus>{header('All')}<TEI xml:id='a'>{header('A')}<text>"
        + "<p>Il parle du chat. Il parle.</p>" * n
        + f"<p>Il<note>chat</note></p></text></TEI><TEI>{header('Empty')}</TEI>"
        + f"<TEI>{header('C')}<text><p>Il parle.</p></text></TEI></teiCorpus>"
    )
    assert structure(output(french, ["c.xml", "d/b.md"], "cwb", threads=2)) == [
        ({"id": "c.xml#a", "title": "A"}, [2] * n + [1, 1]),
        ({"id": "c.xml#3", "title": "C"}, [1]),
        ({"id": "d/b.md"}, [1]),
    ]


def test_the_documents_and_paragraphs_of_conllu_reach_cwb(french, limit):
    limit(chunk_bytes=50)
    comments = ["", "# newdoc id = a <b>\n", "", "# newpar id = 2\n", "# newdoc\n# newpar\n"]
    Path("t.conllu").write_text("".join(x + "1\tIl" + "\t_" * 8 + "\n\n" for x in comments))
    assert structure(output(french, "t.conllu", "cwb")) == [
        ({"id": "t.conllu"}, [1]),
        ({"id": "a <b>"}, [2, 1]),
        ({"id": "t.conllu#2"}, [1]),
    ]


def test_a_real_reader_gets_back_all_that_cwb_holds(french):
    reader = pytest.importorskip("vrt.vrt")
    words = ["<s>", "</text>", "&amp;", '"', "#", "a\tb", "New York"]
    for source, options, forms, sentences in [
        (io.StringIO(json.dumps(words)), {"format": "jsonl"}, [*words[:5], "a b", words[6]], [6]),
        (io.StringIO(TABLE), KEPT, ["Il", "parle", ".", "Il", "parle", ".", "chat"], [2, 5, 6]),
    ]:
        tokens, regions = reader.parse_regions(
            output(french, source, "cwb", **options).splitlines()
        )
        assert [token[1] for token in tokens] == forms and set(map(len, tokens)) == {1 + 5}
        assert [each["cpos_end"] for each in regions["s"]] == sentences
        assert regions["p"][-1]["cpos_end"] == regions["text"][-1]["cpos_end"] == 6
    assert [(x["id"], x["Year_of_birth"]) for x in regions["text"]] == [("a", "1865"), ("c", "")]


def test_characters_that_xml_forbids_do_not_reach_cwb(french):
    found = output(french, io.StringIO('["a\\u0001", "\\uffff"]'), "cwb", format="jsonl")
    assert "".join(ElementTree.fromstring(found).itertext()).split()[0] == "a\ufffd"


def test_kept_columns_reach_every_output(french):
    def written(format):
        return output(french, io.StringIO(TABLE), format, **KEPT)

    first, last = ("1865", '=x\n<"y">'), (None, "z")
    kept = [(x["Year of birth"], x["note"]) for x in records(french, io.StringIO(TABLE), **KEPT)]
    assert kept == [first, first, last]
    found = rows(french, io.StringIO(TABLE), **KEPT)
    assert list(found[0])[-3:] == ["confidence", "Year of birth", "note"]
    assert [row["note"] for row in found] == ["'" + first[1]] * 6 + ["z"]
    assert written("conllu").startswith(
        '# newdoc id = a\n# Year_of_birth = 1865\n# note = =x <"y">\n# newpar\n'
    )
    attributes = 'id="a" Year_of_birth="1865" note="=x &lt;&quot;y&quot;&gt;">\n'
    assert written("vertical").startswith(f"<doc {attributes}")
    assert written("cwb").startswith(f"<text {attributes}")
    assert "Year of birth: 1865" in written("html") and "&lt;&quot;y" in written("html")
    table = pytest.importorskip("pyarrow.parquet").read_table(io.BytesIO(written("parquet")))
    assert table["note"].to_pylist() == [first[1]] * 6 + ["z"]


def test_kept_numbers_stay_numbers(french):
    lines = '{"text": "Il", "n": 7, "x": 1, "b": true}\n{"text": "Il", "x": 4.5, "b": false}'
    options = {"text_column": "text", "keep_columns": ["n", "x", "b"]}
    expected = [[7, 1, True], [None, 4.5, False]]
    found = records(french, io.StringIO(lines), **options)
    assert [[each[key] for key in "nxb"] for each in found] == expected
    data = output(french, io.StringIO(lines), "parquet", **options)
    table = pytest.importorskip("pyarrow.parquet").read_table(io.BytesIO(data))
    assert [[each[key] for key in "nxb"] for each in table.to_pylist()] == expected


@pytest.mark.parametrize(
    ("format", "names"),
    [("csv", ["lemma"]), ("jsonl", ["words"]), ("cwb", ["id"]), ("conllu", ["a b", "a_b"])],
)
def test_a_kept_column_cannot_take_a_name_that_the_output_has(french, format, names):
    table = io.StringIO("id,body,lemma,words,a b,a_b\n1,Il,a,b,c,d\n")
    with pytest.raises(hmmtag.DataError, match=f"already has .*{names[-1]}"):
        output(french, table, format, text_column="body", keep_columns=names)


def test_an_id_and_a_comment_are_composed_for_the_validator(french):
    table = io.StringIO("id,text,by\ncafe\u0301 ,Il,Zoe\u0308\n")
    found = output(french, table, "conllu", text_column="text", id_column="id", keep_columns=["by"])
    assert found.startswith("# newdoc id = caf\xe9\n# by = Zo\xeb\n")


def test_vertical_output_is_read_back_whatever_starts_a_line(french):
    words = ["a", "\ufeff", "\ufeffb", "%%", "c"]
    found = output(french, io.StringIO(json.dumps(words)), "vertical", format="jsonl")
    assert list(hmmtag.read_raw(io.StringIO(found), "vertical")) == [words]


def test_other_signs_of_a_formula_stay_text(french):
    cells = ["＝1", "＋1", "－1", "＠a", "\tb", "\rb", "'\nb"]
    lines = "".join(json.dumps({"text": "Il", "=x": cell}) + "\n" for cell in cells)
    found = output(french, io.StringIO(lines), "csv", text_column="text", keep_columns=["=x"])
    last = [row[-1] for row in csv.reader(io.StringIO(found, newline=""))]
    assert last == [f"'{cell}" for cell in ["=x", *cells]]


def test_a_column_of_arrow_is_texts(french):
    column = pytest.importorskip("pyarrow").chunked_array([PARAGRAPHS[:1], PARAGRAPHS[1:]])
    assert list(french.annotate_texts(column)) == list(french.annotate_texts(PARAGRAPHS))


def test_only_a_table_has_columns_to_keep(french):
    with pytest.raises(hmmtag.DataError, match="--text-column"):
        output(french, "d/a.xml", "cwb", keep_columns=["year"])


@pytest.mark.parametrize(
    ("source", "destination", "options"),
    [
        ("r.csv", "r.csv", {"text_column": "text"}),
        ("d/b.md", "link", {}),
        ("d/more/e.html", "d/more/e.html", {}),
        ("d", "d/b.md", {}),
        ("a.conllu", "a.conllu", {"output_format": "jsonl"}),
        ("a.conllu", "a.conllu", {"format": "text"}),
        (["a.conllu", "d/b.md"], "a.conllu", {}),
        ("wide.vrt", "wide.vrt", {"format": "vertical"}),
    ],
)
def test_an_input_is_not_replaced_by_another_thing(
    french, french_text, source, destination, options
):
    Path("r.csv").write_text(TABLE)
    Path("a.conllu").write_text(french_text, "utf-8")
    Path("wide.vrt").write_text("Il\tPRON\til\tB-NP\n")
    Path("link").hardlink_to("d/b.md")
    old = Path(destination).read_bytes()
    with pytest.raises(hmmtag.DataError, match="is also an input"):
        french.annotate_file(source, destination, **options)
    assert Path(destination).read_bytes() == old


def test_open_files_are_guarded_too(french):
    with open("d/b.md", "rb") as source, pytest.raises(hmmtag.DataError, match="also an input"):
        french.annotate_file(source, "d/b.md")
    with open("d/b.md", "ab") as out, pytest.raises(hmmtag.DataError, match="also an input"):
        french.annotate_file("d/b.md", out)
    assert Path("d/b.md").read_text() == "Il parle."


def test_a_vertical_file_may_be_retagged_in_place(french):
    Path("a.vrt").write_text("<s>\nchat\tX\tx\n</s>\n")
    french.annotate_file("a.vrt", "a.vrt", format="vertical")
    assert "chat\tNOUN\tchat\n" in Path("a.vrt").read_text()


def test_an_output_in_the_folder_is_not_read(french):
    expected = output(french, "d", "conllu")
    with open("d/out.conllu", "wb", buffering=0) as out:
        french.annotate_file("d", out)
    assert Path("d/out.conllu").read_text("utf-8") == expected
    with pytest.raises(hmmtag.DataError, match="also an input"):
        french.annotate_file("d", "d/out.conllu")
