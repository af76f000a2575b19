"""What the headings of a table, or the keys of a JSON record, say about their columns."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from hmmtag._formats.conllu import COLUMNS
from hmmtag._formats.detection.evidence import (
    PLACEHOLDERS,
    Pairs,
    TagLikeness,
    are_reversed,
    casing,
    enough_to_discard,
    is_code,
    is_universal,
    most,
    weigh,
)
from hmmtag._formats.messages import overwrites_words
from hmmtag._formats.options import UPOS_FEATS, ReadOptions
from hmmtag._formats.vertical import is_note, quotes_every_cell, split_cells
from hmmtag._util.errors import DataError
from hmmtag._util.options import option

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
_PAIR = r'\[\s*"([^"]*)"\s*,\s*"([^"]*)"\s*\]'
_FEW_PAIRS = 5  # so many sentences of two words may be chance
_SAMPLE = 200  # lists


class Header(NamedTuple):
    position: int  # among the lines of the file, from 0
    separator: str
    names: list[str]  # in their plain spelling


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


def plain(name: str) -> str:
    """Return a heading in lower case, with only its letters and digits."""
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


class RecordLayout:
    """Finds the words and tags in JSON, once for each set of keys that a file's records have.

    It refuses by ValueError, to which the parser adds the file and the line.
    """

    def __init__(self, name: str, options: ReadOptions, head: list[str]) -> None:
        self._name, self._options = name, options
        self._keys: dict[tuple[str, ...], tuple[str, str]] = {}
        pairs = re.findall(_PAIR, "".join(head))
        if options.format is None and len(pairs) > 2 and are_reversed(pairs):
            raise DataError(
                f"{name}: the tags seem to come before the words; write [word, tag] if they do, "
                f"or pass {option('format', 'jsonl')} if they do not"
            )
        self._checked_lists = options.format is not None
        # A line holds one sentence, unless it is the only line.
        by_lines = sum(line.startswith('[["') for line in head) > 1
        evidence = weigh(pairs, options.model_tags)
        self._pairs_are_tagged = by_lines or evidence >= enough_to_discard(options)
        self._casings = {casing(value) for _, value in pairs} | {""}

    def keys(self, record: dict[str, Any]) -> tuple[str, str] | None:
        """Return the keys of the words and of the tags. The second may be a new one."""
        signature = tuple(record)
        if signature not in self._keys:
            names = [plain(key) for key in record]
            word = word_column(names)
            word = self._unnamed_words(record, names) if word is None else word
            if word is None:
                return None
            self._keys[signature] = signature[word], self._tag_key(record, names, word)
        return self._keys[signature]

    def _unnamed_words(self, record: dict[str, Any], names: list[str]) -> int | None:
        """Under any key, the only list of strings beside the tags holds the words."""
        lists = {i: x for i, x in enumerate(record.values()) if isinstance(x, list)}
        if not all(map(_is_strings, lists.values())) or len(set(map(len, lists.values()))) > 1:
            return None  # a wrapper, with its sentences and perhaps a list of its tags
        asked = plain(str(self._options.column))
        tags = set(tag_columns(names))
        rest = [i for i in lists if names[i] != asked and i not in tags]
        if len(rest) > 1:
            keys = list(record)
            raise ValueError(
                f"no key says where the words are; rename {keys[rest[0]]!r} or another to 'words'"
            )
        return rest[0] if rest and len(lists) > 1 else None

    def sentence_keys(self, token: dict[str, Any]) -> list[str]:
        """Return the keys that number a token's sentence and document."""
        pattern = f"{SENTENCE}|{DOCUMENT}"
        return [key for key in token if re.fullmatch(pattern, plain(key))]

    def _tag_key(self, record: dict[str, Any], names: list[str], word: int) -> str:
        options, keys, values = self._options, list(record), list(record.values())
        # Beside a list of words, a single "label" is the sentence's and not the tokens'.
        per_token = type(values[word]), type(None)
        names = [
            name if isinstance(value, per_token) or name == "tags" else ""
            for name, value in zip(names, values, strict=True)
        ]
        pairs_in = partial(_pairs, values, word)
        tag = tag_column(self._name, names, options, pairs_in)
        if tag == word and options.tags == "none":
            raise overwrites_words(self._name, options.column)
        if tag is not None and (
            options.tags != "none" or self._holds_tags(names[tag], values[tag], pairs_in(tag))
        ):
            return keys[tag]
        lists = [key for key, name in zip(keys, names, strict=True) if name and key != keys[word]]
        if lists and options.tags == "all":
            raise ValueError(f"no key says where the tags are; try {option('column', lists[0])}")
        usual = "tags" if isinstance(values[word], list) else "tag"
        column = str(options.column)
        taken = tag_columns(names) or not is_conllu_column(column)
        fresh = column if taken else usual
        while fresh in record:
            fresh = "new_" + fresh
        return fresh

    def _holds_tags(self, name: str, tags: Any, pairs: Pairs) -> bool:
        strings = all(isinstance(tag, str | None) for tag in _as_list(tags))
        return strings and may_overwrite(name, pairs, self._options)

    def check_lists(self, lists: list[Any]) -> None:
        """Refuse lists that are about to be read as sentences of words, if they hold tags."""
        if self._checked_lists or not all(map(_is_strings, lists)):
            return
        self._checked_lists = True
        lists, found = lists[:_SAMPLE], []
        widths = set(map(len, lists))
        if len(widths) == 1 and len(lists) == 2:  # [words, tags]
            found.append(list(zip(*lists, strict=True)))
        if len(widths) == 1 and len(lists[0]) > 2:  # [word, lemma, tag], and the like
            found += [[(x[0], x[i]) for x in lists] for i in range(1, min(len(lists[0]), 10))]
        for pairs in found:
            if len(pairs) > 2 and weigh(pairs, self._options.model_tags) >= TagLikeness.CODES:
                raise ValueError(
                    f"{pairs[0][1]!r} seems to be a tag, but is in no [word, tag] pair; write "
                    f'{{"words": [...], "tags": [...]}}, or pass {option("format", "jsonl")} '
                    "if it is a word"
                )

    def are_tagged(self, pairs: list[list[Any]]) -> bool:
        """Say whether lists of two strings are tagged tokens, and not sentences of two words."""
        options = self._options
        filled = [(word, tag) for word, tag in pairs if tag and isinstance(tag, str)]
        if options.tags != "none" or options.format or len(filled) < len(pairs):
            return True
        evidence = weigh(filled, options.model_tags)
        coded = most([is_code(tag) for _, tag in filled if casing(tag)])
        suspect = evidence >= TagLikeness.CAPITALS or coded or len(pairs) > _FEW_PAIRS
        if evidence >= enough_to_discard(options):
            self._pairs_are_tagged = True
        elif self._pairs_are_tagged and {casing(tag) for _, tag in filled} <= self._casings:
            return True
        elif self._pairs_are_tagged or suspect:
            raise ValueError(
                f"cannot tell whether {filled[0][1]!r} is a tag or a word; pass "
                f'{option("format", "jsonl")} if it is a tag, or write {{"words": [...]}}'
            )
        return self._pairs_are_tagged


def _is_strings(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(x, str) for x in value)


def _as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _pairs(values: list[Any], word: int, column: int) -> Pairs:
    """Return the words of a record, each with what is written under another key."""
    pairs = zip(_as_list(values[word]), _as_list(values[column]), strict=False)
    return [(str(w), str(value)) for w, value in pairs if value not in (None, *PLACEHOLDERS)]
