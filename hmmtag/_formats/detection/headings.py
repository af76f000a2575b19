"""What the headings of a table, or the keys of a JSON record, say about their columns."""

import re
from collections.abc import Callable
from typing import NamedTuple

from hmmtag._formats.detection.evidence import Pairs, TagLikeness, is_universal, most, weigh
from hmmtag._formats.options import UPOS_FEATS, ReadOptions
from hmmtag._formats.syntax.conllu import COLUMNS
from hmmtag._formats.syntax.rows import is_note, quotes_every_cell, split_cells
from hmmtag._support.audience import option
from hmmtag._support.errors import DataError

# Patterns for names in their plain spelling. Where several match, the earlier pattern wins.
_WORDS = ["words?", "tokens?", "(word)?forms?|tokentexts?|orth|surface", "text"]
_POS = ["upos(tags?)?", "pos(tags?)?|partofspeech", "xpos(tags?)?"]
FURTHER_TAG = "tag[0-9]+"
_VAGUE = ["tags?", "labels?", FURTHER_TAG]  # these may as well hold names, chunks or opinions
_NUMBER = "(id|no|nr|num|number|idx|index)"
SENTENCE = f"sent(ence)?s?{_NUMBER}?|s{_NUMBER}"
DOCUMENT = f"(doc|document|file|filename|par|para|paragraph){_NUMBER}?|text{_NUMBER}"
COUNTER = f"(token|tok|word)?{_NUMBER}|"
# These number sentences only if their values bear it out.
MAYBE_SENTENCE = f"(?!.*(word|tok|lemma|head|tag|pos|label))(.+{_NUMBER}|utterance|line|segment)"
DERIVED = "lemmas?|chunk"
_OTHERS = [DERIVED, SENTENCE, DOCUMENT, COUNTER]
_HEADER_WITHIN = 6  # lines from the top


class Header(NamedTuple):
    position: int  # among the lines of the file, from 0
    separator: str
    names: list[str]  # in their plain spelling


def plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())


def word_column(names: list[str]) -> int | None:
    return _best(names, _WORDS)


def tag_columns(names: list[str]) -> list[int]:
    return [i for i, name in enumerate(names) if _best([name], _POS + _VAGUE) is not None]


def _best(names: list[str], patterns: list[str]) -> int | None:
    found = (i for each in patterns for i, name in enumerate(names) if re.fullmatch(each, name))
    return next(found, None)


def is_conllu_column(column: str | int) -> bool:
    """These names are let through for any file, so that formats can be mixed."""
    return column in (*COLUMNS, UPOS_FEATS)


def tag_column(
    file: str, names: list[str], options: ReadOptions, pairs_in: Callable[[int], Pairs]
) -> int | None:
    """Return the column that was asked for, or else the one whose name promises tags.

    `pairs_in` gives some words, each with its value in a column.
    """
    column = str(options.column)
    if plain(column) in names:
        return names.index(plain(column))
    # A file that tells UPOS from XPOS has no stand-in for the one that it lacks.
    rival = column != "upos" and _best(names, [_POS[0], _POS[2]]) is not None
    if rival and column == "xpos" and (found := _best(names, _POS[2:])) is not None:
        return found
    if is_conllu_column(column) and not rival:
        named = _best(names, _POS + _VAGUE)
        if named is None:
            return None
        others = (i for i in tag_columns(names) if i != named)
        return next((i for i in others if _is_better(pairs_in(i), pairs_in(named), options)), named)
    if options.tags == "none":
        return None
    raise DataError(
        f"{file} has nothing named {column!r}, only {', '.join(filter(None, names))}; "
        f"choose one, as in {option('column', names[(tag_columns(names) or [-1])[0]])}"
    )


def _is_better(other: Pairs, named: Pairs, options: ReadOptions) -> bool:
    """Say whether values overrule a heading: "pos" may hold positions, or UPOS beside a "tag"."""
    theirs, ours = (weigh(pairs, options.model_tags) for pairs in (other, named))
    if TagLikeness.MODEL in (theirs, ours) or theirs < TagLikeness.CODES:
        return theirs == TagLikeness.MODEL != ours
    if options.column == "xpos" and most([is_universal(value) for _, value in named]):
        return not most([is_universal(value) for _, value in other])
    return most([value.isdecimal() for _, value in named]) and ours == TagLikeness.NONE


def may_overwrite(name: str, pairs: Pairs, options: ReadOptions) -> bool:
    """Say whether a model's tags may take the place of these values, under this heading."""
    if name == plain(str(options.column)) or not pairs:
        return True
    evidence = weigh(pairs, options.model_tags)
    if options.model_tags and (_best([name], _POS) is None or evidence <= TagLikeness.POSSIBLE):
        return evidence >= TagLikeness.SURE
    return evidence != TagLikeness.LEMMAS


def find_header(head: list[str], column: str | int = "upos") -> Header | None:
    """Return the header row, if the rows below it fit it and only a title is above it."""
    asked = None if isinstance(column, int) or is_conllu_column(column) else plain(column)
    for position, line in enumerate(head[:_HEADER_WITHIN]):
        separator = next((each for each in "\t;,|" if each in line), " ")
        names = [plain(cell) for cell in line.split(None if separator == " " else separator)]
        if f" {separator} " in line or not any(names[1:]):
            continue  # a tokenised sentence, or one token
        known = [_best([name], _WORDS + _POS + _VAGUE + _OTHERS) is not None for name in names]
        if asked not in names:
            numbered = _best(names, [SENTENCE]) is not None
            if word_column(names) is None or not (all(known) or numbered or tag_columns(names)):
                continue
            if separator == " " and not all(known):
                continue  # a sentence that happens to hold "word" and "tag"
        above = [
            each.strip(separator)
            for each in head[:position]
            if not is_note(each) and each != f"sep={separator}"
        ]
        titled = separator != " " and not any(_is_row(each, separator) for each in above)
        header = Header(position, separator, names)
        if (titled or not any(above)) and _fits(header, head[position + 1 :]):
            return header
    return None


def _is_row(line: str, separator: str) -> bool:
    """A comma or semicolon in a title has a space after it."""
    return separator in (line if separator == "\t" else line.replace(separator + " ", ""))


def _fits(header: Header, below: list[str]) -> bool:
    if header.separator == "\t":
        return True
    lines = [line for line in below if line.strip(header.separator) and not is_note(line)]
    quoted, width = quotes_every_cell(lines, header.separator), len(header.names)
    fitting = []
    for line in lines[:100]:
        try:
            cells = split_cells(line, header.separator, quoted)
        except ValueError:
            continue
        # One more for row names or confidences, and one fewer for tags that are still to come.
        fitting.append(width - (len(line.split()) == 1) <= len(cells) <= width + 1)
    return most(fitting) or (not fitting and header.separator != " ")
