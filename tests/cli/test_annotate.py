import json
from pathlib import Path

import pytest

import hmmtag

SAMPLE = Path(__file__).parents[2] / "corpora" / "sample.conllu"


@pytest.fixture(autouse=True)
def _model(_in_own_copy, sample_annotator):
    sample_annotator.save("sample.hmm")
    Path("gold.conllu").write_bytes(b"\n\n".join(SAMPLE.read_bytes().split(b"\n\n")[:8]) + b"\n\n")


def test_training(cli):
    said = cli("annotator gold.conllu --dev gold.conllu --credit ours -o new.hmm").err
    assert "wrote new.hmm (57 words; lemma, upos, xpos, feats)" in said
    assert hmmtag.load("new.hmm").credit == "ours"


def test_standard_input_and_output_files(cli):
    assert "1\tCats\tcat\tNOUN\tNNS\tNumber=Plur" in cli("annotate sample.hmm", "Cats walked.").out
    cli("annotate sample.hmm -o out.jsonl", "Cats walked.")
    assert json.loads(Path("out.jsonl").read_text())["lemma"] == ["cat", "walk", "."]
    assert cli("annotate sample.hmm", "").out == ""


def test_conllu_is_filled_in_place(cli):
    gold = Path("gold.conllu").read_bytes()
    Path("gold.conllu").write_bytes(gold.replace(b"river\tNOUN\tNN", b"_\t_\t_"))
    cli("annotate sample.hmm gold.conllu -o gold.conllu")
    assert Path("gold.conllu").read_bytes().split(b"\n\n")[0] == gold.split(b"\n\n")[0]


def test_a_paragraph_is_answered_before_the_pipe_closes(spawn):
    child = spawn("annotate sample.hmm --output-format jsonl")
    for word in "Cats", "Birds":
        child.stdin.write(f"{word} walked.\n\n".encode())
        child.stdin.flush()
        assert json.loads(child.stdout.readline())["words"][0] == word


def test_a_heading_on_a_pipe_is_not_waited_on_as_a_comment(spawn):
    child = spawn("annotate sample.hmm --output-format jsonl")
    child.stdin.write(b"# Cats\n\n")
    child.stdin.flush()
    assert json.loads(child.stdout.readline())["text"] == "# Cats"


def test_an_hmm_is_not_called_a_tagger(refusal):
    hmmtag.HMM([1.0], [[1.0]], [[0.5, 0.5]]).save("coin.hmm")
    assert "coin.hmm holds an HMM, not an annotator" in refusal("annotate coin.hmm", status=1)


def test_evaluate(cli, sample_annotator):
    report = hmmtag.evaluate(sample_annotator, "gold.conllu")
    assert cli("evaluate sample.hmm gold.conllu").out == f"{report}\n"
    assert json.loads(cli("evaluate sample.hmm gold.conllu --json").out) == report.to_dict()
    assert "NNS" in cli("evaluate sample.hmm gold.conllu --column xpos").out


def spoil(new):
    """Change the columns of one word of the gold file, on which the annotator is all right."""
    gold = Path("gold.conllu").read_text()
    Path("gold.conllu").write_text(gold.replace("river\tNOUN\tNN\tNumber=Sing", new, 1))


@pytest.mark.parametrize(
    ("columns", "flags"),
    [
        ("ocean\tX\tFW\t_", "--skip-tags X"),
        ("ocean\tX\tFW\t_", "--skip-tags FW"),
        ("ocean\tX\t-NONE-\t_", ""),
        ("_\t_\t_\t_", "--partial"),
    ],
)
def test_skipped_words_count_in_no_score(cli, columns, flags):
    spoil(columns)
    command = "evaluate sample.hmm gold.conllu --json"
    whole = json.loads(cli(f"{command} --skip-tags ''").out)
    assert (whole["words"], whole["accuracy"]) == (57, 56 / 57)
    report = json.loads(cli(f"{command} {flags}").out)
    assert report["words"] == 56
    assert {*report["given_words"].values(), *report["running_text"].values()} == {1}


def test_a_skipped_token_does_not_count_as_a_rightly_cut_one(sample_annotator):
    rows = ["1\tCats walked\t_\tNOUN", "2\t.\t_\tPUNCT"]  # it finds Cats, walked and the stop
    Path("gold.conllu").write_text("".join(row + "\t_" * 6 + "\n" for row in rows))
    for skip_tags, f1 in ([], 2 / 5), (["PUNCT"], 0):
        report = hmmtag.evaluate(sample_annotator, "gold.conllu", skip_tags=skip_tags).to_dict()
        assert report["running_text"]["tokens"] == report["running_text"]["words"] == f1
    with pytest.raises(hmmtag.DataError, match="no words"):
        hmmtag.evaluate(sample_annotator, "gold.conllu", skip_tags=["NOUN", "PUNCT"])


def test_an_annotators_confusions(cli, sample_annotator):
    spoil("river\tX\tFW\tNumber=Sing")
    report = hmmtag.evaluate(sample_annotator, "gold.conllu", confusions=5)
    assert report.to_dict()["confusions"] == [
        {"column": "upos", "gold": "X", "predicted": "NOUN", "count": 1},
        {"column": "xpos", "gold": "FW", "predicted": "NN", "count": 1},
    ]
    last = cli("evaluate sample.hmm gold.conllu --confusions 1").out.splitlines()[-1]
    assert last.split() == ["upos", "X", "NOUN", "1"]


def test_an_option_that_cannot_apply_draws_a_warning(cli, sample_annotator):
    for flag in "--format wordtag", "--separator /", "--sentence-end .":
        said = cli(f"evaluate sample.hmm gold.conllu {flag}").err
        assert f"{flag.split()[0]} has no effect" in said
    assert cli("evaluate sample.hmm gold.conllu --format conllu").err == ""
    with pytest.warns(UserWarning, match="encoding has no effect"):
        hmmtag.evaluate(sample_annotator.tagger(), [[("The", "DET")]], encoding="latin-1")


def test_the_taggers_commands_take_an_annotator(cli):
    assert cli("tag sample.hmm", "The cats\n").out == "The/DET cats/NOUN\n"
    assert cli("tag sample.hmm --column xpos", "The cats\n").out == "The/DT cats/NNS\n"


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("annotate", 2, "MODEL or a --language"),
        ("annotate plain.hmm", 1, "holds a tagger, not an annotator; 'hmmtag annotator'"),
        ("annotate fr", 2, "pass --language fr"),
        ("annotate sample.hmm -o sample.hmm", 2, "also an input"),
        ("annotate sample.hmm --column misc -o a.vrt", 1, "--column must be one of 'upos'"),
        ("annotate --language klingon", 1, "the codes are"),
        ("annotator raw.txt -o new.hmm", 1, "raw.txt has no tags"),
        ("annotator gold.conllu -o gold.conllu", 2, "also an input"),
        ("evaluate sample.hmm gold.conllu --confusions -1", 1, "--confusions must be"),
        ("evaluate sample.hmm gold.conllu --exact", 1, "--exact"),
    ],
)
def test_refusals(refusal, line, status, message):
    assert message in refusal(line, status=status)
