"""The tables in which the tagging kernel finds a word's candidates: with its case, and without.

A word without case is the sum of its cased forms, P(form | state) = SUM P(word | state). So the
caseless model shares the transitions and the substates, and needs only a word model of its own.

The spelling of an unseen address, emoji or sign tells the word model little. Such a token gets
the tags of the known tokens of its kind, or those that Universal Dependencies gives to it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hmmtag._lattice._layout import make_candidates
from hmmtag._tagger._lookup import MOST_GUESSES, WordLookup
from hmmtag._tagger.emissions import Emissions
from hmmtag._tagger.word_model import WordModel
from hmmtag._util.arrays import Floats, Ints, spans, starts, sum_by
from hmmtag._words._kinds import kinds_of, variants_among
from hmmtag._words.text import fold_case
from hmmtag._words.variants import (
    FAMILIES,
    OPENING_QUOTE,
    STRAIGHT_QUOTE,
    normalise,
    without_accents,
    without_case,
)

# In the order of _words/_kinds.pxd. A NAME is a word with a capital.
Kind = IntEnum(
    "Kind",
    "WORD NUMBER WEB_ADDRESS MAIL_ADDRESS PICTURE EMOTICON CURRENCY SYMBOL PUNCTUATION "
    "HANDLE MATHS NAME",
    start=0,
)

# A kind is tagged like the first of these that the vocabulary has.
NEAREST = {
    Kind.NUMBER: [Kind.NUMBER],
    Kind.WEB_ADDRESS: [Kind.WEB_ADDRESS, Kind.MAIL_ADDRESS, Kind.NAME],
    Kind.MAIL_ADDRESS: [Kind.MAIL_ADDRESS, Kind.WEB_ADDRESS, Kind.NAME],
    Kind.PICTURE: [Kind.PICTURE, Kind.EMOTICON, Kind.SYMBOL, Kind.PUNCTUATION],
    Kind.EMOTICON: [Kind.EMOTICON, Kind.PICTURE, Kind.SYMBOL, Kind.PUNCTUATION],
    Kind.CURRENCY: [Kind.CURRENCY, Kind.SYMBOL],
    Kind.SYMBOL: [Kind.SYMBOL, Kind.PICTURE, Kind.PUNCTUATION],
    Kind.PUNCTUATION: [Kind.PUNCTUATION, Kind.SYMBOL],
    Kind.MATHS: [Kind.SYMBOL, Kind.PICTURE, Kind.PUNCTUATION],
}
# Where the tags are UPOS, a kind keeps to this one, unless so many known tokens of it have another.
UPOS = dict.fromkeys([Kind.PICTURE, Kind.EMOTICON, Kind.CURRENCY, Kind.MATHS], "SYM")
UPOS[Kind.HANDLE], FEWEST_CONTRADICTIONS = "PROPN", 20
NEVER_WORDS = [Kind.PICTURE, Kind.EMOTICON, Kind.PUNCTUATION]
SIGNS = [*NEVER_WORDS, Kind.CURRENCY, Kind.SYMBOL]
CUTOFF = 0.02  # a tag is no candidate for a kind if it is this much rarer than its commonest


class Rows(NamedTuple):
    """Candidate k belongs to row[k], and has P(row, state) = joint[k]. They are in order of row."""

    row: Ints
    state: Ints
    profile: Ints
    joint: Floats

    def take(self, wanted: NDArray[Any]) -> "Rows":
        return Rows(*(column[wanted] for column in self))

    @property
    def start(self) -> Ints:
        return starts(np.bincount(self.row))

    def grouped(self, members: Ints, group: Ints) -> "Rows":
        """Return a copy of each of these rows, numbered as its group. `summed` joins them."""
        start = self.start
        sizes = np.diff(start)[members]
        return self.take(spans(start[members], sizes))._replace(row=np.repeat(group, sizes))

    def summed(self, state_tag: Ints) -> "Rows":
        """Leave each row one candidate for a tag: its heaviest, with the weight of them all."""
        keys = self.row.astype(np.int64) * len(state_tag) + state_tag[self.state]
        order = np.argsort(keys, kind="stable")
        first = np.flatnonzero(np.diff(keys[order], prepend=-1))
        joint, sizes = self.joint[order], np.diff(first, append=len(order))
        if not len(joint):
            return self
        is_heaviest = joint == np.repeat(np.maximum.reduceat(joint, first), sizes)
        heaviest = np.maximum.reduceat(np.arange(len(order), dtype=np.int64) * is_heaviest, first)
        return self.take(order[heaviest])._replace(joint=np.add.reduceat(joint, first))

    def candidates(self, prior: Floats) -> NDArray[Any]:
        """For the kernels, with the weights P(row | state)."""
        return make_candidates(self.joint / prior[self.state], self.state, self.profile)


@dataclass(frozen=True, eq=False)
class Lookups:
    """Builds the tables from these parts of a Model. profile_of is that of its substates."""

    emissions: Emissions
    state_tag: Ints
    profile_of: Ints | None
    word_model: WordModel
    from_format_1: bool
    pools_marks: bool  # whether a rare mark gets the tags of its whole family
    tags: tuple[str, ...]  # empty if they are to have no say in the kinds
    n_tokens: float

    def cased(self) -> WordLookup:
        words, stand_ins = self.emissions.words, {}
        for number in variants_among(words) if self.from_format_1 else ():
            stand_ins[normalise(words[number])] = number
        return self._lookup(words, stand_ins, self._rows, self.word_model, str)

    def caseless(self) -> WordLookup:
        words = self.emissions.words
        forms, form_of = fold_case(map(normalise, words) if self.from_format_1 else words)
        rows = self._rows._replace(row=np.array(form_of, np.int64)[self._rows.row])
        word_model = self.word_model.caseless or self.word_model
        rows = rows.summed(self.state_tag)
        rarest_first = np.argsort(sum_by(rows.row, rows.joint, 0), kind="stable").tolist()
        stand_ins = {without_accents(forms[f]): f for f in rarest_first if not forms[f].isascii()}
        return self._lookup(forms, stand_ins, rows, word_model, without_case)

    def is_common_word(self, word: str) -> bool:
        """Whether the training text has a capitalised word more often in lower case."""
        small, capital = (self.emissions.index.get(each, -1) for each in (word.lower(), word))
        return bool(self._mass[small] > self._mass[capital])

    @cached_property
    def _mass(self) -> Floats:
        """P(word) for each word, and then 0."""
        return sum_by(self._rows.row, self._rows.joint, len(self.emissions.words) + 1)

    @cached_property
    def _rows(self) -> Rows:
        emissions = self.emissions
        profiles = emissions.states if self.profile_of is None else self.profile_of
        return Rows(emissions.word_of, emissions.states, profiles, emissions.joint())

    @cached_property
    def _kinds(self) -> dict[int, Floats]:
        return (
            {}
            if self.from_format_1
            else tags_of_kinds(self.emissions, self.state_tag, self.tags, self.n_tokens)
        )

    def _lookup(
        self,
        words: list[str],
        stand_ins: dict[str, int],
        rows: Rows,
        word_model: WordModel,
        spell: Callable[[str], str],
    ) -> WordLookup:
        """Word w has row w. Families of marks, and then kinds of tokens, get the rows after."""
        emissions, mass = self.emissions, sum_by(rows.row, rows.joint, 0)
        index = stand_ins | dict(zip(words, range(len(words)), strict=True))
        added: list[Rows] = []
        for family in FAMILIES:
            marks = list(map(spell, family))
            own = np.array(sorted({index[mark] for mark in marks if mark in index}), np.int64)
            if len(own):
                row = len(words) + len(added)
                added.append(rows.grouped(own, np.full(len(own), row)).summed(self.state_tag))
                least = stray_share(family) * mass[own].sum() if self.pools_marks else 0.0
                index |= {m: row for m in marks if m not in index or mass[index[m]] < least}

        if self.tags and index.get("`", -1) >= len(words) and OPENING_QUOTE in index:
            index["`"] = index[OPENING_QUOTE]  # an opening quote, unlike its family, is no clitic

        kind_row = np.full(len(Kind), -1, np.int64)
        for kind, shares in self._kinds.items():
            kind_row[kind], tags = len(words) + len(added), np.flatnonzero(shares)
            joint = shares[tags] * emissions.unknown_rate
            added.append(Rows(np.full(len(tags), kind_row[kind]), tags, tags, joint))

        rows = Rows(*map(np.concatenate, zip(rows, *added, strict=True)))
        straight, opening, closing = (index.get(mark, -1) for mark in FAMILIES[0])
        directed = straight >= len(words) > max(opening, closing)
        return WordLookup(
            vocabulary=index,
            row_start=rows.start,
            candidates=rows.candidates(emissions.prior),
            kind_rows=kind_row,
            word_model=word_model,
            unknown_weight=emissions.unknown_rate / emissions.prior,
            undirected_quote=straight if directed else -1,
        )


def stray_share(family: tuple[str, ...]) -> float:
    """Return the share of its family's tokens that a mark needs to have tags of its own.

    A rarer mark gets the tags of the whole family. Quotes need a greater share, because a few
    curly ones in a treebank show only how some of its sources were typed.
    """
    return 0.1 if STRAIGHT_QUOTE in family else 0.02


def tags_of_kinds(
    emissions: Emissions, state_tag: Ints, tags: tuple[str, ...], n_tokens: float
) -> dict[int, Floats]:
    """Return P(tag | kind), as the mean of P(tag | word) over the words of the nearest kind."""
    exact = kinds_of(emissions.words)
    kinds = np.select([exact == Kind.HANDLE, exact == Kind.MATHS], [Kind.WORD, Kind.SYMBOL], exact)
    if not np.isin(kinds, [Kind.WEB_ADDRESS, Kind.MAIL_ADDRESS]).any():
        capital = np.array([word != word.lower() for word in emissions.words])
        kinds[capital & (kinds == Kind.WORD)] = Kind.NAME
    word, joint, n_states = emissions.word_of, emissions.joint(), len(state_tag)
    keys = kinds.astype(np.int64)[word] * n_states + state_tag[emissions.states]
    given_word = joint / sum_by(word, joint, 0)[word]
    totals = sum_by(keys, given_word, len(Kind) * n_states).reshape(len(Kind), n_states)

    # These are the tags of signs: most of their tokens are no words, numbers or addresses.
    in_signs = sum_by(keys % n_states, joint * np.isin(kinds, SIGNS)[word], n_states)
    of_signs = 2 * in_signs > sum_by(keys % n_states, joint, n_states)

    found: dict[int, Floats] = {}
    for kind, nearest in NEAREST.items():
        source = next((other for other in nearest if totals[other].any()), None)
        if source is None:
            continue
        shares = totals[source]
        kept = shares >= CUTOFF * shares.max()
        if kind in NEVER_WORDS:
            # Keep to the tags of signs, or one "<3" tagged as a verb would let any emoji be one.
            usual = (shares >= shares.max() / 2) & (source in NEVER_WORDS)
            kept &= (of_signs | usual) if (kept & (of_signs | usual)).any() else True
        shares = shares * kept
        shares[np.argsort(-shares, kind="stable")[MOST_GUESSES:]] = 0
        found[kind] = shares / shares.sum()

    classes = np.array([tag.partition("|")[0] for tag in tags] + [""] * (n_states - len(tags)))
    for kind, upos in UPOS.items():
        fits, own = classes == upos, np.flatnonzero(exact[word] == kind)
        other = own[~fits[state_tag[emissions.states[own]]]]
        tokens = joint[other].sum() * n_tokens
        if tokens >= FEWEST_CONTRADICTIONS and 2 * given_word[other].sum() > given_word[own].sum():
            continue
        sources = [*totals[NEAREST.get(kind, [])], emissions.unknown * emissions.prior]
        for shares in [source * fits for source in sources if source @ fits][:1]:
            found[kind] = shares / shares.sum()
    return found
