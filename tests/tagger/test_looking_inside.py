"""Transitions, emissions, joint probabilities, trellises and ranked lists agree with each other."""

import math
from collections import Counter
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from taggers import CORPORA, HELD_OUT, SPLIT_KINDS, TOY, TRAINERS, tags_of, trained, words_of

import hmmtag
from hmmtag import DataError

KNOWN, WITH_UNKNOWN = ["her", "can", "saw"], ["the", "wuggion", "zorbize"]
KINDS = ["trigram", "bigram", "deleted", "split", "em", "em-textbook", "from-split", "induced"]
RELEASED = sorted((Path(__file__).parents[1] / "releases/version-1").glob("*.hmm"))
each_kind = pytest.mark.parametrize("kind", KINDS)


def taggings(tagger, words):
    return [list(zip(words, t, strict=True)) for t in product(tagger.tags, repeat=len(words))]


def by_chain_rule(tagger, tagged):
    total = tagger.transition(None, None, *tagged)
    for i, (word, tag) in enumerate(tagged):
        before = None, *tagged[:i]
        total *= tagger.transition(tag, *before) * tagger.emission(word, tag, *before)
    return total


@each_kind
def test_transitions_sum_to_one(kind):
    tagger = trained(kind)
    a, b = tagger.tags[:2]
    for previous in (), (None,), (a,), (a, b), (None, b), (b, ("her", a), ("wug", b)):
        total = sum(tagger.transition(tag, *previous) for tag in [*tagger.tags, None])
        assert total == pytest.approx(1)


@each_kind
def test_emissions_sum_to_one(kind):
    tagger = trained(kind)
    words = [*tagger._model.emissions.words, "wug"]
    for tag, previous in (tagger.tags[0], ()), (tagger.tags[-1], (None,)):
        assert sum(tagger.emission(word, tag, *previous) for word in words) == pytest.approx(1)


def test_emissions_sum_to_one_over_words_in_any_case():
    tagger = hmmtag.train(hmmtag.read_tagged(CORPORA / "sample.txt"))
    words = [*tagger._model.emissions.words, "wug"]
    assert sum(tagger.emission(word, "PRP") for word in words) == pytest.approx(1)


@each_kind
def test_the_chain_rule_gives_the_joint_probability(kind):
    tagger = trained(kind)
    for tagged, score in tagger.nbest(["her", "can", "saw", "the", "fish", "."], 5):
        assert tagger.log_joint(tagged) == pytest.approx(score)
        assert math.log(by_chain_rule(tagger, tagged)) == pytest.approx(score)
    total = sum(by_chain_rule(tagger, tagged) for tagged in taggings(tagger, ["her", "wug"]))
    assert math.log(total) == pytest.approx(tagger.log_likelihood(["her", "wug"]))


@pytest.mark.parametrize("ngram", [2, 3])
def test_with_one_state_a_tag_the_parameters_are_the_textbooks(ngram):
    tagger, tagged = hmmtag.train(TOY, ngram=ngram, lexical_states=0), TOY[0]
    tags = [None] * (ngram - 1) + tags_of(tagged) + [None]
    steps = [
        tagger.transition(tags[i + ngram - 1], *tags[i : i + ngram - 1])
        for i in range(len(tagged) + 1)
    ]
    emitted = [tagger.emission(*pair) for pair in tagged]
    assert np.log(steps + emitted).sum() == pytest.approx(tagger.log_joint(tagged))


def test_a_word_picks_out_its_lexical_state():
    tagger = trained("trigram")
    subject, object_ = (tagger.transition("V", (word, "P")) for word in ("he", "him"))
    assert object_ < 0.2 < tagger.transition("V", "P") < 0.8 < subject
    assert tagger.transition("V", ("the", "P")) == tagger.transition("V", "P")


