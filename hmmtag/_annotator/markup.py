"""Markup among the words: tags, footnote marks and emphasis are hidden, and entities are decoded.

Treebanks have next to none of these. The tagger would take one for a rare word, and would choose
its neighbours' tags to suit that.
"""

import re
from collections.abc import Callable
from itertools import compress

from hmmtag._annotator._records import WordRecord
from hmmtag._tokeniser.characters import ENTITY, entity_character

_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_MARKUP = re.compile(
    r"</?[A-Za-z][\w:-]*(\s[^<>]*)?/?>|<[!?].+>"  # a tag, a comment or a declaration
    rf"|\[(\d[\d,–\s-]*|[a-z]|\^\w+)\]|[{_RAISED}][{_RAISED},⁻–-]*"  # a footnote mark
)
_EMPHASIS = {mark * n for mark in "*_" for n in (1, 2, 3)}
_SIGN = re.compile(rf"[<\[&{_RAISED}]")  # every kind has one of these


def records_of(forms: list[str], is_word: Callable[[str], bool]) -> list[WordRecord]:
    """Return a new record for each form, as the tagger is to see it.

    An entity for a space is hidden too. A form that `is_word` accepts stays as it is.
    """
    records = list(map(WordRecord, forms))
    for k, form in compress(enumerate(forms), map(_SIGN.search, forms)):
        if not is_word(form):
            blank = ENTITY.fullmatch(form) and not entity_character(form).strip()
            records[k] = WordRecord(form, decoded(form))
            records[k].hidden = bool(blank or _MARKUP.fullmatch(form))
    return records


def hide_emphasis(records: list[WordRecord]) -> None:
    """Hide the marks of *this* and __this__, unless the user says what they are."""
    for record in records:
        if record.form in _EMPHASIS and not record.entry:
            record.hidden = True


def decoded(form: str) -> str:
    """Return a form with characters in place of its entities, except for the invisible ones."""
    return ENTITY.sub(lambda entity: entity_character(entity[0]).strip() or entity[0], form)
