"""A lexicon as evidence: it may lack words, and a word may lack some of its tags."""

from dataclasses import replace

import numpy as np

from hmmtag._model.counts import Evidence
from hmmtag._support.arrays import Floats, Ints, add_up, look_up, sum_by
from hmmtag._support.errors import DataError
from hmmtag._training.running.messages import warn_caller
from hmmtag._training.supervised.observations import Observations

UNLISTED = 0.05  # a tag that a word's entry lacks becomes this much less likely
LEAST_GUESS = 0.07  # spelling never makes a listed tag less likely than this


def with_lexicon(seen: Observations, lexicon: dict[str, set[str]]) -> Observations:
    """Add the entries of a checked lexicon. Tags that no sentence has are left out."""
    tag_index = {tag: number for number, tag in enumerate(seen.tags)}
    _check_tags(lexicon, set(seen.tags))
    index, old = dict(zip(seen.words, range(len(seen.words)), strict=True)), seen.evidence
    keys = [
        index.setdefault(word, len(index)) * len(tag_index) + tag_index[tag]
        for word in sorted(lexicon)
        for tag in lexicon[word] & tag_index.keys()
    ]
    old_keys = old.listed_word * len(tag_index) + old.listed_tag
    word, tag = np.divmod(np.union1d(old_keys, np.array(keys, np.int64)), len(tag_index))
    opening = np.pad(old.opening, (0, len(index) - len(old.opening)))
    return replace(seen, words=list(index), evidence=Evidence(opening, word, tag))


def _check_tags(lexicon: dict[str, set[str]], known: set[str]) -> None:
    """Warn of tags that the sentences lack, and refuse a lexicon of another tag set."""
    listed = [tag for tags in lexicon.values() for tag in tags]
    foreign = [tag for tag in listed if tag not in known]
    if not foreign:
        return
    examples = ", ".join(sorted(set(foreign))[:5])
    # A few sentences may lack most of a lexicon's tags, but then the lexicon has most of theirs.
    has_theirs = 2 * len(known.intersection(listed)) >= len(known)
    if 2 * len(foreign) > len(listed) and not has_theirs:
        raise DataError(
            f"most of the lexicon's tags, such as {examples}, are not in the sentences; "
            "do the two use different tag sets?"
        )
    warn_caller(f"left out the lexicon's tags that no sentence has, such as {examples}")


def heeding_lexicon(seen: Observations, keys: Ints, guess: Floats) -> tuple[Ints, Floats]:
    """Move P(tag | word) towards the listed tags. A key is word * tags + tag, and they rise."""
    n_tags, evidence = len(seen.tags), seen.evidence
    if not len(evidence.listed_word):
        return keys, guess
    listed = evidence.listed_word * n_tags + evidence.listed_tag
    of_listed = np.maximum(look_up(keys, guess, listed, 0.0), LEAST_GUESS)
    keys, mass = add_up(np.append(keys, listed), np.append(UNLISTED * guess, of_listed))
    return keys, mass / sum_by(keys // n_tags, mass, 0)[keys // n_tags]
