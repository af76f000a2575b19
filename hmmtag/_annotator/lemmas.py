"""Lemmas from word and tag: the commonest lemma of a known pair, or else the best rule's."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count
from os.path import commonprefix
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hmmtag._annotator._lemmas import AS_GIVEN, CASES, LONGEST, RuleRanker, apply_rule, lower
from hmmtag._loglinear.learner import SGDOptions, Targets, fit_loglinear
from hmmtag._loglinear.model import LogLinear, read_loglinear, store_loglinear
from hmmtag._util.arrays import Ints, starts_of
from hmmtag._util.checked import CheckedArrays, fields, require_cell, strings
from hmmtag._util.container import require
from hmmtag._words.dictionary import Dictionary
from hmmtag._words.text import number_distinct
from hmmtag._words.variants import Alphabet, normalise

SGD = SGDOptions(4, 0.15, 0, 0, adaptive=True, dropout=0.3, smallest=0.1)
# With few examples every weight stays small, and so all but the very smallest must be kept.
FEW_EXAMPLES, SMALLEST_OF_FEW = 20_000, 0.02
MISTAGGED = 0.3  # the share of pairs that training shows a second time, with a likely wrong tag
FALSIFIED = 0.15  # the share of pairs for which the dictionary is made to give a wrong lemma
MOST_CHANGED = 0.04  # the share of uninflected words whose lemma differs, as by a typing error
MOST_EXAMPLES = 600_000  # which bounds the time and memory of training
CLOSED_SHARE = 0.01  # of all lemmas, the most that a closed class has
SHORTEST_CLIPPED = 3  # letters
LONGEST_ACRONYM = 4  # letters; a longer word in capitals is more often an ordinary one
# Where I pairs with ı: the first letters of a word and of its guessed lemma -> the lemma's own.
_DOTS = {"Ii": "ı", "iI": "İ", "İI": "İ"}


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
    closed: frozenset[int] = frozenset()  # the tags whose word class has few lemmas

    def lemmas(self, pairs: list[tuple[str, int]]) -> list[str]:
        """Return the lemma of each pair of word and tag. The words must be in NFC."""
        numbers = list(map(self._pairs.get, pairs))
        unknown = [pair for pair, p in zip(pairs, numbers, strict=True) if p is None]
        new = iter(self._new(unknown) if unknown else ())  # the ranker is slow to build
        return [next(new) if p is None else self._known(p) for p in numbers]

    def _known(self, pair: int) -> str:
        form, edit = self.forms[pair], self.edits[self.edit_of[pair]]
        return apply_rule(form, edit, self.case_of[pair]) or form

    def _new(self, pairs: list[tuple[str, int]]) -> list[str]:
        read = [(f if f.isascii() and f.isalnum() else self._respelled(f), t) for f, t in pairs]
        lemmas = self._guess(read)
        for k, (form, tag) in enumerate(read):
            if (number := self._pairs.get((form, tag))) is not None:
                lemmas[k] = self._known(number)  # l’ has the lemmas of l'
            elif form.isupper() and len(form) > 1:
                lemmas[k] = self._of_capitals(form, tag) or lemmas[k]
            elif tag in self.closed and lemmas[k].lower() == form.lower():
                lemmas[k] = self._completed(form, tag) or lemmas[k]
        return lemmas

    def _respelled(self, typed: str) -> str:
        return form if (form := normalise(typed)) in self._forms else self.alphabet.respell(typed)

    def _completed(self, form: str, tag: int) -> str | None:
        """A new word of a closed class is often an old one cut short, as "sha" is in "shan't"."""
        start = self.alphabet.lower(form).rstrip("'’.-")
        if len(start) < SHORTEST_CLIPPED or start in self._forms:
            return None
        word_class = self.tag_names[tag].partition("|")[0]
        lemmas = {lemma for lemma in self._closed_lemmas[word_class] if lemma.startswith(start)}
        listed = self.dictionary is not None and self.dictionary.is_lemma(start)
        return lemmas.pop() if len(lemmas) == 1 and not listed else None

    def _of_capitals(self, form: str, tag: int) -> str | None:
        """Return the lemma of a word in capitals, or None if it seems to be an acronym.

        In a treebank most such words are acronyms, so the rules keep capitals. But a word that is
        known in another case, or is long, is more likely an ordinary word in a heading.
        """
        small = self.alphabet.lower(form)
        for usual in small, (capitalised := self.alphabet.capitalise(small)):
            if (number := self._pairs.get((usual, tag))) is not None:
                return self._known(number)
        lemma = self._guess([(capitalised, tag)])[0] if len(form) > LONGEST_ACRONYM else ""
        return lemma if lemma.islower() else None

    def _guess(self, pairs: list[tuple[str, int]]) -> list[str]:
        assert self.ranking
        forms, tags = [form for form, _ in pairs], np.array([tag for _, tag in pairs], np.int32)
        plain = np.array([_kind(form, tag) in self.uninflected for form, tag in pairs], np.uint8)
        lemmas = self.ranker.guess(forms, tags, plain, self.ranking.classifier)
        if not self.alphabet.dotless_i:
            return lemmas
        # The rules pair i with I.
        return [_DOTS.get(f[:1] + x[:1], x[:1]) + x[1:] for f, x in zip(forms, lemmas, strict=True)]

    @cached_property
    def _closed_lemmas(self) -> dict[str, set[str]]:
        lemmas = defaultdict(set)
        for pair in np.flatnonzero(np.isin(self.tags, list(self.closed))).tolist():
            lemmas[self.tag_names[self.tags[pair]].partition("|")[0]].add(self._known(pair))
        return lemmas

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
            part_start=starts_of(rows),
            parts=number_distinct(part for row in rows for part in row)[1],
            dictionary=self.dictionary,
        )

    @cached_property
    def _pairs(self) -> dict[tuple[str, int], int]:
        return dict(zip(zip(self.forms, self.tags.tolist(), strict=True), count()))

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
    random = np.random.default_rng(0)
    order = random.permutation(len(pairs)).astype(np.int64)
    again = order[: int(MISTAGGED * len(order))]
    if dictionary:  # where it has several lemmas, the tag is to choose
        again = again[[len(dictionary.lemmas(pairs[p].form)) < 2 for p in again.tolist()]]
    tags = np.append(known.tags[order], _mistaken_tags(known)[again])
    errs = random.integers(1, 256, len(tags), np.uint8) * (random.random(len(tags)) < FALSIFIED)
    features, right = known.ranker.examples(np.append(order, again), tags, errs, MOST_EXAMPLES)
    targets = Targets(np.arange(len(right) + 1, dtype=np.int64), right, np.ones(len(right)))
    sgd = SGD if len(right) > FEW_EXAMPLES else SGD._replace(smallest=SMALLEST_OF_FEW)
    ranking = fit_loglinear(features, targets, 2, sgd)
    return replace(
        known, ranking=ranking, uninflected=_uninflected(pairs), closed=_closed(pairs, tag_names)
    )


def _closed(pairs: Sequence[Lemmatised], tag_names: Sequence[str]) -> frozenset[int]:
    word_class = number_distinct(name.partition("|")[0] for name in tag_names)[1]
    lemmas = {(word_class[pair.tag], pair.lemma) for pair in pairs}
    sizes = np.bincount([each for each, _ in lemmas], minlength=len(tag_names))
    return frozenset(np.flatnonzero(sizes[word_class] <= CLOSED_SHARE * len(lemmas)).tolist())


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
    for name in "uninflected", "closed":
        if numbers := getattr(lemmatiser, name):
            arrays[f"lemmas.{name}"] = np.array(sorted(numbers), np.int32)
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
    parts = [part for edit in edits for part in edit]
    require(max(map(len, forms + parts)) <= LONGEST, "a known word or a lemma rule is too long")
    require_cell("".join(parts), "a lemma")
    uninflected, closed = (
        frozenset(read.array(name, np.int32, None).tolist() if name in read.names else ())
        for name in ("lemmas.uninflected", "lemmas.closed")
    )
    return Lemmatiser(
        tag_names=tag_names,
        forms=forms,
        tags=read.indices("lemmas.tags", np.int32, len(tag_names), len(forms)),
        edits=edits,
        edit_of=read.indices("lemmas.edit_of", np.int32, len(edits), len(forms)),
        case_of=read.values("lemmas.case_of", 0, CASES - 1, len(forms), dtype=np.uint8),
        ranking=read_loglinear(read, "lemmas.ranking", 2),
        dictionary=dictionary,
        uninflected=uninflected,
        closed=closed,
    )
