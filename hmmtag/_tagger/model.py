"""Everything that a tagger knows."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from hmmtag._lattice.transitions import Transitions
from hmmtag._loglinear.model import LogLinear
from hmmtag._tagger._decoder import Decoder
from hmmtag._tagger.counts import Counts, Evidence
from hmmtag._tagger.emissions import Emissions
from hmmtag._tagger.lookup import Lookups
from hmmtag._tagger.smoothing import relative_frequencies
from hmmtag._tagger.substates import Substates
from hmmtag._tagger.word_model import CUTOFF, WordModel
from hmmtag._util.arrays import Ints
from hmmtag._words.dictionary import Dictionary

DECODERS = ("viterbi", "posterior")
BEAM = 3e-3  # the search drops a path that is this much less likely than the best


@dataclass(frozen=True, eq=False)
class Model:
    """A hidden Markov model whose states belong to tags. It never changes once made.

    State t is the plain state of tag t. Each later state is a tag as one frequent word uses
    it: state_tag gives the tag, and state_words the words in lower case.
    counts are those that the model was estimated from, and further training can add to them.
    agreement is what the transitions back off to, if the tags have parts.
    decode is the default way to tag, "viterbi" or "posterior".
    info records the training: `trainer`, `options`, `column`, `history` and the like.
    from_format_1 marks a model from a file of format version 1. So that it tags as it always has,
    it heeds case unless told otherwise, and leaves every unknown token to the word model.
    before_format_4 marks one of any older version. It knows no title with small words and no UPOS
    of a kind of token, and in an annotator it reads accents and emphasis as they are typed.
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
    evidence: Evidence | None = None
    agreement: LogLinear | None = None
    from_format_1: bool = False
    before_format_4: bool = False

    @property
    def dictionary(self) -> Dictionary | None:
        """The forms and lemmas that the model was trained with, if any."""
        morphology = self.word_model.morphology
        return morphology.dictionary if morphology else None

    @property
    def is_unsmoothed(self) -> bool:
        """Whether this is the textbook's model, from `train` with smoothing=None."""
        options = self.info["options"] if self.info.get("trainer") == "train" else {}
        return options.get("smoothing", "") is None

    @cached_property
    def exact_transitions(self) -> Transitions:
        """Those to score with. `transitions` has no zero, so that any sentence can be tagged."""
        return relative_frequencies(self.counts, 0.0) if self.is_unsmoothed else self.transitions

    @property
    def beam(self) -> float:
        """Among zeros, a path that is far behind may be the only one that reaches the end."""
        return 0.0 if self.is_unsmoothed else BEAM

    @cached_property
    def tag_index(self) -> dict[str, int]:
        return {tag: number for number, tag in enumerate(self.tags)}

    @cached_property
    def decoder(self) -> Decoder:
        """The model, for the tagging kernel."""
        emissions, split = self.emissions, self.substates
        lookups = Lookups(
            emissions=emissions,
            state_tag=self.state_tag,
            profile_of=split.profile_of if split else None,
            word_model=self.word_model,
            from_format_1=self.from_format_1,
            pools_marks=not (self.from_format_1 or self.is_unsmoothed),
            tags=() if self.before_format_4 else self.tags,
            n_tokens=self.counts.pair_counts.sum(),
        )
        decoder = Decoder(
            cased=lookups.cased(),
            make_caseless=lookups.caseless,
            usual_case=self.usual_case,
            tags=self.tags,
            state_tag=self.state_tag,
            transitions=self.transitions.table,
            cutoff=CUTOFF,
            is_common_word=None if self.before_format_4 else lookups.is_common_word,
            product=split.product(self.tags, self.state_tag, emissions, self.word_model)
            if split
            else None,
        )
        # Records point into a decoder's arrays, so threads that each made one must keep the same.
        return vars(self).setdefault("decoder", decoder)

    @property
    def usual_case(self) -> bool | None:
        """Whether to ignore case, unless told. None is to decide for each sentence."""
        if self.from_format_1 or self.is_unsmoothed:
            return False
        return True if self.word_model.caseless is None else None  # True: it never saw a capital
