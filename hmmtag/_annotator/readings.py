"""The tagger's say in multiword tokens: the likelihood of the words that a reading gives.

The French "des" is one word in "Des enfants jouent" and two in "la porte des voisins". Where the
tokeniser's classifier is in doubt, _tokeniser/_words.pyx asks for the score of each reading.
"""

from functools import cached_property

import numpy as np

from hmmtag._annotator._letters import LetterModel
from hmmtag._annotator.markup import records_of
from hmmtag._lattice._layout import Lattice, TransitionTable
from hmmtag._lattice._passes import forward_backward
from hmmtag._lattice.transitions import Transitions
from hmmtag._tagger._records import Records
from hmmtag._tagger.model import Model
from hmmtag._util.arrays import Floats, owners, starts, sum_by
from hmmtag._words.text import NumberedWords, normalise

# These were chosen on Hebrew, French and English dev data. Values near them do about as well.
WEIGHT = 1.5  # of the log likelihood, where the classifier's log odds have 1
NEW_WORD = 2.0  # added for an unknown word, as the letter model wastes probability on non-words
NOT_IN_DICTIONARY = -3.0  # added instead, if the tagger has a dictionary that lacks the word
BEAM = 0.01  # the sum leaves out a path that is this much less likely than the best


class ReadingJudge:
    """Gives runs of words their weighted log likelihood under the tagger's unsplit HMM.

    The HMM gives only the chance of some unknown word, P(unknown | tag). Readings differ in their
    unknown words, so each of those is also charged for its spelling: P(word | unknown).
    """

    def __init__(self, tagger: Model) -> None:
        self._tagger, self._records = tagger, Records()

    def __call__(self, words: NumberedWords) -> Floats:
        is_word = self._tagger.emissions.index.__contains__
        records = self._records.of(words.forms, lambda forms: records_of(forms, is_word))
        if any(hidden := [record.hidden for record in records]):
            shown = ~np.array(hidden)[words.form_number]
            sentence_start = starts(shown.view(np.int8))[words.sentence_start]
            words = NumberedWords(words.forms, words.form_number[shown], sentence_start)
        # The runs overlap, so each form is looked up once, by itself, and has one row. A word
        # in capitals would be rare or unknown, whichever reading it belonged to.
        rows, charge = self.rows([record.form for record in records])
        lattice = Lattice(rows.row_start, rows.candidates, words.form_number, words.sentence_start)
        scores: Floats = forward_backward(self._bigrams, lattice, beam=BEAM)
        scores += sum_by(owners(words.sentence_start), charge[words.form_number], len(scores))
        return WEIGHT * scores

    def rows(self, forms: list[str]) -> tuple[Lattice, Floats]:
        """Return a row of candidates for each form, and the log of what its spelling costs."""
        alone = [[form.lower() if form.isupper() else form] for form in forms]
        rows, unknown = self._tagger.decoder.lattice(alone, bool(self._tagger.usual_case))
        charge = np.zeros(len(forms))
        charge[unknown] = [self._spelling(forms[k]) for k in unknown.tolist()]
        return rows, charge

    def _spelling(self, word: str) -> float:
        dictionary = self._tagger.dictionary
        bonus = NEW_WORD if dictionary is None or word in dictionary else NOT_IN_DICTIONARY
        return self.letters.log_probability(normalise(word)) + bonus

    @cached_property
    def letters(self) -> LetterModel:
        return LetterModel(self._tagger.emissions.words)

    @cached_property
    def _bigrams(self) -> TransitionTable:
        """Trigrams choose no better here, and take several times as long."""
        return Transitions(self._tagger.transitions.bigram).table
