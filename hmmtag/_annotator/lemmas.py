"""Lemmas from word and tag: the commonest lemma of a known pair, or else the best rule's."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from os.path import commonprefix
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hmmtag._annotator._lemmas import AS_GIVEN, CASES, LONGEST, RuleRanker, apply_rule, lower
from hmmtag._loglinear.learner import SGDOptions, Targets, fit_loglinear
from hmmtag._loglinear.model import LogLinear, read_loglinear, store_loglinear
from hmmtag._util.arrays import Ints, starts
from hmmtag._util.checked import CheckedArrays, fields, strings
from hmmtag._util.container import require
from hmmtag._words.dictionary import Dictionary
from hmmtag._words.text import number_distinct
from hmmtag._words.variants import Alphabet, normalise

SGD = SGDOptions(4, 0.15, 0, 0, adaptive=True, dropout=0.3, smallest=0.1)
# With few examples every weight stays small, and so all but the very smallest must be kept.
FEW_EXAMPLES, SMALLEST_OF_FEW = 20_000, 0.02
MISTAGGED = 0.3  # the share of pairs that training shows a second time, with a likely wrong tag
MOST_CHANGED = 0.04  # the share of uninflected words whose lemma differs, as by a typing error
MOST_EXAMPLES = 600_000  # which bounds the time and memory of training
LONGEST_ACRONYM = 4  # letters; a longer word in capitals is more often an ordinary one
_DOTS = {
    "Ii": "ı",
    "iI": "İ",
    "İI": "İ",
}  # the first letters of a word and its lemma -> the lemma's


class Edit(NamedTuple):
    """Replaces the start and the end of a word, as in ge-sag-t to sag-en."""

    old_head: str = ""  # in lower case, as is old_tail
    new_head: str = ""
    old_tail: str = ""
    new_tail: str = ""


class Lemmatised(NamedTuple):
    """A pair of word and tag in a treebank, with its commonest lemma."""

    form: str
    tag: int
    lemma: str


@dataclass(frozen=True, eq=False)
class Lemmatiser:
    """Known pair p is forms[p] with tags[p]. Its rule is edits[edit_of[p]], then case_of[p]."""

    tag_names: Sequence[str]  # with bars between their parts
    forms: list[str]
    tags: Ints
    edits: list[Edit]
    edit_of: Ints
    case_of: NDArray[np.uint8]
    ranking: LogLinear | None  # None only while it is being trained
    dictionary: Dictionary | None = None
    uninflected: frozenset[int] = frozenset()  # see `_uninflected`

    def lemmas(self, pairs: list[tuple[str, int]]) -> list[str]:
        """Return the lemma of each pair of word and tag. The words must be in NFC."""
        known = self.ranker.known
        found = zip(pairs, map(self._pairs.get, pairs), strict=True)
        return [self._new(*pair) if number is None else known(number) for pair, number in found]

    def _new(self, typed: str, tag: int) -> str:
        form = typed
        if not (typed.isascii() and typed.isalnum()):  # l’ has the lemmas of l'
            if (form := normalise(typed)) not in self._forms:
                form = self.alphabet.respell(typed)
            if (number := self._pairs.get((form, tag))) is not None:
                return self.ranker.known(number)
        lemma = form.isupper() and len(form) > 1 and self._of_capitals(form, tag)
        lemma = lemma or self._guess(form, tag)
        # A new word that is its own lemma keeps its signs, as km² does.
        return typed if lemma == form and form not in self._forms and "'" not in form else lemma

    def _of_capitals(self, form: str, tag: int) -> str | None:
        """Return the lemma of a word in capitals, or None if it seems to be an acronym.

        In a treebank most such words are acronyms, so the rules keep capitals. But a word that is
        known in another case, or is long, is more likely an ordinary word in a heading.
        """
        small = self.alphabet.lower(form)
        for usual in small, (capitalised := self.alphabet.capitalise(small)):
            if (number := self._pairs.get((usual, tag))) is not None:
                return self.ranker.known(number)
        if len(form) > LONGEST_ACRONYM and (lemma := self._guess(capitalised, tag)).islower():
            return lemma
        return None

    def _guess(self, form: str, tag: int) -> str:
        assert self.ranking
        if _kind(form, tag) in self.uninflected:
            listed = self.dictionary.automaton.lemmas(form) if self.dictionary else ()
            if not listed or form in listed or self.alphabet.lower(form) in listed:
                return form
        lemma = self.ranker.guess(form, tag, self.ranking.classifier).strip() or form
        if self.alphabet.dotless_i:  # the rules pair i with I
            return _DOTS.get(form[:1] + lemma[:1], lemma[:1]) + lemma[1:]
        return lemma

    @cached_property
    def alphabet(self) -> Alphabet:
        return Alphabet(self.forms)

    @cached_property
    def ranker(self) -> RuleRanker:
        rows = [name.split("|") for name in self.tag_names]
        return RuleRanker(
            forms=self.forms,
            tags=self.tags,
            edits=self.edits,
            edit_of=self.edit_of,
            case_of=self.case_of,
            part_start=starts(np.array(list(map(len, rows)), np.int64)),
            parts=number_distinct(part for row in rows for part in row)[1],
            dictionary=self.dictionary.automaton if self.dictionary else None,
        )

    @cached_property
    def _pairs(self) -> dict[tuple[str, int], int]:
        return {pair: p for p, pair in enumerate(zip(self.forms, self.tags.tolist(), strict=True))}

    @cached_property
    def _forms(self) -> set[str]:
        return set(self.forms)


def train_lemmatiser(
    pairs: Sequence[Lemmatised], tag_names: Sequence[str], dictionary: Dictionary | None = None
) -> Lemmatiser | None:
    """Learn from distinct pairs. Return None if there is none to learn from."""
    pairs = [pair for pair in pairs if max(len(pair.form), len(pair.lemma)) <= LONGEST]
    if not pairs:
        return None
    rules = [find_rule(pair.form, pair.lemma) for pair in pairs]
    edits, edit_of = number_distinct([Edit(), *(edit for edit, _ in rules)])
    known = Lemmatiser(
        tag_names=tag_names,
        forms=[pair.form for pair in pairs],
        tags=np.array([pair.tag for pair in pairs], np.int32),
        edits=edits,
        edit_of=edit_of[1:],
        case_of=np.array([case for _, case in rules], np.uint8),
        ranking=None,
        dictionary=dictionary,
    )
    # Each pair counts once, however common: new words are like rare ones.
    order = np.random.default_rng(0).permutation(len(pairs)).astype(np.int64)
    again = order[: int(MISTAGGED * len(order))]
    tags = np.append(known.tags[order], _mistaken_tags(known)[again])
    features, right = known.ranker.examples(np.append(order, again), tags, MOST_EXAMPLES)
    targets = Targets(np.arange(len(right) + 1, dtype=np.int64), right, np.ones(len(right)))
    sgd = SGD if len(right) > FEW_EXAMPLES else SGD._replace(smallest=SMALLEST_OF_FEW)
    ranking = fit_loglinear(features, targets, 2, sgd)
    return replace(known, ranking=ranking, uninflected=_uninflected(pairs))


def _uninflected(pairs: Sequence[Lemmatised]) -> frozenset[int]:
    """Return the kinds of word that are nearly always their own lemma, and so need no ranking."""
    kinds = np.array([_kind(pair.form, pair.tag) for pair in pairs])
    changed = np.bincount(kinds, [pair.form != pair.lemma for pair in pairs])
    return frozenset(np.flatnonzero(changed + 2 <= MOST_CHANGED * np.bincount(kinds)).tolist())


def _kind(form: str, tag: int) -> int:
    """Number a tag together with whether its word is in lower case, capitalised or neither."""
    return 3 * tag + form.islower() + 2 * form.istitle()


def _mistaken_tags(known: Lemmatiser) -> Ints:
    """Give each pair the tag of the pair that ends most like it, as a tagger might.

    A tagger often errs on a new word, so the ranker must learn how far to trust a tag.
    """
    spellings = [(form[:1].isupper(), form[::-1]) for form in known.forms]
    order = sorted(range(len(spellings)), key=spellings.__getitem__)
    tags = known.tags.copy()
    tags[order] = np.roll(known.tags[order], 1)
    return tags


def find_rule(form: str, lemma: str) -> tuple[Edit, int]:
    """Return the edit that keeps the most of a word, and the case that then makes its lemma."""
    old, new = lower(form), lower(lemma)
    first, place, length = _longest_shared(old, new)
    edit = Edit(old[:first], new[:place], old[first + length :], new[place + length :])
    if length:
        for case in range(CASES):
            if apply_rule(form, edit, case) == lemma:
                return edit, case
    return Edit(old_tail=old, new_tail=lemma), AS_GIVEN


def _longest_shared(old: str, new: str) -> tuple[int, int, int]:
    """Return where the longest shared stretch starts in each, and its length."""
    leading = len(commonprefix([old, new]))  # noqa: RUF071 (letters are what it is for)
    # A single shared letter is taken for chance, unless both words begin with it.
    for length in range(min(len(old), len(new)), max(leading, 1), -1):
        for first in range(len(old) - length + 1):
            if (place := new.find(old[first : first + length])) >= 0:
                return first, place, length
    return 0, 0, leading


def store_lemmatiser(
    lemmatiser: Lemmatiser | None,
) -> tuple[dict[str, Any] | None, dict[str, NDArray[Any]]]:
    """Return the entry "lemmas" of a file's header, and arrays. The tagger has the dictionary."""
    if lemmatiser is None:
        return None, {}
    assert lemmatiser.ranking
    arrays = fields("lemmas", lemmatiser, "tags edit_of case_of")
    arrays |= store_loglinear("lemmas.ranking", lemmatiser.ranking)
    if lemmatiser.uninflected:
        arrays["lemmas.uninflected"] = np.array(sorted(lemmatiser.uninflected), np.int32)
    return {"forms": lemmatiser.forms, "edits": lemmatiser.edits}, arrays


