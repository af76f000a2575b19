"""Markup among the words: HTML tags and footnote marks are hidden, and entities are decoded.

Treebanks have next to none of these. The tagger would take one for a rare word, and would choose
its neighbours' tags to suit that.
"""

import re
from collections.abc import Container, Iterator
from itertools import compress, count

import numpy as np
from numpy.typing import NDArray

from hmmtag._util.arrays import starts
from hmmtag._words.text import NumberedWords

_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_MARKUP = re.compile(
    r"</?[A-Za-z][\w:-]*(\s[^<>]*)?/?>|<[!?].+>"  # a tag, a comment or a declaration
    rf"|\[(\d[\d,–\s-]*|[a-z]|\^\w+)\]|[{_RAISED}][{_RAISED},⁻–-]*"  # a footnote mark
)
_ENTITY = re.compile(r"&(#[0-9]{1,7}|#[xX][0-9a-fA-F]{1,6}|[A-Za-z][A-Za-z0-9]{1,31});")
_SIGN = re.compile(rf"[<\[&{_RAISED}]")  # every kind has one of these


def may_have_markup(forms: list[str]) -> bool:
    """A quick test of many forms at once."""
    return _SIGN.search("".join(forms)) is not None


def with_a_sign(forms: list[str]) -> Iterator[int]:
    """Yield the places of the only forms that can be markup or have an entity."""
    return compress(count(), map(_SIGN.search, forms))


def is_markup(form: str, known: Container[str]) -> bool:
    """Whether to hide a form. An entity for a space is hidden too, but no word that is known."""
    blank = _ENTITY.fullmatch(form) and not _character(form).strip()
    return bool(blank or _MARKUP.fullmatch(form)) and form not in known


def decoded(form: str) -> str:
    """Return a form with characters in place of its entities, except for the invisible ones."""
    if "&" not in form:
        return form
    return _ENTITY.sub(lambda entity: _character(entity[0]).strip() or entity[0], form)


def without(words: NumberedWords, hidden: list[bool]) -> tuple[NumberedWords, NDArray[np.bool_]]:
    """Leave out the words with the hidden forms. Return the rest, and which words they are."""
    shown = ~np.array(hidden, np.bool_)[words.form_number]
    sentence_start = starts(shown.view(np.int8))[words.sentence_start]
    return NumberedWords(words.forms, words.form_number[shown], sentence_start), shown


def _character(entity: str) -> str:
    """Return what an entity stands for, "" if that is invisible, or itself if HTML lacks it."""
    import html.entities

    if entity[1] != "#" and entity[1:] not in html.entities.html5:
        return entity
    text = html.unescape(entity)
    return text if text.isprintable() else ""
