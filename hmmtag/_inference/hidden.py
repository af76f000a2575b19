"""The one HMM behind a tagger's probabilities, whose states users see only through their tags.

Its states are the tags and the lexical states or, in a split model, the substates of the first
member. After them comes the boundary, which stands before and after every sentence.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hmmtag._inference.tagging import joint_weights, substate_name
from hmmtag._kernels.search.lattice import Lattice
from hmmtag._model.model import Model
from hmmtag._model.transitions import Transitions
from hmmtag._support.arrays import Floats, Ints, owners, spans, starts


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


def hidden_states(model: Model) -> HiddenStates:
    if model.substates is None:
        return HiddenStates(model.transitions, model.state_tag, model.emissions.prior)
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
        member = model.substates.members[0]
        widths = member.layout.widths[candidates["profile"]]
        places = spans(member.layout.start[candidates["profile"]], widths)
        weights = np.repeat(joint_weights(model, candidates), widths) * member.ratios(places)
        states, start = member.layout.state[places], starts(widths)[start]
    return [Emitters(states[a:b].astype(np.int64), weights[a:b]) for a, b in pairwise(start)]
