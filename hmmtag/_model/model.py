"""Everything that a tagger knows."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from hmmtag._kernels.decoder import Decoder
from hmmtag._kernels.search.lattice import make_candidates
from hmmtag._kernels.support.packing import pack_rows
from hmmtag._kernels.words.vocabulary import Vocabulary
from hmmtag._model.counts import Counts
from hmmtag._model.emissions import Emissions, find_stand_ins
from hmmtag._model.substates import Substates
from hmmtag._model.transitions import Transitions
from hmmtag._model.word_model import CUTOFF, WordModel
from hmmtag._support.arrays import Ints

DECODERS = ("viterbi", "posterior")
BEAM = 3e-3  # the search drops a path that is this much less likely than the best


@dataclass(frozen=True, eq=False)
class Model:
    """A hidden Markov model whose states belong to tags. It never changes once made.

    State t is the plain state of tag t. Each later state is a tag as one frequent word uses
    it: state_tag gives the tag, and state_words the words in lower case.
    counts are those that the model was estimated from; EM can add to them.
    decode is the default way to tag, "viterbi" or "posterior".
    info records the training: `trainer`, `options`, `column`, `history` and the like.
    """

    tags: tuple[str, ...]
    state_tag: Ints
    state_words: list[str]
    transitions: Transitions
    emissions: Emissions
    word_model: WordModel
    counts: Counts
    substates: Substates | None = None
    decode: str = "viterbi"
    info: dict[str, Any] = field(default_factory=dict)

    @cached_property
    def tag_index(self) -> dict[str, int]:
        return {tag: number for number, tag in enumerate(self.tags)}

    @cached_property
    def decoder(self) -> Decoder:
        """The model, for the tagging kernel."""
        emissions, split = self.emissions, self.substates
        rows = pack_rows(emissions.row_start)
        stand_ins = find_stand_ins(emissions.words)
        return Decoder(
            vocabulary=Vocabulary(
                [*emissions.words, *stand_ins], np.append(rows, rows[list(stand_ins.values())])
            ),
            candidates=make_candidates(
                emissions.weights, emissions.states, split.profile_of if split else 0
            ),
            tags=self.tags,
            state_tag=self.state_tag,
            transitions=self.transitions.table,
            guesser=self.word_model.guesser,
            guessed_tags=self.word_model.tags,
            unknown_weight=emissions.unknown_rate / emissions.prior,
            cutoff=CUTOFF,
            product=split.product(self.state_tag, emissions.prior) if split else None,
        )
