"""A model's words as the tagging kernel looks them up: with their case, and without.

A word without case is the sum of its cased forms, P(form | state) = SUM P(word | state). So the
caseless model shares the transitions and the substates, and needs only a word model of its own.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hmmtag._kernels.support.packing import pack_rows
from hmmtag._kernels.words.lookup import WordLookup
from hmmtag._kernels.words.typography import variants_among
from hmmtag._kernels.words.vocabulary import Vocabulary
from hmmtag._model.emissions import Emissions
from hmmtag._model.kinds import Kind, tags_of_kinds
from hmmtag._model.rows import Rows
from hmmtag._model.word_model import WordModel
from hmmtag._support.arrays import Floats, Ints, sum_by
from hmmtag._support.text import fold_case
from hmmtag._support.variants import (
    FAMILIES,
    STRAIGHT_QUOTE,
    normalise,
    without_accents,
    without_case,
)


def stray_share(family: tuple[str, ...]) -> float:
    """A mark with less than this share of its family's tokens is tagged as the family.

    Quotes need more, as a few curly ones come from how some pages were typed.
    """
    return 0.1 if STRAIGHT_QUOTE in family else 0.02


@dataclass(frozen=True, eq=False)
class Lookups:
    """profile_of is that of the substates, or None. The rest is as in a Model."""

    emissions: Emissions
    state_tag: Ints
    profile_of: Ints | None
    word_model: WordModel
    literal: bool

    def cased(self) -> WordLookup:
        words, stand_ins = self.emissions.words, {}
        for number in variants_among(words) if self.literal else ():
            stand_ins[normalise(words[number])] = number
        return self._lookup(words, stand_ins, self._rows, self.word_model, str)

    def caseless(self) -> WordLookup:
        words = self.emissions.words
        forms, form_of = fold_case(map(normalise, words) if self.literal else words)
        rows = self._rows._replace(row=np.array(form_of, np.int64)[self._rows.row])
        word_model = self.word_model.caseless or self.word_model
        rows = rows.summed(self.state_tag)
        rarest_first = np.argsort(sum_by(rows.row, rows.joint, 0), kind="stable").tolist()
        stand_ins = {without_accents(forms[f]): f for f in rarest_first if not forms[f].isascii()}
        return self._lookup(forms, stand_ins, rows, word_model, without_case)

    @cached_property
    def _rows(self) -> Rows:
        emissions = self.emissions
        profiles = emissions.states if self.profile_of is None else self.profile_of
        return Rows(emissions.word_of, emissions.states, profiles, emissions.joint())

    @cached_property
    def _kinds(self) -> dict[int, Floats]:
        return {} if self.literal else tags_of_kinds(self.emissions, self.state_tag)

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
                least = 0.0 if self.literal else stray_share(family) * mass[own].sum()
                index |= {m: row for m in marks if m not in index or mass[index[m]] < least}

        kind_row = np.full(len(Kind), -1)
        for kind, shares in self._kinds.items():
            kind_row[kind], tags = len(words) + len(added), np.flatnonzero(shares)
            joint = shares[tags] * emissions.unknown_rate
            added.append(Rows(np.full(len(tags), kind_row[kind]), tags, tags, joint))

        rows = Rows(*map(np.concatenate, zip(rows, *added, strict=True)))
        packed = np.append(pack_rows(rows.start), -1)  # so that row -1 stays -1
        straight, opening, closing = (index.get(mark, -1) for mark in FAMILIES[0])
        directed = straight >= len(words) > max(opening, closing)
        return WordLookup(
            vocabulary=Vocabulary(list(index), packed[np.fromiter(index.values(), np.int64)]),
            candidates=rows.candidates(emissions.prior),
            kind_rows=packed[kind_row],
            guesser=word_model.guesser,
            guessed_tags=word_model.tags,
            unknown_weight=emissions.unknown_rate / emissions.prior,
            undirected_quote=packed[straight if directed else -1],
        )
