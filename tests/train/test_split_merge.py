"""The two uses of split-merge: refining tags, and inducing states."""

import numpy as np
import pytest
from taggers import (
    HELD_OUT,
    RAW,
    SPLIT,
    TOY,
    bytes_of,
    tags_of,
    train_split,
    trained,
    words_of,
)

import hmmtag
from hmmtag import DataError
from hmmtag._tagger.storage import to_archive
from hmmtag._tagger.substates import rounded_rows


def paths_by_tag(tagger):
    member = tagger._model.substates.members[0]
    own = np.split(np.array(member.paths), member.layout.first[1:-1])
    return {tag: paths.tolist() for tag, paths in zip(tagger.tags, own, strict=True)}


def test_the_seed_decides_the_model():
    assert bytes_of(train_split(TOY)) == bytes_of(trained("split"))
    other = train_split(TOY, seed=1)
    members = [*trained("split")._model.substates.members, *other._model.substates.members]
    assert len({member.matrix.tobytes() for member in members}) == 2 * SPLIT["models"]

    first, again, other = (hmmtag.induce(RAW, seed=s, rounds=2, iterations=2) for s in (5, 5, 6))
    assert bytes_of(first) == bytes_of(again)
    assert first.perplexity(RAW) != other.perplexity(RAW)


def test_users_see_their_own_tags_and_can_ask_for_substates():
    tagger, sentences = trained("split"), [[], *words_of(HELD_OUT)]
    assert tagger.tags == trained("trigram").tags
    paths = paths_by_tag(tagger)
    for decode in ("viterbi", "posterior"):
        plain = tagger.tag_sents(sentences, decode=decode)
        refined = tagger.tag_sents(sentences, decode=decode, substates=True)
        assert [[(w, name.partition("~")[0]) for w, name in s] for s in refined] == plain
        names = {name.partition("~")[::2] for s in refined for _, name in s}
        assert len(names) > len(tagger.tags)
        assert all(path in paths[tag] for tag, path in names)
    assert tagger.tag(["we", "can"], substates=True, allowed={1: "N"})[1][1].startswith("N")


def test_merging_keeps_the_splits_that_the_language_needs():
    tagger = train_split(TOY, models=1, merge_threshold=100, rounds=1, iterations=20)
    paths = paths_by_tag(tagger)
    assert (paths["P"], paths["."]) == (["0", "1"], [""])
    subject, _, object_, _ = tags_of(tagger.tag(["we", "saw", "us", "."], substates=True))
    assert {subject, object_} == {"P~0", "P~1"}
    held_out = words_of(HELD_OUT)
    assert tagger.perplexity(held_out) < trained("bigram").perplexity(held_out)


@pytest.mark.parametrize(
    ("rule", "states"),
    [
        ({"merge": 0}, 10),
        ({"merge": 0.4}, 8),
        ({"merge": 1}, 5),
        ({"merge": 0, "merge_threshold": 1e9}, 5),
    ],
)
def test_merge_rules(rule, states):
    options = {"rounds": 1, "iterations": 2, **rule}
    refined = train_split(TOY[:200], models=1, **options)
    assert sum(map(len, paths_by_tag(refined).values())) == states
    assert len(hmmtag.induce(RAW[:100], start_states=5, **options).tags) == states
    phases = [(record["phase"], record["states"]) for record in refined.history]
    assert phases[0] == ("split", 10) and phases[-1] == ("merge", states)


def test_substates_form_a_tree():
    for paths in paths_by_tag(trained("split")).values():
        assert paths == sorted(set(paths))
        assert sum(0.5 ** len(path) for path in paths) == 1


