"""The flags of annotate, annotator and languages for tables, lines, words and clusters."""

import gzip
import json
import re
import sys
from pathlib import Path
from unittest.mock import Mock

import pytest

import hmmtag

SAMPLE = Path(__file__).parents[2] / "corpora" / "sample.conllu"
TABLE = "annotate sample.hmm reviews.csv --text-column review --id-column id"


@pytest.fixture(autouse=True)
def _files(_in_own_copy, sample_annotator):
    sample_annotator.save("sample.hmm")
    Path("reviews.csv").write_text('id,review\n007,"Cats walked, slowly."\n008,Birds sang.\n')


@pytest.mark.parametrize(
    ("command", "name", "start"),
    [
        (TABLE, "out.csv", b"doc_id,sentence_id,"),
        (TABLE, "out.tsv.gz", b"doc_id\tsentence_id\t"),
        (TABLE, "out.parquet", b"PAR1"),
        (TABLE, "out.html", b"<!DOCTYPE html>"),
        (TABLE, "out.vrt", b'<doc id="007">\nCats\t'),
        (TABLE, "out.jsonl", b'{"doc_id": "007", '),
        (TABLE, "out.txt", b"# newdoc id = 007\n"),
        ("annotate sample.hmm", "out.csv", b"doc_id,sentence_id,"),
        ("annotate sample.hmm", "out.tsv", b"Cats\tNOUN\tcat\n"),
        ("annotate sample.hmm --output-format tsv", "out.tsv", b"doc_id\tsentence_id\t"),
    ],
)
def test_the_name_of_the_output_chooses_its_format(cli, command, name, start):
    if name.endswith("parquet"):
        pytest.importorskip("pyarrow")
    assert cli(f"{command} -o {name}", "Cats walked.").err == ""
    data = Path(name).read_bytes()
    assert (gzip.decompress(data) if name.endswith(".gz") else data).startswith(start)


def test_parquet_and_workbooks_are_known_by_their_first_bytes(cli, refusal, spawn):
    pandas, *_ = map(pytest.importorskip, ["pandas", "pyarrow", "openpyxl"])
    reviews = pandas.read_csv("reviews.csv", dtype=str)
    reviews.to_parquet("first")
    reviews.to_excel("second.xlsx")
    expected = cli(TABLE).out
    for name in "first", "second.xlsx":
        assert "--text-column NAME" in refusal(f"annotate sample.hmm {name}")
        assert cli(TABLE.replace("reviews.csv", name)).out == expected
    child = spawn(TABLE.replace("reviews.csv", "-"))
    assert child.communicate(Path("first").read_bytes())[0].decode() == expected


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("annotate sample.hmm reviews.csv", 1, "reviews.csv is a table; .* --text-column NAME"),
        ("annotate sample.hmm reviews.csv --id-column id", 1, "--text-column NAME"),
        ("annotate sample.hmm --format csv", 1, "--text-column NAME"),
        ("annotate sample.hmm reviews.csv --text-column x -o x.html", 1, "are 'id', 'review'"),
        (f"{TABLE} --format raw", 1, "--format must be one of csv, "),
        (f"{TABLE} -o reviews.csv", 2, "also an input"),
        (f"{TABLE} --keep-column year", 1, "no column 'year' for --keep-column; "),
        ("annotate sample.hmm raw.txt -o raw.txt", 2, "raw.txt is also an input"),
        (f"{TABLE} -o out.xlsx", 1, "write a .csv file"),
        ("annotate sample.hmm --treebank GSD", 2, "--treebank needs --language"),
        ("annotate --language fr --treebank Nowhere", 1, "French has no treebank 'Nowhere'"),
        ("annotate sample.hmm --lines all", 2, "invalid choice"),
        ("annotate sample.hmm --words -", 2, "standard input"),
    ],
)
def test_refusals(refusal, line, status, message):
    assert re.search(message, refusal(line, status=status))


def test_a_folder_becomes_a_corpus_with_one_warning(cli):
    Path("d").mkdir()
    Path("d/a.html").write_text("<title>Cats</title><p>Cats walked.")
    Path("d/b.pdf").write_text("%PDF")
    result = cli("annotate sample.hmm d --output-format cwb")
    assert result.out.startswith(f'<text id="{Path("d/a.html")}" title="Cats">\n<p>\n<s>\nCats\t')
    assert result.err.count("\n") == 1 and "skipped 1 file" in result.err


