"""Drawing sentences from a model."""

from bisect import bisect_right
from collections.abc import Callable
from functools import cache, lru_cache

import numpy as np

from hmmtag._inference.hidden import hidden_states
from hmmtag._inference.tagging import Tagged
from hmmtag._model.model import Model
from hmmtag._support.arrays import Floats, Ints, spans, starts
from hmmtag._support.errors import DataError
from hmmtag._support.options import check_int

LONGEST_SAMPLE = 10_000_000


def chooser(weights: Floats, random: "np.random.Generator") -> Callable[[], int]:
    """Return a function that draws an index, in proportion to its weight."""
    bounds = np.cumsum(weights)
    bounds = (bounds / bounds[-1]).tolist()
    return lambda: bisect_right(bounds, random.random())


def walk(step: Callable[[int, int], int], boundary: int, length: int | None = None) -> list[int]:
    """Take steps from the boundary until it comes again, or until there are `length` states."""
    states: list[int] = []
    a = b = boundary
    while len(states) != length and (c := step(a, b)) != boundary:
        states.append(c)
        a, b = b, c
        if length is None and len(states) > LONGEST_SAMPLE:
            raise DataError(f"a sample has not ended after {LONGEST_SAMPLE:,} symbols")
    return states


def sample(model: Model, n: int, seed: int) -> list[Tagged]:
    """Draw n sentences. Each state draws from its known words, so all words are real ones."""
    n, random = check_int("n", n), np.random.default_rng(check_int("seed", seed))
    transitions, state_tag, _ = hidden_states(model)
    word, state, weight = _emissions(model)
    order = np.argsort(state, kind="stable")
    start = starts(np.bincount(state, minlength=len(state_tag)))
    can_emit = np.append(np.bincount(state, weight, len(state_tag)) > 0, True)

    @lru_cache(maxsize=4096)
    def after(a: int, b: int) -> Callable[[], int]:
        return chooser(transitions.after(a, b) * can_emit, random)

    @cache
    def emitter(s: int) -> Callable[[], tuple[str, str]]:
        entries, tag = order[start[s] : start[s + 1]], model.tags[state_tag[s]]
        choose = chooser(weight[entries], random)
        return lambda: (model.emissions.words[word[entries[choose()]]], tag)

    def step(a: int, b: int) -> int:
        return after(a if transitions.order == 3 else 0, b)()

    return [[emitter(s)() for s in walk(step, len(state_tag))] for _ in range(n)]


def _emissions(model: Model) -> tuple[Ints, Ints, Floats]:
    """Return (word, state, P(word | state)) for the hidden states."""
    if model.substates is not None:
        return substate_emissions(model)
    return model.emissions.word_of, model.emissions.states, model.emissions.weights


def substate_emissions(model: Model) -> tuple[Ints, Ints, Floats]:
    """Return (word, substate, P(word | substate)) for the first member of a split model."""
    assert model.substates is not None
    emissions, member = model.emissions, model.substates.members[0]
    widths = member.layout.widths[model.substates.profile_of]
    places = spans(member.layout.start[model.substates.profile_of], widths)
    joint = np.repeat(emissions.joint(), widths)
    word = np.repeat(emissions.word_of, widths)
    return word, member.layout.state[places], joint * member.ratios(places)