@each_kind
@pytest.mark.parametrize("words", [KNOWN, WITH_UNKNOWN], ids=["known", "unknown"])
def test_the_trellis_against_enumeration(kind, words):
    tagger, trellis = trained(kind), trained(kind).trellis(words)
    joint = np.exp([tagger.log_joint(tagged) for tagged in taggings(tagger, words)])
    total = joint.sum()
    given = joint.reshape((len(tagger.tags),) * 3) / total
    assert trellis.states == tagger.tags and trellis.symbols == tuple(words)
    assert_allclose([trellis.log_likelihood, tagger.log_likelihood(words)], math.log(total))
    assert_allclose(trellis.gamma, [given.sum((1, 2)), given.sum((0, 2)), given.sum((0, 1))])
    assert_allclose(trellis.xi, [given.sum(2), given.sum(0)])
    assert_allclose(trellis.alpha * trellis.beta / total, trellis.gamma)
    assert trellis.path == tags_of(tagger.tag(words, decode="viterbi", exact=True))
    if kind not in SPLIT_KINDS:
        assert_allclose(trellis.path_log_probability, math.log(joint.max()))
        found = [[own.get(tag, 0) for tag in tagger.tags] for own in tagger.posteriors(words)]
        assert_allclose(trellis.gamma, found, atol=1e-9)


@pytest.mark.parametrize("kind", ["trigram", "bigram"])
def test_alpha_delta_and_psi_are_those_of_the_words_so_far(kind):
    tagger, trellis = trained(kind), trained(kind).trellis([*KNOWN, "."])
    whole = taggings(tagger, KNOWN)
    open_ended = [by_chain_rule(tagger, t) / tagger.transition(None, None, *t) for t in whole]
    paths = np.reshape(open_ended, (len(tagger.tags),) * 3)
    assert_allclose(trellis.alpha[2], paths.sum((0, 1)))
    assert_allclose(trellis.delta[2], paths.max((0, 1)))
    assert_allclose(trellis.psi[2], np.where(paths.any((0, 1)), paths.max(0).argmax(0), -1))


@pytest.mark.parametrize(
    ("kind", "state"), [("bigram", "D"), ("trigram", "(start) D[the]"), ("split", "D~")]
)
def test_the_trellis_by_state(kind, state):
    words = ["the", "can", "saw", "wug", "."]
    trellis = trained(kind).trellis(words, by="state")
    assert trellis.path[0].startswith(state)
    assert trellis.log_likelihood == pytest.approx(trained(kind).log_likelihood(words))
    columns = [trellis.states.index(name) for name in trellis.path]
    assert trellis.psi[range(1, 5), columns[1:]].tolist() == columns[:-1]


def test_a_long_sentence():
    tagger = trained("trigram")
    words = [word for sentence in words_of(HELD_OUT) for word in sentence] * 2
    trellis = tagger.trellis(words)
    assert trellis.log_likelihood == pytest.approx(tagger.log_likelihood(words))
    assert trellis.log_likelihood < -1000
    best = tagger.log_joint(zip(words, trellis.path, strict=True))
    assert best == pytest.approx(tagger.nbest(words, 1)[0][1])


@pytest.mark.parametrize("smoothing", ["witten-bell", "deleted", (0.1, 0.3, 0.6)], ids=str)
def test_the_weights_mix_relative_frequencies_into_the_transitions(smoothing):
    tagger = hmmtag.train(TOY[:60], smoothing=smoothing, lexical_states=0)
    padded = [[None, None, *tags_of(sentence), None] for sentence in TOY[:60]]
    trigrams = Counter(tuple(s[i : i + 3]) for s in padded for i in range(len(s) - 2))

    def frequency(c, *context):
        after = [(t[2], n) for t, n in trigrams.items() if t[2 - len(context) : 2] == context]
        return sum(n for tag, n in after if tag == c) / max(sum(n for _, n in after), 1)

    shares = (1 - frequency(None)) * tagger._model.emissions.prior  # these are smoothed a little
    unigram = dict(zip(tagger.tags, shares, strict=True)) | {None: frequency(None)}
    for a, b, c in product([None, "D", "V"], ["N", "P"], ["V", "N", "D", None]):
        orders = [unigram[c], frequency(c, b), frequency(c, a, b)]
        mixed = np.dot(tagger.interpolation_weights(a, b), orders)
        assert tagger.transition(c, a, b) == pytest.approx(mixed)
    each = [tagger.interpolation_weights(a, b) for a, b, _ in trigrams]
    assert_allclose(tagger.interpolation_weights(), np.average(each, 0, list(trigrams.values())))


