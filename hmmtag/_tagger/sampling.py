"""Drawing sentences from a model."""

from collections.abc import Callable
from functools import cache, lru_cache

import numpy as np

from hmmtag._lattice.sampling import chooser, walk
from hmmtag._tagger.model import Model
from hmmtag._tagger.parameters import hidden_states
from hmmtag._tagger.tagging import Tagged
from hmmtag._util.arrays import Floats, Ints, in_rows
from hmmtag._util.options import check_int


def sample(model: Model, n: int, seed: int) -> list[Tagged]:
    """Draw n sentences. Each state draws from its known words, so all words are real ones."""
    n, random = check_int("n", n), np.random.default_rng(check_int("seed", seed))
    transitions, state_tag, _ = hidden_states(model)
    word, state, weight = _emissions(model)
    start, order = in_rows(state, len(state_tag))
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
    widths, states, weights = member.expand(model.substates.profile_of, emissions.joint())
    return np.repeat(emissions.word_of, widths), states, weights
