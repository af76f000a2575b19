import inspect
import json
import re
from pathlib import Path

import pytest

import hmmtag
from hmmtag import read_lexicon, read_raw, read_tagged


def same_model(tagger, path="new.hmm"):
    tagger.save("expected.hmm")
    return Path(path).read_bytes() == Path("expected.hmm").read_bytes()


def flags(options):
    return " ".join(f"--{name.replace('_', '-')} {value}" for name, value in options.items())


TRAINERS = {
    "train train.txt": lambda **o: hmmtag.train(read_tagged("train.txt"), **o),
    "split long.txt": lambda **o: hmmtag.train_split(read_tagged("long.txt"), **o),
    "em raw.txt --lexicon lexicon.txt": lambda **o: hmmtag.train_em(
        read_raw("raw.txt"), read_lexicon("lexicon.txt"), **o
    ),
    "em raw.txt --start plain.hmm": lambda **o: hmmtag.train_em(
        read_raw("raw.txt"), start=hmmtag.load("plain.hmm"), **o
    ),
    "induce raw.txt": lambda **o: hmmtag.induce(read_raw("raw.txt"), **o),
}
TRAIN, SPLIT, EM, ADAPT, INDUCE = TRAINERS


@pytest.mark.parametrize(
    ("command", "options"),
    [
        *[(command, {}) for command in (TRAIN, EM, ADAPT)],
        (TRAIN, {"ngram": 2, "smoothing": "deleted", "suffix_length": 2, "lexical_states": 1}),
        (SPLIT, {"rounds": 1}),
        (SPLIT, {"models": 1, "rounds": 2, "iterations": 2, "noise": 0.3, "merge": 0.7, "seed": 4}),
        (EM, {"ngram": 3, "iterations": 2, "method": "viterbi", "init": "uniform"}),
        (EM, {"tolerance": 0.1, "suffix_length": 1}),
        (ADAPT, {"start_weight": 7}),
        (INDUCE, {"states": 3}),
        (INDUCE, {"rounds": 1, "start_states": 2, "min_count": 3, "merge_threshold": 5}),
    ],
)
def test_flags_give_the_model_that_keywords_give(cli, command, options):
    result = cli(f"{command} -o new.hmm {flags(options)}")
    assert result.out == "" and result.err.startswith("hmmtag: wrote new.hmm (")
    assert same_model(TRAINERS[command](**options))


@pytest.mark.parametrize(
    ("command", "function"),
    [
        ("train", hmmtag.train),
        ("split", hmmtag.train_split),
        ("em", hmmtag.train_em),
        ("induce", hmmtag.induce),
    ],
)
def test_every_keyword_has_a_flag(cli, command, function):
    names = list(inspect.signature(function).parameters)[1:]
    expected = {"scheduler" if name == "client" else name.replace("_", "-") for name in names}
    assert expected <= set(re.findall(r"--(?:no-)?([\w-]+)", cli(f"{command} --help").out))


def test_values_with_a_syntax_of_their_own(cli):
    assert cli(f"{TRAIN} -qo new.hmm --smoothing 0.1,0.3,0.6 --skip-tags ', .'").err == ""
    assert same_model(TRAINERS[TRAIN](smoothing=[0.1, 0.3, 0.6], skip_tags=[",", "."]))
    cli(f"{EM} -o new.hmm --smoothing none --iterations 2")
    assert same_model(TRAINERS[EM](smoothing=None, iterations=2))


@pytest.mark.parametrize(
    ("options", "text", "tags"),
    [
        ("", "a/A *T*/-NONE- b/B\n", ("A", "B")),
        ("--skip-tags ''", "a/A *T*/-NONE-\n", ("-NONE-", "A")),
        ("--separator '|'", "a|A b|B\n", ("A", "B")),
        ("--column 3", "a\tX\tA\nb\tX\tB\n", ("A", "B")),
        (r"--separator '\t' --sentence-end B", "a\tA\nb\tB\n", ("A", "B")),
        ("--format brackets", "(S (A a) (B b))", ("A", "B")),
    ],
)
def test_reading_flags(cli, options, text, tags):
    cli(f"train - -o new.hmm {options}", text)
    assert hmmtag.load("new.hmm").tags == tags