@pytest.mark.parametrize("kind", TRAINERS)
def test_every_tagger_has_weights(kind):
    tagger = trained(kind)
    for weights in tagger.interpolation_weights(), tagger.interpolation_weights(tagger.tags[0]):
        assert len(weights) == tagger._model.transitions.order
        assert min(weights) >= 0 and sum(weights) == pytest.approx(1)


def test_fixed_weights_and_none():
    assert_allclose(
        hmmtag.train(TOY, ngram=2, smoothing=(0.2, 0.8)).interpolation_weights(), (0.2, 0.8)
    )
    assert_allclose(trained("em-textbook").interpolation_weights(), (0, 0, 1), atol=1e-9)
    assert_allclose(trained("baum-welch").interpolation_weights(), (0, 1))
    assert trained("split").interpolation_weights() == trained("trigram").interpolation_weights()


@pytest.mark.parametrize("path", RELEASED, ids=lambda path: path.stem)
def test_files_of_version_1(path):
    tagger = hmmtag.load(path)
    words = tagger._model.emissions.words[:3]
    tagged, score = tagger.nbest(words, 1)[0]
    assert math.log(by_chain_rule(tagger, tagged)) == pytest.approx(score)
    assert tagger.trellis(words).log_likelihood == pytest.approx(tagger.log_likelihood(words))
    weights = tagger.interpolation_weights()
    assert sum(weights) == pytest.approx(1) and (weights[0] == 0) == (path.stem == "induced")


@each_kind
def test_the_list_by_posteriors_starts_with_what_tag_gives(kind):
    tagger = trained(kind)
    for words in words_of(HELD_OUT[:20]):
        ranked = tagger.nbest(words, 3, decode="posterior")
        assert ranked[0][0] == tagger.tag(words, decode="posterior")
        assert_allclose([s for _, s in ranked], [tagger.log_joint(t) for t, _ in ranked])
        if kind in SPLIT_KINDS:
            assert tagger.nbest(words, 3, decode=None) == ranked


def test_the_list_by_posteriors_is_whole_and_in_their_order():
    tagger, words = trained("split"), ["her", "can", "saw", "wug", "."]
    ranked, posteriors = tagger.nbest(words, 10**6, decode=None), tagger.posteriors(words)
    assert len({tuple(t) for t, _ in ranked}) == len(ranked) == math.prod(map(len, posteriors))
    logs = [
        sum(math.log(p[tag]) for p, (_, tag) in zip(posteriors, t, strict=True)) for t, _ in ranked
    ]
    assert np.diff(logs).max() < 0.2  # the search that `tag` uses is not exact
    held = tagger.nbest(words, 2, decode=None, allowed={1: "V"})
    assert held[0][0] == tagger.tag(words, allowed={1: "V"})
    assert tagger.nbest([], 2, decode=None) == tagger.nbest(words, 0, decode=None) == []


def test_impossible_taggings():
    tagger = trained("trigram")
    assert "D" not in tagger.posteriors(["."])[0]
    assert tagger.log_joint([(".", "D")]) == tagger.log_joint([]) == -math.inf
    assert tagger.emission(".", "D") == tagger.transition(None, None) == 0


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda t: t.transition("X"), DataError, "no tag 'X'"),
        (lambda t: t.transition("N", ["D", "N", "N"]), TypeError, "each previous token"),
        (lambda t: t.emission("N", "dog"), DataError, "no tag 'dog'"),
        (lambda t: t.emission(3, "N"), TypeError, "a word must be a string"),
        (lambda t: t.emission("dog", None), TypeError, "a tag must be a string"),
        (lambda t: t.log_joint(["he", "we"]), TypeError, r"\(word, tag\) pairs"),
        (lambda t: t.log_joint([("he", "X")]), DataError, "no tag 'X'"),
        (lambda t: t.trellis("he saw"), TypeError, "tokenise"),
        (lambda t: t.trellis([]), DataError, "empty"),
        (lambda t: t.trellis([], by="state"), DataError, "empty"),
        (lambda t: t.trellis(["he"], by="word"), DataError, "by must be"),
        (lambda t: t.nbest(["he"], 1, decode="best"), DataError, "decode must be"),
    ],
)
def test_bad_arguments(call, error, message):
    with pytest.raises(error, match=message):
        call(trained("trigram"))