def test_the_shell_cannot_join_the_output_to_an_input(spawn):
    old = Path("reviews.csv").read_bytes()
    with open("reviews.csv", "rb") as reading, open("reviews.csv", "ab") as appending:
        piped = TABLE.replace("reviews.csv", "-o reviews.csv")
        children = spawn(piped, stdin=reading), spawn(TABLE, stdout=appending)
    for child in children:
        assert b"reviews.csv is also an input" in child.communicate()[1]
    assert Path("reviews.csv").read_bytes() == old


def test_without_pyarrow(cli, refusal, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    assert "needs the tables extra" in refusal(f"{TABLE} -o out.parquet")
    assert "007,1,1,Cats,cat," in cli(f"{TABLE} --output-format csv").out


def test_progress(cli, monkeypatch):
    assert " words" in cli(f"{TABLE} --progress").err
    bar = Mock(side_effect=ImportError)
    monkeypatch.setattr("tqdm.tqdm", bar)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    cli(f"{TABLE} --quiet")
    assert not bar.called
    cli(TABLE, status=None)
    assert bar.called


def test_lines(cli):
    def sentences(flags, text):
        return cli(f"annotate sample.hmm {flags}", text).out.count("# sent_id")

    text = "The cats walked. The birds\nsang."
    found = [sentences(f"--lines {kind}", text) for kind in ("wrapped", "paragraphs", "sentences")]
    assert found == [2, 3, 2]
    assert sentences("--lines paragraphs --text-column text", f'text\n"{text}"\n') == 3


def test_words(cli):
    Path("words.tsv").write_text("form\tlemma\tupos\nglorped\tglorp\tADJ\n")
    Path("more.tsv").write_text("zigs\tzag\n")
    found = cli("annotate sample.hmm --words words.tsv --words more.tsv", "He glorped zigs.").out
    assert "\tglorped\tglorp\tADJ\t" in found and "\tzigs\tzag\t" in found


def test_a_flag_that_has_no_effect_draws_a_warning(cli):
    assert "--column has no effect" in cli("annotate sample.hmm --column xpos", "Hi.").err
    line = "annotate sample.hmm --lines wrapped"
    assert "--lines has no effect" in cli(f"{line} --format raw", "Hi .").err
    assert cli(line, "Hi.").err == ""


def test_the_name_of_the_output(cli):
    assert "CoNLL-U, despite its name" in cli("annotate sample.hmm -o out.json", "Hi.").err
    cli("annotate sample.hmm -o out.htm", "Hi.")
    assert "<style>" in Path("out.htm").read_text("utf-8")


def test_treebanks_reach_for_language(cli, sample_annotator, monkeypatch):
    monkeypatch.setattr(hmmtag, "for_language", chosen := Mock(return_value=sample_annotator))
    cli("annotate --language fr --treebank GSD --treebank Rhapsodie")
    assert chosen.call_args.kwargs["treebanks"] == ["GSD", "Rhapsodie"]


def test_dictionary(cli, refusal):
    Path("forms.tsv").write_text("form\tlemma\ngeese\tgoose\ngoose\tgoose\ncats\tcat\n")
    command = f"annotator '{SAMPLE}' --dictionary forms.tsv"
    cli(f"{command} -o new.hmm")
    assert hmmtag.load("new.hmm")._model.tagger.dictionary is not None
    assert "also an input" in refusal(f"{command} -o forms.tsv", status=2)


def test_languages_show_their_other_treebanks(cli):
    (french,) = (each for each in json.loads(cli("languages --json").out) if each["code"] == "fr")
    rows = [row for row in cli("languages").out.splitlines() if row.startswith("fr ")]
    assert french["others"]
    for row, other in zip(rows[1:], french["others"], strict=True):
        assert {other["treebank"], other["use"]} < set(row.split())


def test_a_cluster_gives_the_same_bytes(cli, limit):
    distributed = pytest.importorskip("distributed")
    limit(batch_characters=30)
    commands = [
        f"{TABLE} --output-format csv",
        "annotate sample.hmm raw.txt --output-format html",
        "annotate sample.hmm raw.txt --format raw --output-format tsv",
        f"annotate sample.hmm '{SAMPLE}'",
    ]
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        processes=False,
        protocol="tcp://",
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    ) as cluster:

        def tasks_done():
            return sum(worker.state.executed_count for worker in cluster.workers.values())

        for command in commands:
            before = tasks_done()
            assert (
                cli(f"{command} --scheduler {cluster.scheduler_address}").data == cli(command).data
            )
            assert tasks_done() > before
