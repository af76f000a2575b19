"""Entering a user's own words in their records, with the tagger's tags that agree with each."""

from collections.abc import Mapping, Sequence

from hmmtag._annotator._records import WordRecord
from hmmtag._formats.word_list import Entry
from hmmtag._tagger.model import Model
from hmmtag._tagger.tagging import force
from hmmtag._words.variants import Alphabet, normalise

_Columns = tuple[str | None, str | None, str | None]  # UPOS, XPOS and FEATS


class OwnWords:
    """A word matches as it is spelled, and one in lower case also with a capital if it is first.

    So "bill" covers "Bill it to me", but leaves "I met Bill" to the tagger.
    """

    def __init__(self, words: Mapping[str, Entry], tagger: Model, tags: Sequence[_Columns]) -> None:
        alphabet = Alphabet(tagger.emissions.words)
        self._anywhere = {normalise(word): entry for word, entry in words.items()}
        capitalised = {alphabet.capitalise(word): entry for word, entry in self._anywhere.items()}
        self._if_first = {k: entry for k, entry in capitalised.items() if k not in self._anywhere}
        self._tagger, self._tags = tagger, tags
        self._agreeing: dict[_Columns, list[int] | None] = {(None, None, None): None}

    def __contains__(self, form: str) -> bool:
        """Whether something is said of a form, at least as the first word of a sentence."""
        return any(self._anywhere.get(key := normalise(form)) or self._if_first.get(key) or ())

    def enter(self, records: list[WordRecord]) -> None:
        """Give new records their entries, and keep each to the tags that agree with it."""
        covered = []
        for record in records:
            if any(entry := self._anywhere.get(record.spelling, Entry())):
                covered.append((record, entry))
            elif any(entry := self._if_first.get(record.spelling, Entry())):
                record.if_first = WordRecord(record.typed, record.form)
                covered.append((record.if_first, entry))
        for record, entry in covered:
            record.entry = entry
        if covered:
            allowed = [self.allowed_tags(entry) for _, entry in covered]
            force(self._tagger, [record for record, _ in covered], allowed)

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
