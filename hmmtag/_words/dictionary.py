"""A language's word forms with their lemmas, in a few bytes for each form.

What it says of a word is the edit that turns the word into its lemma, the class of that lemma's
paradigm, which is the set of the edits of all its forms, and perhaps a tag of the dictionary's own.
"""

import re
import unicodedata
from bisect import bisect_left
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, groupby, islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hmmtag._util.arrays import Ints, starts, starts_of
from hmmtag._util.checked import CheckedArrays, fields, strings
from hmmtag._util.container import require
from hmmtag._util.errors import DataError
from hmmtag._words._dictionary import (
    LONGEST,
    FormAutomaton,
    arcs_are_sound,
    build_automaton,
    find_edits,
)
from hmmtag._words._spelling import word_keys
from hmmtag._words.text import number_distinct
from hmmtag._words.variants import fold_character, normalise

Row = tuple[str, ...]  # a form, a lemma and perhaps a tag

_CHUNK = 2048  # rows that are normalised together
_LEVELS = (1, 2, 4)  # how many edits the paradigms of a class share, from coarse to fine


@dataclass(frozen=True, eq=False, repr=False)
class Dictionary:
    """Forms and their lemmas. Every lemma counts as a form too.

    arcs and root are an automaton that leads from each normalised form to an entry.
    Entry k has the readings r from entry_start[k] to entry_start[k + 1], in order of lemma.
    A reading is the edit entry_edits[r] with the tag tags[entry_tags[r]]. Tag 0 is "", for none.
    entry_paradigm[k] is the class of the form's own paradigm, or -1 if it is no lemma.
    A row of paradigms puts such a class in three wider ones, and gives log2 of its number of forms.
    Edit 0 changes nothing, and the others are numbered from the commonest on.
    A row of edits has the numbers of bytes to cut from the front and the back of a form, and
    three places in affixes, which bound the bytes to put at the front and the back.
    credit names where the dictionary came from, if that is known.
    """

    arcs: NDArray[np.int32]
    root: int
    entry_start: Ints
    entry_edits: Ints
    entry_paradigm: Ints
    paradigms: Ints
    edits: Ints
    affixes: NDArray[np.uint8]
    n_forms: int
    credit: str
    entry_tags: Ints
    tags: list[str]

    @cached_property
    def automaton(self) -> FormAutomaton:
        """The same dictionary, for the kernels."""
        return FormAutomaton(self)

    @cached_property
    def tag_parts(self) -> tuple[Ints, NDArray[np.uint64]]:
        """(start, keys): tag t has the parts keys[start[t]:start[t + 1]], its word class first."""
        parts = list(map(_parts, self.tags))
        return starts_of(parts), word_keys([*chain(*parts)])

    @cached_property
    def class_bits(self) -> NDArray[np.uint64]:
        """One of 64 bits for the word class of each tag, or 0 for no tag."""
        classes = number_distinct(tuple(_parts(tag)[:1]) for tag in self.tags)[1].tolist()
        return np.array([k and 1 << k % 64 for k in classes], np.uint64)

    def lemmas(self, form: str) -> tuple[str, ...]:
        """Return a form's lemmas, sorted, or else those of its lower-case or capitalised form."""
        return self.automaton.lemmas(normalise(form))

    def __contains__(self, form: str) -> bool:
        return bool(self.lemmas(form))

    def is_lemma(self, word: str) -> bool:
        """Say whether a word, in just this spelling and case, is the lemma of some form."""
        return self.automaton.is_lemma(str.__str__(word))

    def __repr__(self) -> str:
        return f"<Dictionary of {self.n_forms:,} forms>"

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "automaton"}


def _parts(tag: str) -> list[str]:
    """Return a tag's word class, the whole tag, and its other parts with that class.

    Marks divide a tag such as V;PST or <n><pl>. In one such as Ncmsn, each place is a part.
    """
    source, _, name = tag.partition(" ")
    word_class, *others = re.findall(r"[^\s;,|:+./<>\[\]()]+", name) or [name]
    if not others and not word_class.islower():
        places = [f"{k}={letter}" for k, letter in enumerate(word_class) if k and letter != "-"]
        word_class, others = word_class[:1], places
    parts = [word_class, name, *[f"{word_class} {part}" for part in others]]
    return [f"{source} {part}" for part in dict.fromkeys(parts) if part]


