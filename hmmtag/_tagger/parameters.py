"""Looking inside a tagger: its transitions, emissions, interpolation weights and trellis.

All of these describe one HMM. Its states are the tags and the lexical states or, in a split model,
the substates of the first member. The last state is the boundary, before and after each sentence.

Users ask by tag, and a tag may have several states. The forward algorithm over the previous
tokens says how likely each is, and a result is the mean over them. So results obey the chain rule:

    P(words, tags) = PRODUCT_i P(tag_i | tokens before) P(word_i | tag_i, tokens before)
                     x P(end | all tokens)
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hmmtag._lattice._layout import Lattice
from hmmtag._lattice.transitions import Transitions
from hmmtag._lattice.trellis import TrellisColumn, TrellisTables
from hmmtag._tagger.model import Model
from hmmtag._tagger.scoring import as_generated, scored_lattice, tag_number
from hmmtag._tagger.smoothing import BIGRAM_BACKOFF, TAG_BACKOFF, deleted_interpolation
from hmmtag._tagger.tagging import joint_weights, substate_name
from hmmtag._util.arrays import Floats, Ints, log, look_up, normalised, owners, starts, sum_by


class HiddenStates(NamedTuple):
    """How the states follow each other, the tag of each, and its share of all tokens."""

    transitions: Transitions
    tag: Ints
    prior: Floats

    @property
    def boundary(self) -> int:
        return len(self.tag)


class Emitters(NamedTuple):
    """The states that can emit a token, and P(token | state) for each."""

    states: Ints
    weights: Floats


# A tag, a (word, tag) pair, or None for the start of the sentence.
Previous = str | tuple[str, str] | None

NOT_GIVEN = -1  # a state before the given tokens; a trigram model then uses its bigrams


class Contexts(NamedTuple):
    """The last two states are a[k] and b[k] with probability shares[k]."""

    a: Ints
    b: Ints
    shares: Floats


def transition(model: Model, tag: str | None, previous: Sequence[Previous]) -> float:
    """Return P(tag | previous). None is the end of the sentence."""
    return min(float(_next_state(model, previous)[_states_of(model, tag)].sum()), 1.0)


def emission(model: Model, word: str, tag: str, previous: Sequence[Previous]) -> float:
    """Return P(word | tag, previous). All unknown words are one word."""
    own, states = _emitters_of(model, word, tag), _states_of(model, tag)
    arriving = _next_state(model, previous)
    if not arriving[states].any():
        arriving = _next_state(model, ())
    return min(float(arriving[own.states] @ own.weights / arriving[states].sum()), 1.0)


def contexts_after(model: Model, previous: Sequence[Previous]) -> Contexts:
    """Return what one or more tokens, in reading order, say about the last two states."""
    hidden = hidden_states(model)
    edge, found = np.array([hidden.boundary]), None
    for token in previous:
        if token is None:
            found = Contexts(edge, edge, np.ones(1))
            continue
        states, weights = _evidence(model, token)
        if found is not None:
            steps = [
                hidden.transitions.after(a, b)[states] for a, b in zip(*found[:2], strict=True)
            ]
            befores, row = np.unique(found.b, return_inverse=True)
            joint = np.zeros((len(befores), len(states)))
            np.add.at(joint, row, found.shares[:, None] * steps * weights)
        if found is None or not joint.any():
            befores, joint = np.array([NOT_GIVEN]), (hidden.prior[states] * weights)[None, :]
        if hidden.transitions.order == 2:
            befores, joint = np.array([NOT_GIVEN]), joint.sum(axis=0)
        a, b = np.repeat(befores, len(states)), np.tile(states, len(befores))
        found = Contexts(a, b, normalised(joint.ravel(), 0.0))
    assert found is not None
    return found


def _next_state(model: Model, previous: Sequence[Previous]) -> Floats:
    """P(state | previous) for each state, and then the boundary."""
    transitions, _, prior = hidden_states(model)
    if not previous:
        return normalised(np.append(prior, prior @ transitions.bigram[:-1, -1]), 0.0)
    contexts = zip(*contexts_after(model, previous), strict=True)
    return np.sum([share * transitions.after(a, b) for a, b, share in contexts], axis=0)


def _evidence(model: Model, token: Previous) -> Emitters:
    """The states that a token may be in. A word that its tag cannot emit says nothing."""
    if isinstance(token, tuple | list) and len(token) == 2:
        own = _emitters_of(model, *token)
        return own if own.weights.any() else _evidence(model, token[1])
    if not isinstance(token, str):
        raise TypeError(
            f"each previous token must be a tag, a (word, tag) pair or None, got {token!r:.60}"
        )
    states = _states_of(model, token)
    return Emitters(states, np.ones(len(states)))


def _states_of(model: Model, tag: str | None) -> Ints:
    hidden = hidden_states(model)
    if tag is None:
        return np.array([hidden.boundary])
    return np.flatnonzero(hidden.tag == tag_number(model, tag))


def _emitters_of(model: Model, word: str, tag: str) -> Emitters:
    if not isinstance(word, str):
        raise TypeError(f"a word must be a string, got {word!r:.60}")
    states, weights = emitters(model, as_generated(model, [[word]]))[0]
    own = hidden_states(model).tag[states] == tag_number(model, tag)
    return Emitters(states[own], weights[own])


def sentence_tables(
    model: Model, words: list[str], by_tag: bool, ignore_case: bool | None
) -> tuple[TrellisTables, list[str]]:
    """Return the tables and their labels: all the tags, or the states that the words can have.

    A cell is a state or, in a trigram model, a pair of states. Unknown words are weighted by
    their spelling, and scaled alike so that all paths add up to P(words). If there is none but
    case is ignored, all the words are scaled.
    """
    lattice, unknown, shift = scored_lattice(model, words, ignore_case)
    hidden, scale = hidden_states(model), np.zeros(len(words))
    scaled = unknown if len(unknown) else np.arange(len(words))
    scale[scaled] = shift / max(len(scaled), 1)
    size, paired = hidden.boundary + 1, hidden.transitions.order == 3

    positions = []
    a = b = edge = np.array([hidden.boundary], np.int64)
    for (c, weights), log_scale in zip(emitters(model, lattice), scale, strict=True):
        cells = (b[:, None] * size + c).ravel() if paired else c
        emitted = np.resize(log(weights) + log_scale, len(cells))
        positions.append(TrellisColumn(cells, _log_steps(hidden.transitions, a, b, c), emitted))
        a, b = b, c
    log_end = _log_steps(hidden.transitions, a, b, edge).ravel()

    if by_tag:
        positions = [here._replace(labels=hidden.tag[here.labels % size]) for here in positions]
        return TrellisTables(positions, log_end, len(model.tags)), list(model.tags)
    used = np.unique(np.concatenate([edge[:0], *(here.labels for here in positions)]))
    positions = [here._replace(labels=np.searchsorted(used, here.labels)) for here in positions]
    names = [*state_names(model), "(start)"]
    labels = [f"{names[k // size]} {names[k % size]}" if paired else names[k] for k in used]
    return TrellisTables(positions, log_end, len(used)), labels


def _log_steps(transitions: Transitions, a: Ints, b: Ints, c: Ints) -> Floats:
    """log P(c | a, b), in the shape that a TrellisColumn has."""
    if transitions.order == 2:
        return log(transitions.bigram[np.ix_(b, c)])[:, None, :]
    return log([[transitions.after(i, j)[c] for j in b.tolist()] for i in a.tolist()])


def interpolation_weights(model: Model, previous: Sequence[Previous] = ()) -> tuple[float, ...]:
    """Return l1, l2 and l3 in P(c | a, b) = l1 f(c) + l2 f(c | b) + l3 f(c | a, b).

    They are those after some tokens, or else their mean over the training text. A model keeps only
    the mixed probabilities, so the weights are worked out again by the rules of smoothing.py.
    """
    if model.substates and previous:  # the weights are those of the unsplit model
        model = replace(model, substates=None)
    a, b, shares = contexts_after(model, previous) if previous else _training_contexts(model)
    below_trigram = np.ones(len(b))
    if seen := model.transitions.trigrams:
        contexts = a.astype(np.int64) * model.counts.size + b
        below_trigram = look_up(seen.contexts, seen.backoff, contexts, 1.0)
    unigram = _unigram_shares(model)[b]
    weights = [below_trigram * unigram, below_trigram * (1 - unigram), 1 - below_trigram]
    return tuple(float(shares @ own) for own in weights[: model.transitions.order])


def _training_contexts(model: Model) -> Contexts:
    counts = model.counts
    if not len(counts.ngrams):  # EM that ran no iteration
        states = np.arange(counts.size - 1)
        return Contexts(np.full(len(states), NOT_GIVEN), states, model.emissions.prior)
    a, b = np.divmod(counts.ngrams // counts.size, counts.size)
    return Contexts(a, b, counts.ngram_counts / counts.ngram_counts.sum())


def _unigram_shares(model: Model) -> Floats:
    """For each state b, the weight of f(c) within the bigram estimate P(c | b)."""
    pairs = model.counts.bigrams()
    # A split model that names no smoothing has the default; an induced one has none.
    usual = "witten-bell" if model.info["trainer"] == "train_split" else None
    smoothing = model.info["options"].get("smoothing", usual)
    if smoothing is None:
        return np.zeros(len(pairs))
    if smoothing == "witten-bell":
        # It backs off twice: from the bigrams of states to those of tags, then to the unigram.
        tag, n = np.append(model.state_tag, len(model.tags)), len(model.tags) + 1
        of_tags = sum_by((tag[:, None] * n + tag).ravel(), pairs.ravel(), n * n).reshape(n, n)
        return _backoff_weights(pairs, BIGRAM_BACKOFF) * _backoff_weights(of_tags, TAG_BACKOFF)[tag]
    weights = deleted_interpolation(model.counts, pairs) if smoothing == "deleted" else smoothing
    return np.full(len(pairs), weights[0] / (weights[0] + weights[1]) if weights[0] else 0.0)


def _backoff_weights(pairs: Floats, strength: float) -> Floats:
    """The weight that Witten-Bell smoothing gives the lower order, in each row."""
    reserved = strength * np.maximum(np.minimum(pairs, 1).sum(axis=1), 1)
    return reserved / (pairs.sum(axis=1) + reserved)


def hidden_states(model: Model) -> HiddenStates:
    if model.substates is None:
        return HiddenStates(model.exact_transitions, model.state_tag, model.emissions.prior)
    member = model.substates.members[0]
    return HiddenStates(Transitions(member.matrix), owners(member.layout.first), member.prior)


def state_names(model: Model) -> list[str]:
    """Name each state: NN for a tag's own, DT[the] for a lexical state, NN~01 for a substate."""
    tags = [model.tags[tag] for tag in hidden_states(model).tag]
    if model.substates is not None:
        return list(map(substate_name, tags, model.substates.members[0].paths))
    lexical = zip(tags[len(model.tags) :], model.state_words, strict=True)
    return [*model.tags, *(f"{tag}[{word}]" for tag, word in lexical)]


def emitters(model: Model, lattice: Lattice) -> list[Emitters]:
    """Return the emitters of each row of a lattice."""
    candidates, start = lattice.candidates, lattice.row_start
    states, weights = candidates["state"], candidates["weight"]
    if model.substates is not None:
        member, joint = model.substates.members[0], joint_weights(model, candidates)
        widths, states, weights = member.expand(candidates["profile"], joint)
        start = starts(widths)[start]
    return [Emitters(states[a:b].astype(np.int64), weights[a:b]) for a, b in pairwise(start)]
