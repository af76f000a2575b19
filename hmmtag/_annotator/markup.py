"""Markup among the words: HTML tags and footnote marks are hidden, and entities are decoded.

Treebanks have next to none of these. The tagger would take one for a rare word, and would choose
its neighbours' tags to suit that.
"""

import re
from collections.abc import Callable
from itertools import compress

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


def without_markup(
    words: NumberedWords, is_word: Callable[[str], bool]
) -> tuple[NumberedWords, NDArray[np.bool_]]:
    """Return the words as the tagger is to see them, and which of the given ones they are.

    An entity for a space is hidden too. A form that `is_word` accepts stays as it is.
    """
    forms, is_shown = list(words.forms), np.ones(len(words.forms), np.bool_)
    for k, form in compress(enumerate(words.forms), map(_SIGN.search, words.forms)):
        if not is_word(form):
            blank = _ENTITY.fullmatch(form) and not _character(form).strip()
            forms[k], is_shown[k] = decoded(form), not (blank or _MARKUP.fullmatch(form))
    shown = is_shown[words.form_number]
    sentence_start = starts(shown.view(np.int8))[words.sentence_start]
    return NumberedWords(forms, words.form_number[shown], sentence_start), shown


def decoded(form: str) -> str:
    """Return a form with characters in place of its entities, except for the invisible ones."""
    return _ENTITY.sub(lambda entity: _character(entity[0]).strip() or entity[0], form)


def _character(entity: str) -> str:
    """Return what an entity stands for, "" if that is invisible, or itself if HTML lacks it."""
    import html.entities

    if entity[1] != "#" and entity[1:] not in html.entities.html5:
        return entity
    text = html.unescape(entity)
    return text if text.isprintable() else ""