def build_dictionary(rows: Iterable[Row], credit: str = "") -> Dictionary:
    """Compile rows. Their order and any repeats make no difference."""
    records = _distinct(list(_records(rows)))
    if not records:
        raise DataError("the dictionary is empty")
    edit_of, lemma_of, tag_of, edits, lemmas, tags = find_edits(records)
    if missing := _unlisted(lemmas, records):
        records = sorted(records + missing)
        edit_of, lemma_of, tag_of, edits, lemmas, tags = find_edits(records)
    edit_of, edits = _commonest_first(edit_of, edits)
    paradigm_of, paradigms = _classify_paradigms(edit_of, lemma_of)
    arcs, root, entries = build_automaton(
        records,
        edit_of.astype(np.int64) * len(tags) + tag_of,
        dict(zip(lemmas, paradigm_of.tolist(), strict=True)),
    )
    readings = np.array([reading for entry in entries for reading in entry[1:]], np.int64)
    return Dictionary(
        arcs,
        root,
        starts(np.array([len(entry) - 1 for entry in entries], np.int64)),
        readings // len(tags),
        np.array([entry[0] for entry in entries], np.int64),
        paradigms,
        *_edit_table(edits),
        n_forms=len(records),
        credit=credit,
        entry_tags=readings % len(tags),
        tags=[tag.decode() for tag in tags],
    )


def _records(rows: Iterable[Row]) -> Iterator[bytes]:
    """Yield each row in UTF-8, with its form normalised and zero bytes between its cells."""
    remaining = iter(rows)
    while chunk := list(islice(remaining, _CHUNK)):
        if "\0" in "".join(chain.from_iterable(chunk)):
            row = next(row for row in chunk if "\0" in "".join(row))
            raise DataError(f"a dictionary cannot hold the zero byte in {row!r:.100}")
        if not _are_normalised("\0".join([row[0] for row in chunk])):
            chunk = [(normalise(form), *others) for form, *others in chunk]
        try:
            yield from map(str.encode, map("\0".join, chunk))
        except UnicodeEncodeError as error:
            raise DataError(f"the dictionary has a broken character in {error.object!r}") from None


def _are_normalised(words: str) -> bool:
    """A test of many words at once, which is far quicker than normalising each."""
    codes = np.frombuffer(words.encode("utf-32-le", "surrogatepass"), "<i4")
    characters = map(chr, np.flatnonzero(np.bincount(codes)).tolist())
    return all(fold_character(c) == c for c in characters) and unicodedata.is_normalized(
        "NFC", words
    )


def _distinct(records: list[bytes]) -> list[bytes]:
    records.sort()
    return [record for record, _ in groupby(records)]


def _unlisted(lemmas: list[bytes], records: list[bytes]) -> list[bytes]:
    """Return records that make each lemma a form, both as it is spelled and normalised."""

    def is_listed(form: bytes) -> bool:
        place = bisect_left(records, form + b"\0")
        return place < len(records) and records[place].startswith(form + b"\0")

    own = [lemma + b"\0" + lemma for lemma in lemmas]
    own += _records((lemma, lemma) for lemma in map(bytes.decode, lemmas))
    return [record for record in set(own) if not is_listed(record.partition(b"\0")[0])]


def _commonest_first(edit_of: Ints, edits: list[bytes]) -> tuple[NDArray[np.int32], list[bytes]]:
    """Renumber the edits by how many lemmas have them. Edit 0, which changes nothing, stays."""
    order = np.append(0, 1 + np.argsort(-np.bincount(edit_of)[1:], kind="stable"))
    return np.argsort(order).astype(np.int32)[edit_of], [edits[k] for k in order]


