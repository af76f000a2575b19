"""The tagger's say in multiword tokens: the likelihood of the words that a reading gives.

The French "des" is one word in "Des enfants jouent" and two in "la porte des voisins". Where the
tokeniser's classifier is in doubt, _tokeniser/_batch.pyx asks for the score of each reading.
"""

from functools import cached_property
from itertools import pairwise

from hmmtag._annotator._letters import LetterModel
from hmmtag._annotator.markup import may_have_markup, without_markup
from hmmtag._lattice._passes import forward_backward
from hmmtag._tagger.model import Model
from hmmtag._util.arrays import Floats
from hmmtag._words.text import NumberedWords, normalise

# These were chosen on Hebrew, French and English dev data. Values near them do about as well.
WEIGHT = 1.5  # of the log likelihood, where the classifier's log odds have 1
NEW_WORD = 2.0  # added for an unknown word, as the letter model wastes probability on non-words
NOT_IN_DICTIONARY = -3.0  # added instead, if the tagger has a dictionary that lacks the word


class ReadingJudge:
    """Gives runs of words their weighted log likelihood under the tagger's unsplit HMM.

    The HMM gives only the chance of some unknown word, P(unknown | tag). Readings differ in their
    unknown words, so each of those is also charged for its spelling: P(word | unknown).
    """

    def __init__(self, tagger: Model) -> None:
        self._tagger = tagger

    def __call__(self, words: NumberedWords) -> Floats:
        tagger = self._tagger
        if may_have_markup(words.forms):
            words = without_markup(words, tagger.emissions.index.__contains__)[0]
        tokens = list(map(words.forms.__getitem__, words.form_number.tolist()))
        runs = [tokens[first:stop] for first, stop in pairwise(words.sentence_start.tolist())]
        lattice, unknown = tagger.decoder.lattice(runs)
        scores: Floats = forward_backward(tagger.transitions.table, lattice)
        owners = words.sentence_start.searchsorted(unknown, "right") - 1
        for run, place in zip(owners.tolist(), unknown.tolist(), strict=True):
            scores[run] += self._spelling(tokens[place])
        return WEIGHT * scores

    def _spelling(self, word: str) -> float:
        dictionary = self._tagger.dictionary
        bonus = NEW_WORD if dictionary is None or word in dictionary else NOT_IN_DICTIONARY
        return self._letters.log_probability(normalise(word)) + bonus

    @cached_property
    def _letters(self) -> LetterModel:
        return LetterModel(self._tagger.emissions.words)