def test_untagged_tokens_are_refused_or_guessed(cli, refusal):
    text = "the/DT dog/NN barks/VBZ loudly\n"
    assert refusal("train - -o new.hmm", text).endswith("needs --partial\n")
    result = cli("train - -qo new.hmm --partial", f"{text}quietly\n")
    assert re.fullmatch("hmmtag: warning: left out 1 .*\n.* have none: 1 in all\n", result.err)
    assert "4 tokens" in cli("train - -o new.hmm --partial", text).err


def test_split_says_when_it_has_nothing_to_split(cli):
    assert "enough tokens" in cli("split - -qo new.hmm", "a/A b/B\n").err


def test_em_uses_the_tags_of_its_text_only_if_told(cli):
    lexicon = read_lexicon("lexicon.txt")
    cli("em train.txt --lexicon lexicon.txt -o words.hmm")
    cli("em train.txt --lexicon lexicon.txt -o new.hmm --partial")
    assert same_model(hmmtag.train_em(read_raw("train.txt"), lexicon), "words.hmm")
    assert same_model(hmmtag.train_em(read_tagged("train.txt"), lexicon))
    assert Path("words.hmm").read_bytes() != Path("new.hmm").read_bytes()


def test_em_reads_dev_from_the_column_that_suits_its_tags(cli):
    hmmtag.write_tagged(read_tagged("dev.txt"), "dev.conllu", column="xpos")
    cli(f"{EM} --format raw --dev dev.conllu --iterations 2 -o new.hmm")
    assert same_model(TRAINERS[EM](dev=read_tagged("dev.conllu", column="xpos"), iterations=2))


def test_em_remembers_a_named_column(cli):
    cli(f"{EM} --column DEPREL -o new.hmm")
    assert json.loads(cli("inspect new.hmm --json").out)["column"] == "deprel"


def test_advice_names_the_flag_of_the_file_at_fault(cli, refusal):
    Path("old.txt").write_bytes("café NN\nthe DT\n".encode("cp1252"))
    command = "em - --lexicon old.txt -o new.hmm"
    assert refusal(command, "the café").endswith("such as --lexicon-encoding cp1252\n")
    cli(f"{command} --lexicon-encoding cp1252", "the café")
    assert json.loads(cli("inspect new.hmm --json").out)["vocabulary"] == 2
    assert "--dev-encoding cp1252" in refusal(f"{SPLIT} --dev old.txt -o new.hmm")


def test_tune_saves_the_best_row_of_its_table(cli):
    Path("few.txt").write_text("".join(Path("train.txt").read_text().splitlines(True)[:30]))
    heading, *rows, _, best = cli("tune few.txt --dev dev.txt -o new.hmm").out.splitlines()
    assert heading.split()[-1] == "accuracy"
    top = max(float(row.split()[-1].rstrip("%")) for row in rows)
    options, accuracy = re.fullmatch(r"best: (.*) \((.*)%\)", best).groups()
    cli(f"train few.txt {options} -o again.hmm")
    for model in "new.hmm", "again.hmm":
        found = 100 * hmmtag.load(model).accuracy(read_tagged("dev.txt"))
        assert found == pytest.approx(top, abs=0.005) and float(accuracy) == top


def test_a_checkpoint_is_resumed_and_belongs_to_one_run(cli, refusal):
    cli(f"{EM} --iterations 2 --checkpoint run -o new.hmm")
    assert "EM" in cli(f"{EM} --iterations 4 --checkpoint run --progress -qo new.hmm").err
    assert same_model(TRAINERS[EM](iterations=4))
    assert "other data or options" in refusal(f"{INDUCE} --checkpoint run -o new.hmm")


def test_lexicon(cli):
    assert cli("lexicon -", "b/Y a/X b/X\n").out == "a\tX\nb\tX\tY\n"
    cli("lexicon train.txt -o drawn.gz dev.txt")
    assert read_lexicon("drawn.gz") == read_lexicon("lexicon.txt")