def _classify_paradigms(edit_of: Ints, lemma_of: Ints) -> tuple[Ints, Ints]:
    """Return the class of each lemma, and a Dictionary's paradigms.

    A lemma is known by the commonest few of its edits. Those are its regular endings, so a missing
    or irregular form seldom changes its class.
    """
    n = np.int64(edit_of.max() + 1)
    rank = (edit_of - 1) % n  # edit 0 goes last, as nearly every lemma is a form of itself
    keys = np.sort(lemma_of * n + rank)
    lemma, ranked = np.divmod(keys[np.diff(keys, prepend=-1) > 0], n)  # once for all its tags
    sizes = np.bincount(lemma)
    first = starts(sizes)[:-1]

    classes, levels = np.zeros(len(sizes), np.int64), []
    for k in range(max(_LEVELS)):
        edit = np.where(k < sizes, ranked[first + np.minimum(k, sizes - 1)], n)
        classes = np.unique(classes * (n + 1) + edit, return_inverse=True)[1]
        levels += [classes] * (k + 1 in _LEVELS)
    levels.append(np.digitize(sizes, 2 ** np.arange(1, 8)))
    _, example, classes = np.unique(
        8 * classes + levels[-1], return_index=True, return_inverse=True
    )
    return classes, np.column_stack(levels)[example].astype(np.int64)


def _edit_table(edits: list[bytes]) -> tuple[Ints, NDArray[np.uint8]]:
    """Return a Dictionary's edits and affixes. Equal affixes are stored once."""
    affixes, places, rows = bytearray(b"\0"), dict[bytes, int](), []
    for edit in edits:
        front, back, prefix, suffix = edit.split(b"\0")
        place = places.setdefault(prefix + suffix, len(affixes))
        if place == len(affixes):
            affixes += prefix + suffix
        middle = place + len(prefix)
        rows.append((len(front), len(back), place, middle, middle + len(suffix)))
    return np.array(rows, np.int64), np.frombuffer(bytes(affixes), np.uint8)


def store_dictionary(
    dictionary: Dictionary | None,
) -> tuple[dict[str, Any], dict[str, NDArray[Any]]]:
    """Return what to add to a model file's header, and to its arrays."""
    if dictionary is None:
        return {}, {}
    meta = {name: getattr(dictionary, name) for name in ("root", "n_forms", "credit")}
    names = "arcs entry_start entry_edits entry_paradigm paradigms edits affixes"
    if len(dictionary.tags) > 1:
        meta, names = meta | {"tags": dictionary.tags}, f"{names} entry_tags"
    return {"forms": meta}, fields("forms", dictionary, names)


def read_stored_dictionary(read: CheckedArrays) -> Dictionary | None:
    """Return the dictionary of a model file, checked for all that the kernel relies on."""
    if "forms" not in read.meta:
        return None
    root, n_forms, credit = (read.meta["forms"][key] for key in ("root", "n_forms", "credit"))
    require(type(n_forms) is int and type(credit) is str, "the dictionary's header is malformed")
    affixes = read.array("forms.affixes", np.uint8, None)
    edits = read.values("forms.edits", 0, max(len(affixes), LONGEST), None, 5, dtype=np.int64)
    places = np.diff(edits[:, 2:], append=len(affixes))
    require(len(affixes) and (places >= 0).all(), "the dictionary has an impossible edit")
    entry_edits = read.indices("forms.entry_edits", np.int64, len(edits))
    tags, entry_tags = [""], np.zeros_like(entry_edits)
    if "tags" in read.meta["forms"]:
        tags = strings(read.meta["forms"]["tags"], "the dictionary's tags")
        entry_tags = read.indices("forms.entry_tags", np.int64, len(tags), len(entry_edits))
    paradigms = read.array("forms.paradigms", np.int64, None, len(_LEVELS) + 1)
    entry_paradigm = read.values(
        "forms.entry_paradigm", -1, len(paradigms) - 1, None, dtype=np.int64
    )
    entry_start = read.starts("forms.entry_start", len(entry_paradigm), len(entry_edits))
    arcs = read.array("forms.arcs", np.int32, None)
    sound = (
        type(root) is int and 0 <= root < len(arcs) and arcs_are_sound(arcs, len(entry_paradigm))
    )
    require(sound, "the dictionary has an arc that leads nowhere")
    return Dictionary(
        arcs,
        root,
        entry_start,
        entry_edits,
        entry_paradigm,
        paradigms,
        edits,
        affixes,
        n_forms,
        credit,
        entry_tags,
        tags,
    )
