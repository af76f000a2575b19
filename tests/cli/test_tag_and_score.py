import gzip
import json
from pathlib import Path

import pytest

import hmmtag
from hmmtag import read_raw, read_tagged, write_tagged

CONLLU = (
    "# text = The dog's\r\n"
    "1\tThe\tthe\t{}\t{}\t_\t2\tdet\t_\t_\r\n"
    "2-3\tdog's\t_\t_\t_\t_\t_\t_\t_\t_\r\n"
    "2\tdog\tdog\t{}\t{}\t_\t0\troot\t_\t_\r\n"
    "\r\n"
)


def records(result):
    return [json.loads(line) for line in result.out.splitlines()]


@pytest.mark.parametrize(
    ("model", "flags", "options"),
    [
        ("plain.hmm", "", {}),
        ("plain.hmm", "--decode posterior --exact", {"decode": "posterior", "exact": True}),
        ("split.hmm", "--threads 2", {}),
        ("split.hmm", "--substates", {"substates": True}),
        ("induced.hmm", "", {}),
    ],
)
def test_tags_are_those_of_the_library(cli, model, flags, options):
    assert cli(f"tag {model} {flags} raw.txt -o out.txt") == (0, b"", "")
    expected = hmmtag.load(model).tag_sents(read_raw("raw.txt"), **options)
    assert list(read_tagged("out.txt")) == expected


def test_only_the_column_of_the_model_changes(cli):
    cli("train - -o xpos.hmm --column xpos", CONLLU.format("a", "DET", "b", "NOUN"))
    cli("train - -o universal.hmm", "The/DET dog/NOUN\n")
    blank = CONLLU.format(*"____")
    assert cli("tag xpos.hmm", blank).out == CONLLU.format("_", "DET", "_", "NOUN")
    assert cli("tag universal.hmm", blank).out == CONLLU.format("DET", "_", "NOUN", "_")
    assert cli("tag xpos.hmm --column upos", blank).out == CONLLU.format("DET", "_", "NOUN", "_")


def test_untokenised_text(cli):
    result = cli("tag plain.hmm --format text", "The dog sees a cat. The dog\nsees a cat.")
    assert result.out == "The/DT dog/NN sees/VBZ a/DT cat/NN ./.\n" * 2


@pytest.mark.parametrize("flags", ["", "--substates"])
def test_confidences_are_posteriors_under_the_lexicon(cli, flags):
    words, allowed = ["They", "can", "wug", "cafe\u0301"], {"can": ["NN", "VB"], "café": ["JJ"]}
    hmmtag.write_lexicon(allowed, "few.txt")
    command = f"tag split.hmm --lexicon few.txt --confidence --output-format jsonl {flags}"
    (record,) = records(cli(command, " ".join(words)))
    tags = [tag.partition("~")[0] for tag in record["tags"]]
    posteriors = hmmtag.load("split.hmm").posteriors(words, allowed=allowed)
    assert record["words"] == words and tags[1] in allowed["can"] and tags[3] == "JJ"
    expected = [posterior[tag] for posterior, tag in zip(posteriors, tags, strict=True)]
    assert record["confidences"] == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(
    ("name", "format"), [("a.conllu.gz", "conllu"), ("a.jsonl", "jsonl"), ("a.tsv", "vertical")]
)
def test_the_name_of_the_output_gives_untagged_text_its_format(cli, name, format):
    text, expected = "\nThe dog sees\n\na cat .\n", hmmtag.load("plain.hmm").tag(["a", "cat", "."])
    cli(f"tag plain.hmm -o {name}", text)
    assert list(read_tagged(name, format, "xpos" if format == "conllu" else "upos"))[1] == expected


def test_the_name_of_the_output_gives_way_to_the_flag_and_to_tagged_input(cli):
    cli("tag plain.hmm raw.txt -o flag.conllu --output-format wordtag")
    assert Path("flag.conllu").read_bytes() == cli("tag plain.hmm raw.txt").data
    cli("tag plain.hmm dev.txt -o kept.conllu")
    assert Path("kept.conllu").read_bytes() == cli("tag plain.hmm dev.txt").data


def test_output_may_be_gzipped_or_the_input_itself(cli):
    expected = cli("tag plain.hmm raw.txt").data
    assert cli("tag plain.hmm raw.txt -o /dev/stdout").data == expected
    cli("tag plain.hmm raw.txt -o out.gz")
    cli("tag plain.hmm raw.txt -o raw.txt")
    assert gzip.decompress(Path("out.gz").read_bytes()) == Path("raw.txt").read_bytes() == expected


def test_a_fault_late_in_the_input_keeps_the_old_output(refusal):
    Path("bad.txt").write_bytes(b"caf\xe9 au lait\n")
    Path("out.txt").write_text("old")
    before = set(Path().iterdir())
    assert "bad.txt, line 1" in refusal("tag plain.hmm raw.txt bad.txt -o out.txt")
    assert Path("out.txt").read_text() == "old" and set(Path().iterdir()) == before


def test_empty_input_has_an_empty_answer(cli):
    assert cli("tag plain.hmm") == cli("score plain.hmm") == (0, b"", "")


def test_scores_line_up_with_the_input(cli):
    tagger = hmmtag.load("split.hmm")
    first, blank, last = cli("score split.hmm", "The wug .\n\nWe fish\n").out.splitlines()
    assert float(first) == pytest.approx(tagger.log_likelihood(["The", "wug", "."]))
    assert blank == "" and float(last) == pytest.approx(tagger.log_likelihood(["We", "fish"]))


@pytest.mark.parametrize(("flag", "per"), [("", "token"), ("--per sentence", "sentence")])
def test_perplexity(cli, flag, per):
    expected = hmmtag.load("plain.hmm").perplexity(read_raw("dev.txt"), per=per)
    assert float(cli(f"score plain.hmm dev.txt --perplexity {flag}").out) == pytest.approx(expected)


@pytest.mark.parametrize("model", ["plain.hmm", "split.hmm"])
@pytest.mark.parametrize("name", ["a.conllu", "a.tsv", "a.txt"])
def test_a_file_in_many_pieces_gets_the_tags_of_tag_sents(model, name, cli, limit):
    gold = list(read_tagged("dev.txt"))
    gold += [[(word.upper().replace("'", "’"), tag) for word, tag in sent] for sent in gold]
    write_tagged(gold, name)
    tagger = hmmtag.load(model)
    limit(chunk_bytes=300)
    cli(f"tag {model} {name} -o out --threads 3")
    assert list(read_tagged("out")) == tagger.tag_sents([[w for w, _ in sent] for sent in gold])
    report = hmmtag.evaluate(tagger, read_tagged(name), threads=3)
    assert report.to_dict() == hmmtag.evaluate(tagger, gold).to_dict()
    assert report.accuracy == pytest.approx(tagger.accuracy(gold))


@pytest.mark.parametrize("line", ["tag plain.hmm", "em - --start plain.hmm -qo new.hmm"])
def test_untokenised_text_draws_one_warning(cli, line):
    text = "The dog sleeps, and we fish.\n" * 3
    err = cli(line, text).err
    assert err.count("\n") == 1 and "'sleeps,' is one token" in err and "--format text" in err
    assert cli(f"{line} --format raw", text).err == ""
    assert cli(line, "Mrs. Lee sleeps , and we fish , etc.\n").err == ""