def read_lemmatiser(
    read: CheckedArrays, tag_names: Sequence[str], dictionary: Dictionary | None
) -> Lemmatiser | None:
    """Check and build the lemmatiser of a file, given its tagger's tags and dictionary."""
    if (meta := read.meta["lemmas"]) is None:
        return None
    forms = strings(meta["forms"], "a known word")
    edits = [Edit(*strings(edit, "a lemma rule")) for edit in meta["edits"]]
    require(forms and edits and edits[0] == Edit(), "the lemma rules are missing")
    letters = "".join([part for edit in edits for part in edit])
    letters.encode()  # which fails for half a surrogate pair
    require(not any(end in letters for end in "\t\n\r"), "a lemma has a tab or line end")
    name = "lemmas.uninflected"
    uninflected = read.array(name, np.int32, None).tolist() if name in read.names else []
    lemmatiser = Lemmatiser(
        tag_names=tag_names,
        forms=forms,
        tags=read.indices("lemmas.tags", np.int32, len(tag_names), len(forms)),
        edits=edits,
        edit_of=read.indices("lemmas.edit_of", np.int32, len(edits), len(forms)),
        case_of=read.values("lemmas.case_of", 0, CASES - 1, len(forms), dtype=np.uint8),
        ranking=read_loglinear(read, "lemmas.ranking", 2),
        dictionary=dictionary,
        uninflected=frozenset(uninflected),
    )
    lemmatiser.ranker  # noqa: B018 (built here, so that any refusal names the file)
    return lemmatiser
