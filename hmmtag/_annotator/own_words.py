"""Finding a user's own words in a batch, and the tagger's tags that agree with each."""

from collections.abc import Mapping, Sequence

import numpy as np

from hmmtag._formats.word_list import Entry
from hmmtag._util.arrays import starts
from hmmtag._words.text import NumberedWords
from hmmtag._words.variants import Alphabet, normalise

_Columns = tuple[str | None, str | None, str | None]  # UPOS, XPOS and FEATS


class OwnWords:
    """A word matches as it is spelled, and one in lower case also with a capital if it is first.

    So "bill" covers "Bill it to me", but leaves "I met Bill" to the tagger.
    """

    def __init__(self, words: Mapping[str, Entry], tags: Sequence[_Columns], alphabet: Alphabet):
        self._anywhere = {normalise(word): entry for word, entry in words.items()}
        capitalised = {alphabet.capitalise(word): entry for word, entry in self._anywhere.items()}
        self._if_first = {k: entry for k, entry in capitalised.items() if k not in self._anywhere}
        self._tags = tags
        self._agreeing: dict[_Columns, list[int] | None] = {(None, None, None): None}

    def entry(self, form: str) -> Entry | None:
        """Return the entry that covers a form if it is the first word of a sentence."""
        return self._anywhere.get(key := normalise(form)) or self._if_first.get(key)

    def find(self, words: NumberedWords) -> tuple[NumberedWords, list[Entry | None]]:
        """Return the same words, and the entry of each of their forms.

        A form that is covered only as a first word gets a second number for those places.
        """
        keys = list(map(normalise, words.forms))
        entries = list(map(self._anywhere.get, keys))
        if not (twins := [k for k, key in enumerate(keys) if key in self._if_first]):
            return words, entries
        forms, numbers, sentence_start = words
        twin = np.arange(len(forms), dtype=np.int32)
        twin[twins] = range(len(forms), len(forms) + len(twins))
        # Quotes, dashes and the numbers of a list may stand before the first word.
        before = starts(np.array([any(map(str.isalpha, form)) for form in forms])[numbers])
        is_first = before[:-1] == np.repeat(before[sentence_start[:-1]], np.diff(sentence_start))
        numbers = np.where(is_first, twin[numbers], numbers)
        entries += [self._if_first[keys[k]] for k in twins]
        return NumberedWords(forms + [forms[k] for k in twins], numbers, sentence_start), entries

    def allowed_tags(self, entry: Entry) -> list[int] | None:
        """Return the tags that agree best with an entry, or None if it prefers none of them."""
        if (given := entry[1:]) not in self._agreeing:
            fits = [_agreement(given, tag) for tag in self._tags]
            best = max(fits)
            chosen = [tag for tag, fit in enumerate(fits) if fit == best]
            self._agreeing[given] = chosen if any(best) else None
        return self._agreeing[given]


def _agreement(given: _Columns, tag: _Columns) -> tuple[bool, bool, bool, int]:
    """UPOS counts most, then XPOS, then having the very same features, and then sharing many."""
    ours, theirs = (set(feats.split("|")) if feats else set() for feats in (given[2], tag[2]))
    upos, xpos = (given[k] is not None and given[k] == tag[k] for k in (0, 1))
    return upos, xpos, bool(ours) and ours == theirs, len(ours & theirs)
