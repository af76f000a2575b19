"""A tagger's answers against enumeration, and its scores as true probabilities."""

import math
from collections import Counter, defaultdict
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from brute_force import Paths, as_trigrams
from numpy.testing import assert_allclose
from taggers import HELD_OUT, PLAIN_KINDS, SPLIT_KINDS, TRAINERS, tags_of, trained, words_of

import hmmtag
from hmmtag._tagger.sampling import substate_emissions
from hmmtag._util.arrays import owners

KNOWN = [s.split() for s in ["fish", "we can fish", "her saw can .", ". the saw"]]
UNKNOWN = [s.split() for s in ["zzz", "the wugion blickize her", "Qq can 42"]]


class Reference:
    """The HMM that a tagger's scores are defined by, as dense arrays."""

    def __init__(self, tagger, model=None):
        model, self.tags = model or tagger._model, tagger.tags
        emissions = model.emissions
        if model.substates is None:
            states = range(len(model.state_tag) + 1)
            self.table = np.array([[model.transitions.after(a, b) for b in states] for a in states])
            self.state_tag, unknown = model.state_tag, emissions.unknown
            word, state, weight = emissions.word_of, emissions.states, emissions.weights
        else:
            member = model.substates.members[0]
            self.table, self.state_tag = as_trigrams(member.matrix), owners(member.layout.first)
            word, state, weight = substate_emissions(model)
            unknown = (emissions.unknown * emissions.prior)[self.state_tag]
            unknown = unknown * member.ratios()[: len(unknown)]
        self.emissions = np.zeros((len(emissions.words) + 1, len(self.state_tag)))
        self.emissions[word, state], self.emissions[-1] = weight, unknown
        self.index = emissions.index

    def paths(self, words):
        rows = [self.emissions[self.index.get(word, -1)] for word in words]
        return Paths(self.table, [(np.flatnonzero(row), row[row > 0]) for row in rows])

    def sequences(self, words):
        """P(tags, words) for every possible sequence of tags."""
        joint = defaultdict(float)
        for states, weight in self.paths(words).possible().items():
            joint[tuple(self.tags[self.state_tag[state]] for state in states)] += weight
        return joint


def marginals(joint):
    total = sum(joint.values())
    found = [defaultdict(float) for _ in next(iter(joint))]
    for tags, weight in joint.items():
        for token, tag in zip(found, tags, strict=True):
            token[tag] += weight / total
    return found


def approximately(posteriors):
    return [pytest.approx(dict(token), abs=1e-9) for token in posteriors]


@pytest.mark.parametrize("kind", TRAINERS)
def test_transitions_and_emissions_are_normalised(kind):
    reference = Reference(trained(kind))
    assert_allclose(reference.table.sum(axis=2), 1, rtol=1e-11)
    assert_allclose(reference.emissions.sum(axis=0), 1, rtol=1e-11)
    assert reference.table[-1, -1, -1] == 0
    assert reference.table.min() >= 0 and reference.emissions.min() >= 0


@pytest.mark.parametrize("kind", TRAINERS)
def test_likelihood_and_perplexity(kind):
    tagger, sentences = trained(kind), KNOWN + UNKNOWN
    expected = [math.log(paths.total) for paths in map(Reference(tagger).paths, sentences)]
    assert_allclose([tagger.log_likelihood(words) for words in sentences], expected, atol=1e-9)
    n_tokens = sum(map(len, sentences))
    assert tagger.perplexity(iter([*sentences, []])) == pytest.approx(
        math.exp(-sum(expected) / n_tokens), rel=1e-9
    )
    assert tagger.perplexity([[], *sentences], per="sentence") == pytest.approx(
        math.exp(-np.mean(expected)), rel=1e-9
    )
    assert tagger.log_likelihood([]) == -math.inf


@pytest.mark.parametrize("kind", ["trigram", "split", "em", "induced"])
def test_all_sentences_of_one_length_sum_to_the_probability_of_that_length(kind):
    tagger = trained(kind)
    table = Reference(tagger).table
    total = sum(math.exp(tagger.log_likelihood([w])) for w in tagger._model.emissions.words)
    total += math.exp(tagger.log_likelihood(["any-other-word"]))
    assert total == pytest.approx(table[-1, -1, :-1] @ table[-1, :-1, -1], rel=1e-9)


@pytest.mark.parametrize("kind", PLAIN_KINDS)
def test_known_words_against_enumeration(kind):
    tagger = trained(kind)
    reference = Reference(tagger)
    for words in KNOWN:
        joint = reference.sequences(words)
        best = tuple(tags_of(tagger.tag(words, exact=True)))
        assert joint[best] == pytest.approx(max(joint.values()), rel=1e-9, abs=0)
        assert tagger.posteriors(words) == approximately(marginals(joint))
        found = tagger.nbest(words, 7)
        scores = np.exp([score for _, score in found])
        assert_allclose(scores, sorted(joint.values(), reverse=True)[:7], rtol=1e-9)
        assert_allclose(scores, [joint[tuple(tags_of(tagged))] for tagged, _ in found], rtol=1e-9)


