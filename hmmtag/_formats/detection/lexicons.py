"""Telling a lexicon's format from all of its lines."""

import re

from hmmtag._formats.detection.evidence import TagLikeness, casing, most, resembles, weigh
from hmmtag._formats.messages import show
from hmmtag._formats.syntax.lexicons import fields, is_tnt_entry, tnt_tags
from hmmtag._support.audience import option
from hmmtag._support.errors import DataError

_NO_LEMMA = r"-+|_|<unknown>|@\w+@|[0-9.]*[0-9]"  # or a count in its place


def detect_lexicon(name: str, rows: list[list[str]]) -> str:
    """Return the format of rows that each hold a word and then the cells after it."""
    rows = [row for row in rows if not is_tnt_entry(row[0], row[1:])] or rows
    rows = [row for row in rows if fields(row[1:])]
    if most([tnt_tags(row[0], row[1:]) for row in rows]):
        return "tnt"
    _check_is_lexicon(name, rows)

    entries = [(row[0], fields(row[1:])) for row in rows]
    longer = [(word, found) for word, found in entries if len(found) > 1]
    if weigh([(word, found[0]) for word, found in longer]) == TagLikeness.LEMMAS and most(
        [resembles(word, found[0]) for word, found in entries]
    ):
        raise DataError(
            f"{name}: lemmas seem to come before the tags; add the header row 'word lemma tag' "
            f"if they do, or pass {option('format', 'hunpos')} if they do not"
        )
    _check_columns(name, entries)
    # What follows the first tag: another tag, or a lemma?
    tags = {found[0] for _, found in entries}
    casings = set(map(casing, tags))

    def is_lemma(word: str, value: str) -> bool:
        if value in tags:
            return False
        unlike = casing(value) not in ("", *casings)
        return unlike or resembles(word, value) or re.fullmatch(_NO_LEMMA, value) is not None

    lemmas = [(word, found[1]) for word, found in longer if is_lemma(word, found[1])]
    if 2 * len(lemmas) > len(longer) and 2 * len(longer) >= len(entries):
        thirds = [is_lemma(word, found[2]) for word, found in longer if len(found) > 2]
        one_tag = all(len(row) > 2 and " " not in row[1] for row in rows) and all(thirds)
        doubtful = [
            value
            for word, found in longer
            for value in found[3::2]
            if value.isupper() and value in tags and not resembles(word.upper(), value)
        ]
        if not doubtful:
            return "pairs" if one_tag else "treetagger"
    else:
        doubtful = [x for word, x in lemmas if word == x and casing(x) not in casings]
    if most([" " in cell for row in rows for cell in row[1:]], 0.9):
        doubtful += [found[1] for _, found in longer if found[1] not in tags]
    if doubtful := [value for value in doubtful if casing(value)]:
        raise DataError(
            f"{name}: cannot tell whether {show(doubtful[0])} is a lemma or a tag; pass "
            f"{option('format', 'treetagger')} or {option('format', 'hunpos')}"
        )
    return "hunpos"


def _check_columns(name: str, entries: list[tuple[str, list[str]]]) -> None:
    """Refuse a comment at the top, and a count or the like where the first tag belongs."""
    (top, remark), *rest = entries or [("", [])]
    styles = {casing(found[0]) for _, found in rest}
    if top.startswith("#") and rest and casing(remark[0]) not in ("", *styles):
        raise DataError(
            f"{name}: the first line may be a comment; start it with %% if it is, "
            f"or pass {option('format', 'hunpos')} if {show(top)} is a word"
        )
    if all(len(found) > 1 for _, found in entries):
        first, second = (weigh([(word, found[i]) for word, found in entries]) for i in (0, 1))
        if first <= TagLikeness.POSSIBLE and second >= TagLikeness.CODES:
            raise DataError(
                f"{name}: the tags seem to be in column 3; add a header row with 'word' and 'tag' "
                f"if they are, or pass {option('format', 'hunpos')} if column 2 holds tags too"
            )


def _check_is_lexicon(name: str, rows: list[list[str]]) -> None:
    if rows and re.match(r'\{"|"[^"]+": ', " ".join(rows[0]) + " "):
        raise DataError(f"{name} looks like JSON; a lexicon has a word and its tags on each line")
    is_conllu = most([len(row) == 10 and row[0].isdecimal() for row in rows], 0.3)
    is_wordtag = most([all("/" in cell[1:-1] for cell in row) for row in rows])
    if is_conllu or is_wordtag:
        raise DataError(
            f"{name} is a tagged corpus; build_lexicon ('hmmtag lexicon') draws a lexicon from one"
        )
    # In running text the lines are long, and their first words recur as "tags".
    cells = {cell for row in rows for cell in row[1:]}
    first = {row[0].lower() for row in rows if row[0].isalpha()}
    recur = len(first & cells) >= max(10, len(first) / 5) and len(cells) > len(rows)
    if recur and most([len(row) > 3 and not resembles(row[0], row[2]) for row in rows]):
        raise DataError(
            f"{name} looks like running text, as its words also stand where tags belong; if it is "
            f"a lexicon, pass {option('format', 'hunpos')}"
        )
