import json
import random
from collections import Counter

import pytest

import hmmtag
from hmmtag._reports.evaluation import v_measure


def test_a_report_that_can_be_counted_by_hand(cli):
    # The model tells the two uses of "b" apart by context, and the baseline cannot.
    cli("train - -o new.hmm", "a/A b/B\n" * 6 + "c/C b/C\n" * 5)
    gold = "a/A b/B\nc/C b/C\nc/C *T*/-NONE- b/B\nnew/Z\n"
    report = json.loads(cli("evaluate new.hmm - --json --confusions 1", gold).out)
    tags = report.pop("tags")
    assert report == {
        "accuracy": 5 / 7,
        "known_accuracy": 5 / 6,
        "unknown_accuracy": 0,
        "sentences": 4,
        "tokens": 7,
        "known_tokens": 6,
        "unknown_tokens": 1,
        "baseline": {"accuracy": 5 / 7, "known_accuracy": 5 / 6, "unknown_accuracy": 0},
        "confusions": [{"gold": "B", "predicted": "C", "count": 1}],
    }
    assert tags["B"]["recall"] == 1 / 2 and tags["B"]["tokens"] == 2
    assert tags["Z"] == {"tokens": 1, "precision": None, "recall": 0, "f1": 0}
    text = cli("evaluate new.hmm -", "c/C b/C\n").out.splitlines()
    assert text[1].split() == ["all", "words", "2", "100.00%", "50.00%"]
    assert text[3].split() == ["unknown", "0", "-", "-"]


def test_scores_agree_with_nltk(cli):
    report = json.loads(cli("evaluate split.hmm dev.txt --json").out)
    tagger, gold = hmmtag.load("split.hmm"), list(hmmtag.read_tagged("dev.txt"))
    assert report["accuracy"] == tagger.accuracy(gold)
    for key, method in ("precision", tagger.precision), ("f1", tagger.f_measure):
        found = {tag: row[key] or 0 for tag, row in report["tags"].items()}
        assert found == pytest.approx(method(gold))


def test_the_baseline_of_an_unknown_word_is_the_commonest_tag(cli):
    cli("train - -o new.hmm", "a/A b/B c/B\n")
    report = json.loads(cli("evaluate new.hmm - --json", "x/B y/B z/B w/A\n").out)
    assert report["baseline"]["unknown_accuracy"] == 3 / 4


def test_partly_tagged_gold_counts_only_its_tags(cli):
    result = cli("evaluate plain.hmm - --partial --json", "The/DT dog sees a/DT cat/NN ./.\n")
    assert json.loads(result.out)["tokens"] == 4


def test_another_tagset_draws_a_warning(cli):
    assert "another column" in cli("evaluate plain.hmm -", "The/DET dog/NOUN\n").err
    assert cli("evaluate plain.hmm dev.txt").err == ""


def test_induced_states_are_mapped_to_gold_tags(cli):
    gold = list(hmmtag.read_tagged("dev.txt"))
    tagged = hmmtag.load("induced.hmm").tag_sents(hmmtag.read_raw("dev.txt"))
    by_state = {}
    for (_, expected), (_, state) in zip(sum(gold, []), sum(tagged, []), strict=True):  # noqa: RUF017
        by_state.setdefault(state, Counter())[expected] += 1
    hmmtag.write_tagged(gold, "dev.conllu", column="upos")
    report = json.loads(cli("evaluate induced.hmm dev.conllu --json").out)
    right = sum(max(counts.values()) for counts in by_state.values())
    assert report["accuracy"] == report["many_to_one"] == right / sum(map(len, gold))
    assert sum(by_state[state][tag] for state, tag in report["mapping"].items()) == right
    pairs = Counter({(tag, s): n for s, counts in by_state.items() for tag, n in counts.items()})
    assert report["v_measure"] == pytest.approx(v_measure(pairs)["v_measure"])
    cli("em raw.txt --start induced.hmm --iterations 1 -o further.hmm")
    assert "V-measure" in cli("evaluate further.hmm dev.txt").out


def test_v_measure_agrees_with_scikit_learn():
    metrics = pytest.importorskip("sklearn.metrics")
    choose = random.Random(0).choices
    for n_gold, n_states, n in [(1, 1, 5), (1, 3, 9), (3, 1, 9), (4, 6, 30), (5, 2, 200)]:
        gold, states = choose("abcdef"[:n_gold], k=n), choose("uvwxyz"[:n_states], k=n)
        found = v_measure(Counter(zip(gold, states, strict=True)))
        expected = metrics.homogeneity_completeness_v_measure(gold, states)
        keys = ("homogeneity", "completeness", "v_measure")
        assert [found[key] for key in keys] == pytest.approx(expected)


@pytest.mark.usefixtures("_sample_english")
def test_a_ready_language_is_scored_with_the_users_words(cli, refusal, tmp_path):
    (tmp_path / "gold.conllu").write_text("1\tglorp\t_\tSYM" + "\t_" * 6 + "\n\n")
    (tmp_path / "words.json").write_text('{"glorp": {"upos": "SYM"}}')
    line = "evaluate --language en gold.conllu --json"
    assert json.loads(cli(line).out)["accuracy"] == 0
    assert json.loads(cli(f"{line} --words words.json").out)["accuracy"] == 1
    assert json.loads(cli(f"{line} --column upos").out)["tokens"] == 1
    assert "not an annotator" in refusal("evaluate plain.hmm dev.txt --words words.json")
