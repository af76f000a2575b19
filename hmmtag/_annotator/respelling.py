"""The usual spelling of a word that was typed with other accents or capitals.

A word stands for each spelling of the treebank or the dictionary that differs from it only by
accents, or else for its likeliest one. Where a whole sentence has no accent, the HMM chooses among
those: every spelling adds its candidates to the lattice, and the best path says which were meant.
The tagger and the lemmas then read these, while the form stays as it was typed.
"""

import re
from bisect import bisect_left
from functools import cached_property

import numpy as np

from hmmtag._annotator._records import WordRecord
from hmmtag._annotator.readings import ReadingJudge
from hmmtag._lattice._layout import Lattice
from hmmtag._lattice._passes import viterbi
from hmmtag._tagger.model import BEAM, Model
from hmmtag._util.arrays import Ints, owners, spans, starts, starts_of, sum_by
from hmmtag._words.variants import Alphabet

# The log odds against a writer who leaves accents out. A sentence may have none by chance.
ODDS = 3.0
LONGEST = 40  # letters, in a word that is respelled
_WORD = re.compile(r"[^\W\d_]([-'’ʼ]?[^\W\d_])+['’ʼ]?")


class Respeller:
    """Gives the records of words the spellings that they are read as."""

    def __init__(self, tagger: Model) -> None:
        self._tagger, self._judge = tagger, ReadingJudge(tagger)
        self.alphabet = Alphabet(tagger.emissions.words)

    def enter(self, records: list[WordRecord]) -> None:
        """Respell each new record that needs no sentence for it.

        That is an unknown word with marks that the language does not write, or with a capital
        that has dropped its accent.
        """
        alphabet = self.alphabet
        for k, record in enumerate(records):
            word = record.spelling
            if not alphabet.has_accents and word.isascii() and word[-1:] != "'":
                continue
            if alphabet.settled.issuperset(word) or (len(word) < 3 and word.isascii()):
                pass  # it has no other spelling, or is so short that it would fit one by chance
            elif " " in word and " " not in record.form:
                pass  # an accent that stands alone, such as ¨, which Unicode puts on a space
            elif not (record.entry or record.if_first or record.hidden or self._is_known(word)):
                found = self._spellings(word, False) or [alphabet.without_points(word)]
                if found != [word]:
                    records[k] = WordRecord(record.typed, max(found, key=self._chance))
            records[k].accented = not alphabet.accented.isdisjoint(word)

    def restore(
        self, records: list[WordRecord], numbers: Ints, sentence_start: Ints
    ) -> tuple[list[WordRecord], Ints]:
        """Return new records and form numbers, with accents in the sentences that left them out."""
        if not self.alphabet.has_accents:
            return records, numbers
        marked = [record.accented for record in records]
        if len(sentence_start) == 2 and any(marked):  # a quick way out for a single sentence
            return records, numbers
        accented = starts(np.array(marked, np.int8)[numbers])
        bare = np.flatnonzero(np.diff(accented[sentence_start]) == 0)
        if not len(bare):
            return records, numbers
        places = spans(sentence_start[bare], np.diff(sentence_start)[bare])
        shown = ~np.array([record.hidden for record in records], np.bool_)[numbers[places]]
        start = starts(shown.view(np.int8))[starts(np.diff(sentence_start)[bare])]
        forms, tokens = np.unique(numbers[places := places[shown]], return_inverse=True)
        options = [[records[k], *self._others(records[k])] for k in forms.tolist()]
        spellings = [record for each in options for record in each]
        if len(spellings) == len(forms):
            return records, numbers
        first = starts_of(options)
        chosen = self._choose(spellings, first, tokens, start)
        changed, numbers = chosen != first[tokens], numbers.copy()
        numbers[places[changed]] = len(records) + chosen[changed]
        return records + spellings, numbers

    def in_usual_case(self, word: str, tag: int) -> str:
        """Return a word of a title or of a sentence in capitals as it would be in prose."""
        index, small = self._tagger.emissions.index, self.alphabet.lower(word)
        cases = [small, self.alphabet.capitalise(small), word]
        if self._is_name[tag]:
            cases = cases[1:] if word.isupper() else [word]
        if not _WORD.fullmatch(word):  # an initial, an address or a code keeps its capitals
            return word
        is_acronym = self._is_name[tag] and len(word) <= 3
        return next(filter(index.__contains__, cases), word if is_acronym else cases[0])

    def _choose(self, spellings: list[WordRecord], first: Ints, tokens: Ints, start: Ints) -> Ints:
        """Return each token's spelling. Form f has first[f]:first[f + 1], its own first."""
        rows, charge = self._judge.rows([self._as_known(each.spelling) for each in spellings])
        form_of, spelling_of = owners(first), owners(rows.row_start)
        charge -= np.maximum.reduceat(charge, first[:-1])[form_of]
        candidates = rows.candidates.copy()
        candidates["weight"] *= np.exp(np.maximum(charge, -40))[spelling_of]
        # A form keeps the heaviest of its spellings' candidates for each state.
        size = len(self._tagger.state_tag)
        keys = form_of[spelling_of] * size + candidates["state"]
        order = np.lexsort((-candidates["weight"], keys))
        kept = order[np.diff(keys[order], prepend=-1) > 0]
        row_start = starts(np.bincount(keys[kept] // size))

        table = self._tagger.transitions.table
        typed = Lattice(rows.row_start, candidates, first[tokens].astype(np.int32), start)
        free = Lattice(row_start, candidates[kept], tokens.astype(np.int32), start)
        states, scores = viterbi(table, free, beam=BEAM)
        left_out = scores > viterbi(table, typed, beam=BEAM)[1] + ODDS
        best = spelling_of[kept[np.searchsorted(keys[kept], tokens * size + states)]]
        return np.where(left_out[owners(start)], best, first[tokens])

    def _others(self, record: WordRecord) -> list[WordRecord]:
        """The spellings with more accents. A user's word has none."""
        if record.others is None:
            found = (
                [] if record.entry or record.if_first else self._spellings(record.spelling, True)
            )
            record.others = [WordRecord(record.typed, each) for each in found]
        return record.others

    def _spellings(self, word: str, anywhere: bool) -> list[str]:
        """Return the other known spellings of a word, in its case. See `Alphabet.letters_for`."""
        if len(word) > LONGEST:
            return []
        alphabet = self.alphabet
        letters = alphabet.letters_for(word, anywhere)
        if "".join(letters) == alphabet.lower(word) or not word:
            return []
        letters[0] += "".join(map(alphabet.capitalise, letters[0])) * word[0].isupper() * anywhere
        found = self._in_treebank(letters)
        if dictionary := self._tagger.dictionary:
            found += dictionary.automaton.spellings(letters)
        if anywhere and not found and not word.istitle() and not self._is_known(word):
            found = [self._likeliest(letters)]
        if word[0].isupper():
            found = list(map(alphabet.upper if word.isupper() else alphabet.capitalise, found))
        return [each for each in dict.fromkeys(found) if each != word]

    def _in_treebank(self, letters: list[str]) -> list[str]:
        """Return the treebank's words whose letter k is one of the characters of letters[k]."""
        words, begun = self._sorted_words, [""]
        for choices in letters:
            longer = [start + letter for letter in choices for start in begun]
            begun = [s for s in longer if words[bisect_left(words, s) % len(words)].startswith(s)]
        return [word for word in begun if words[bisect_left(words, word)] == word]

    def _likeliest(self, letters: list[str]) -> str:
        """Spell a new word, a letter at a time, as the treebank's words are spelled."""
        word, score = "".join(each[0] for each in letters), self._judge.letters.log_probability
        for k, choices in enumerate(letters):
            if len(choices) > 1:
                word = max([word[:k] + c + word[k + 1 :] for c in choices], key=score)
        return word

    def _as_known(self, word: str) -> str:
        """Return a word in the case in which the treebank has it, if it does."""
        index, small = self._tagger.emissions.index, self.alphabet.lower(word)
        cases = word, small, self.alphabet.capitalise(small)
        return next(filter(index.__contains__, cases), small if word.isupper() else word)

    def _chance(self, word: str) -> float:
        """P(word), with no context."""
        rows, charge = self._judge.rows([self._as_known(word)])
        prior = self._tagger.emissions.prior[rows.candidates["state"]]
        return float(rows.candidates["weight"] @ prior * np.exp(charge[0]))

    def _is_known(self, word: str) -> bool:
        index, dictionary = self._tagger.emissions.index, self._tagger.dictionary or ()
        if self._as_known(word) in index or word in dictionary:
            return True
        return word.endswith("'") and self._is_known(word.rstrip("'"))  # princes' is no princess

    @cached_property
    def _is_name(self) -> list[bool]:
        """For each tag, whether most of its words have a capital."""
        emissions, joint = self._tagger.emissions, self._tagger.emissions.joint()
        vote = np.array([word[:1].isupper() - 0.5 for word in emissions.words])
        vote /= sum_by(emissions.word_of, joint, len(vote)) + 1e-300
        tags = self._tagger.state_tag[emissions.states]
        return list(sum_by(tags, vote[emissions.word_of] * joint, len(self._tagger.tags)) > 0)

    @cached_property
    def _sorted_words(self) -> list[str]:
        return sorted(self._tagger.emissions.words)