@pytest.mark.parametrize("kind", SPLIT_KINDS)
def test_a_split_tagger_sums_over_substates(kind):
    tagger = trained(kind)
    reference = Reference(tagger)
    assert len(reference.state_tag) > len(tagger.tags)
    for words in KNOWN:
        joint = reference.sequences(words)
        found = {tuple(tags_of(t)): math.exp(score) for t, score in tagger.nbest(words, 10_000)}
        assert found == pytest.approx(dict(joint), rel=1e-9, abs=0)
        assert list(found.values()) == sorted(found.values(), reverse=True)

        paths = reference.paths(words).possible()
        best = [tagger.tags[reference.state_tag[s]] for s in max(paths, key=paths.get)]
        assert tags_of(tagger.tag(words, decode="viterbi", exact=True)) == best


@pytest.mark.parametrize("kind", SPLIT_KINDS)
def test_a_split_tagger_s_posteriors_are_a_product_of_its_members(kind):
    model = trained(kind)._model
    tagger = hmmtag.Tagger._of(replace(model, substates=replace(model.substates, context=None)))
    model, members = tagger._model, tagger._model.substates.members
    voters = [(replace(model, substates=None), model.substates.base_power)]
    for member in members:
        alone = replace(model, substates=replace(model.substates, members=(member,)))
        voters.append((alone, (1 - model.substates.base_power) / len(members)))
    for words in KNOWN:
        votes = [(marginals(Reference(tagger, m).sequences(words)), power) for m, power in voters]
        for i, found in enumerate(tagger.posteriors(words)):
            weights = [math.prod(vote[i][tag] ** power for vote, power in votes) for tag in found]
            assert_allclose(list(found.values()), np.divide(weights, sum(weights)), rtol=1e-9)


@pytest.mark.parametrize("kind", TRAINERS)
def test_with_unknown_words_the_answers_agree_with_each_other(kind):
    tagger = trained(kind)
    for words in UNKNOWN:
        ranked = tagger.nbest(words, 10_000)
        joint = {tuple(tags_of(tagged)): math.exp(score) for tagged, score in ranked}
        assert math.log(sum(joint.values())) == pytest.approx(tagger.log_likelihood(words))
        if kind in PLAIN_KINDS:
            assert tagger.posteriors(words) == approximately(marginals(joint))
            best = tuple(tags_of(tagger.tag(words, exact=True)))
            assert joint[best] == pytest.approx(max(joint.values()), rel=1e-9, abs=0)


@pytest.mark.parametrize("kind", TRAINERS)
def test_posterior_decoding_takes_each_token_s_likeliest_tag(kind):
    tagger, sentences = trained(kind), words_of(HELD_OUT)
    for tagged in tagger.tag_sents(sentences, decode="posterior", exact=True):
        posteriors = tagger.posteriors(word for word, _ in tagged)
        for (_, tag), token in zip(tagged, posteriors, strict=True):
            assert token[tag] == max(token.values())
            assert list(token.values()) == sorted(token.values(), reverse=True)
            assert sum(token.values()) == pytest.approx(1)


@pytest.mark.parametrize("kind", ["trigram", "bigram", "em", "induced"])
def test_allowed_tags_condition_the_model(kind):
    tagger, words = trained(kind), ["her", "saw", "can", "fish", "."]
    joint = Reference(tagger).sequences(words)
    for first, second in product({tags[1] for tags in joint}, {tags[3] for tags in joint}):
        allowed = {"saw": first, -2: [second]}
        held = {tags: p for tags, p in joint.items() if (tags[1], tags[3]) == (first, second)}
        best = max(held, key=held.get)
        assert tuple(tags_of(tagger.tag(words, allowed=allowed, exact=True))) == best
        assert tagger.posteriors(words, allowed=allowed) == approximately(marginals(held))
        assert tagger.nbest(words, 1, allowed=allowed)[0][1] == pytest.approx(math.log(held[best]))


@pytest.mark.parametrize("kind", ["trigram", "split", "em", "induced"])
def test_samples_follow_the_model(kind):
    tagger = trained(kind)
    reference, sample = Reference(tagger), tagger.sample(3000, seed=1)
    assert len(sample) == 3000 and all(sample)
    assert sample[:5] == tagger.sample(5, seed=1) != tagger.sample(5, seed=2)

    # Unknown words are never drawn, so each state's known words share their probability.
    reference.emissions[-1] = 0
    reference.emissions /= reference.emissions.sum(axis=0)
    drawn = Counter(map(tuple, sample))
    assert all(word in reference.index for sentence in sample for word, _ in sentence)
    for words in product(["he", "we"], ["sees", "fish"], ["."]):
        for tags, probability in reference.sequences(words).items():
            mean = 3000 * probability
            assert abs(drawn[tuple(zip(words, tags, strict=True))] - mean) < 4 * mean**0.5 + 2
    states = range(len(reference.state_tag))
    for length in (1, 2, 3):
        mean = 3000 * Paths(reference.table, [(states, 1.0)] * length).total
        assert abs(sum(len(sentence) == length for sentence in sample) - mean) < 4 * mean**0.5 + 2


def test_given_weights_interpolate_relative_frequencies():
    corpus = [[(tag.lower(), tag) for tag in tags] for tags in ["AAB", "AB", "BAB"]]
    tagger = hmmtag.train(corpus, smoothing=(0.2, 0.3, 0.5), lexical_states=0)
    # Of 11 steps, 4 reach A, 4 reach B and 3 the end. A is followed by A B B B; B A by B.
    expected = 0.2 * np.array([4, 4, 3]) / 11 + 0.3 * np.array([1, 3, 0]) / 4 + [0, 0.5, 0]
    assert_allclose(tagger._model.transitions.after(1, 0), expected, atol=0.002)
