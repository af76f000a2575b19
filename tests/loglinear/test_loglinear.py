"""The log-linear learner, and labels that are made of parts."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from hmmtag._loglinear._classifier import FeatureLists
from hmmtag._loglinear._shortlist import ShortlistScorer
from hmmtag._loglinear.learner import SGDOptions, Targets, fit_loglinear, rounded, weighted_sum
from hmmtag._loglinear.model import (
    extend_parts,
    find_parts,
    read_loglinear,
    split_tag,
    store_loglinear,
)
from hmmtag._util.checked import CheckedArrays
from hmmtag._util.container import Archive

CASES, NUMBERS = ["Nom", "Acc", "Dat"], ["Sing", "Plur"]
TAGS = [f"N|Case={case}|Number={number}" for case, number in product(CASES, NUMBERS)]
PLAIN = SGDOptions(epochs=20, rate=0.3, damping=0.0, penalty=0.01)
ADAPTIVE = PLAIN._replace(adaptive=True, dropout=0.2)


def keys_of(label):
    """One feature tells the case, and another the number."""
    return np.array([1 + label // 2, 10 + label % 2], np.uint64)


def fit(labels, sgd, parts=None):
    features = FeatureLists()
    for label in labels:
        features.append(keys_of(label))
    n = len(labels)
    targets = Targets(np.arange(n + 1, dtype=np.int64), np.array(labels), np.ones(n))
    return fit_loglinear(features, targets, len(TAGS), sgd, parts)


def guesses(model):
    return [int(model.classifier.score_all(keys_of(label)).argmax()) for label in range(len(TAGS))]


def test_parts_are_found_only_where_tags_share_them():
    assert (split_tag("N|a|a|"), split_tag("|")) == (["N", "a"], ["|"])
    assert find_parts(["NN", "JJ", "VB", "NN|JJ"]) is None
    assert find_parts(["a|b", "c|d"]) is None
    parts = find_parts(["N|Sing", "N|Plur", "V|Plur", "X"])
    rows = [row.tolist() for row in np.split(parts.parts, parts.start[1:-1])]
    assert (parts.n_shared, rows) == (2, [[0, 2], [0, 1, 3], [1, 4], [5]])


@pytest.mark.parametrize("sgd", [PLAIN, ADAPTIVE])
def test_parts_find_a_label_that_was_never_seen(sgd):
    seen = [0, 1, 2, 3, 4] * 10
    assert guesses(fit(seen, sgd))[:5] == [0, 1, 2, 3, 4]
    assert guesses(fit(seen, sgd))[5] != 5
    unseen = [
        fit(seen, sgd, parts).classifier.score_all(keys_of(5)) for parts in (None, find_parts(TAGS))
    ]
    without, with_parts = (np.exp(scores[5]) / np.exp(scores).sum() for scores in unseen)
    assert with_parts > 2 * without


@pytest.mark.parametrize("parts", [None, find_parts(TAGS)])
@pytest.mark.parametrize("smallest", [0.0, 0.5])
def test_a_score_is_the_sum_over_features_and_parts(parts, smallest):
    fitted = fit([0, 1, 2, 3] * 5 + [4], ADAPTIVE._replace(smallest=smallest), parts)
    read = CheckedArrays(Archive("tagger", {}, store_loglinear("m", fitted)))
    model = read_loglinear(read, "m", len(TAGS))
    assert np.abs(model.weights).min() >= smallest
    expected = np.zeros(parts.n_parts if parts else len(TAGS))
    np.add.at(expected, fitted.labels, fitted.weights)
    if parts:
        expected = np.add.reduceat(expected[parts.parts], parts.start[:-1])
    found = model.classifier.score_all(np.append(model.keys, np.uint64(99)))
    assert found == pytest.approx(expected, abs=1e-5)


def test_dropout_is_seeded():
    first, again, other = (fit([0, 3] * 5, ADAPTIVE._replace(seed=s)) for s in (1, 1, 2))
    assert first.weights.tolist() == again.weights.tolist() != other.weights.tolist()


def all_scores(model):
    return np.array([model.classifier.score_all(keys_of(label)) for label in range(len(TAGS))])


@pytest.mark.parametrize("parts", [None, find_parts(TAGS)])
def test_models_add_up_and_filling_rows_changes_no_score(parts):
    a, b = fit([0, 1, 2], PLAIN, parts), fit([5, 3, 0], ADAPTIVE, parts)
    mean = weighted_sum([a, b], 0.5)
    assert np.allclose(all_scores(mean), (all_scores(a) + all_scores(b)) / 2, atol=1e-5)
    assert np.allclose(all_scores(mean.filled(2)), all_scores(mean), atol=1e-5)


def test_new_tags_get_the_shared_parts_that_they_have():
    tags = ["N|Sing", "N|Plur", "V|Plur", "X"]
    parts = extend_parts(find_parts(tags), [*tags, "A|Plur", "N|Plur|Old", "Y"])
    rows = [row.tolist() for row in np.split(parts.parts, parts.start[1:-1])]
    assert rows == [[0, 2], [0, 1, 3], [1, 4], [5], [1, 6], [0, 1, 7], [8]]


@pytest.mark.parametrize("parts", [None, find_parts(TAGS)])
def test_a_feature_has_weights_for_the_parts_that_it_occurs_with(parts):
    model = fit([0, 3, 5, 4, 4], PLAIN, parts)
    n_dense = parts.n_shared if parts else len(TAGS)
    for key, row in zip(model.keys, np.split(model.labels, model.start[1:-1]), strict=True):
        met = [label for label in [0, 3, 5, 4, 4] if key in keys_of(label)]
        expected = set(range(n_dense)) if 2 * len(met) >= n_dense else set()
        for k in met:
            expected |= set(parts.parts[parts.start[k] : parts.start[k + 1]]) if parts else {k}
        assert row.tolist() == sorted(expected)


def test_easy_examples_are_skipped_and_still_learned(limit):
    limit(few_examples=10)
    every, model = (
        fit(list(range(6)) * 200, ADAPTIVE._replace(easy=easy, dropout=0)) for easy in (0, 0.1)
    )
    assert abs(model.weights).sum() < abs(every.weights).sum()  # as it has taken fewer steps
    assert guesses(model) == list(range(6))


@pytest.mark.parametrize(("smallest", "stored"), [(0.0, "m.weights"), (0.01, "m.codes")])
def test_the_stored_form_gives_back_the_same_model(smallest, stored):
    fitted = fit([0, 1, 2, 3] * 5, PLAIN._replace(smallest=smallest), find_parts(TAGS))
    arrays = store_loglinear("m", fitted)
    assert stored in arrays
    model = read_loglinear(CheckedArrays(Archive("tagger", {}, arrays)), "m", len(TAGS))
    assert model.labels.tolist() == fitted.labels.tolist()
    assert model.weights.tolist() == fitted.weights.tolist()
    for gap, problem in [(0, "out of order"), (fitted.width - 1, "out of range")]:
        arrays["m.gaps"][1:3] = gap
        with pytest.raises(ValueError, match=problem):
            read_loglinear(CheckedArrays(Archive("tagger", {}, arrays)), "m", len(TAGS))


@pytest.mark.parametrize("parts", [None, find_parts(TAGS)])
@pytest.mark.parametrize("long_row", [1, 2, 4, 6, 99])
def test_a_shortlist_gets_the_scores_that_all_labels_get(parts, long_row):
    model = fit([0, 1, 2, 3] * 5 + [4], ADAPTIVE._replace(smallest=0.3), parts)
    keys, wanted = np.append(model.keys, np.uint64(99)), np.array([4, 0, 5, 3], np.int32)
    found = ShortlistScorer(model, long_row).score_some(keys, wanted)
    assert found.tolist() == model.classifier.score_all(keys)[wanted].tolist()


def test_rounding_shortens_long_keys_and_the_classifier_still_finds_them():
    model = fit(list(range(6)) * 5, PLAIN, find_parts(TAGS))
    model = replace(model, keys=model.keys * np.uint64(0x9E3779B97F4A7C15))
    short = rounded(model, 0.0)
    assert short.keys.max() < 1 << 32 < model.keys.min()
    for keys in model.keys[:, None]:
        exact = model.classifier.score_all(keys)
        assert np.abs(exact).max() > 0.5
        assert short.classifier.score_all(keys) == pytest.approx(exact, abs=0.07)