@pytest.mark.parametrize("best", [1, 2, 3])
def test_dev_data_keeps_the_best_round(best):
    options = {"iterations": 2, "models": 2, "merge": 0, "context": False}
    stopped = train_split(TOY, rounds=best, **options)
    # Shuffled words leave much in doubt, so only that round's model gets all its own answers right.
    shuffled = np.random.default_rng(0).choice([word for words in RAW for word in words], (900, 6))
    tagger = train_split(TOY, dev=stopped.tag_sents(shuffled.tolist()), rounds=3, **options)
    assert tagger.posteriors(RAW[0]) == stopped.posteriors(RAW[0])
    assert paths_by_tag(tagger) == paths_by_tag(stopped)


def test_history_has_the_dev_accuracy_of_the_kept_round():
    tagger = train_split(TOY, dev=HELD_OUT)
    accuracies = [record["dev_accuracy"] for record in tagger.history if "dev_accuracy" in record]
    assert len(accuracies) == SPLIT["rounds"]
    assert tagger.accuracy(HELD_OUT) == max(accuracies)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("text", [[["a", "b"] * 50], [["a", "b"] * 3] * 10], ids=["long", "short"])
def test_two_induced_states_alternate(text, seed):
    first, second, *rest = tags_of(hmmtag.induce(text, states=2, seed=seed).tag(["a", "b"] * 4))
    assert first != second
    assert rest == [first, second] * 3


def test_induced_states_find_the_word_classes():
    held_out, tagger = words_of(HELD_OUT), hmmtag.induce(RAW, rounds=4, iterations=10, merge=0.25)
    assert tagger.perplexity(held_out) < 0.5 * hmmtag.induce(RAW, states=1).perplexity(held_out)
    found = tagger.tag_numbers(held_out)[0]
    gold = np.unique([tag for s in HELD_OUT for _, tag in s], return_inverse=True)[1]
    table = np.zeros((len(tagger.tags), 5))
    np.add.at(table, (found, gold), 1)
    assert table.max(axis=1).sum() / table.sum() > 0.8  # many-to-one accuracy
    assert trained("baum-welch").tags == ("S0", "S1", "S2")


def test_induction_ignores_tags_and_pools_rare_words():
    tagger = hmmtag.induce(TOY, states=3, iterations=5)
    assert bytes_of(tagger) == bytes_of(trained("baum-welch"))
    for min_count, pooled in [(1, False), (2, True)]:
        tagger = hmmtag.induce([["a", "a", "b"]], states=1, min_count=min_count)
        assert (tagger.log_likelihood(["b"]) == tagger.log_likelihood(["new"])) == pooled


@pytest.mark.parametrize(
    ("train", "options", "error"),
    [
        (train_split, {"models": 0}, DataError),
        (train_split, {"rounds": -1}, DataError),
        (train_split, {"iterations": 0}, DataError),
        (train_split, {"noise": 1}, DataError),
        (train_split, {"merge": 50}, DataError),
        (train_split, {"merge_threshold": "low"}, TypeError),
        (train_split, {"seed": None}, TypeError),
        (hmmtag.induce, {"states": 0}, DataError),
        (hmmtag.induce, {"states": 10**6}, DataError),
        (hmmtag.induce, {"start_states": 2, "states": 4}, DataError),
        (hmmtag.induce, {"min_count": 0}, DataError),
    ],
)
def test_a_bad_option_is_named(train, options, error):
    with pytest.raises(error, match=next(iter(options))):
        train(TOY[:5], **options)


def test_a_rounded_probability_is_close_and_fits_in_a_byte():
    start = np.array([0, 1, 4, 54], np.int64)
    values = np.concatenate([[1.0, 0.0, 1e-30, 1.0], np.random.default_rng(0).dirichlet([1] * 50)])
    rounded = rounded_rows(values, start)
    assert rounded[1] == 0 < rounded[2] < 1e-7
    assert np.allclose(rounded, values, rtol=0.05, atol=1e-7)
    assert np.array_equal(rounded_rows(rounded, start), rounded)
    arrays = to_archive(trained("split")._model).arrays
    assert arrays["member0.shares.codes"].dtype == arrays["member0.matrix.codes"].dtype == np.uint8
