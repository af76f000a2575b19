"""A tagger's transitions and emissions, asked for by tag and word.

A tag may have several states. What came before says how likely each of them is, by the forward
algorithm, and an answer is the mean over them. So the answers obey the chain rule:

    P(words, tags) = PRODUCT_i P(tag_i | tokens before) P(word_i | tag_i, tokens before)
                     x P(end | all tokens)
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hmmtag._inference.hidden import Emitters, emitters, hidden_states
from hmmtag._inference.scoring import as_generated, tag_number
from hmmtag._model.model import Model
from hmmtag._support.arrays import Floats, Ints, normalised

# A tag, a (word, tag) pair, or None for the start of the sentence.
Previous = str | tuple[str, str] | None

UNTOLD = -1  # in place of a state before those given; a trigram model then uses its bigrams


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
            befores, joint = np.array([UNTOLD]), (hidden.prior[states] * weights)[None, :]
        if hidden.transitions.order == 2:
            befores, joint = np.array([UNTOLD]), joint.sum(axis=0)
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
