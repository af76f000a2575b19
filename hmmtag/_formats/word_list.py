"""Reading a user's own words, with their lemmas and tags: from a mapping, a table or JSON."""

import json
import os
import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from difflib import get_close_matches
from typing import Any, NamedTuple

from hmmtag._formats.detection.headings import plain, word_column
from hmmtag._formats.encodings import read_lines
from hmmtag._formats.messages import error_at, show
from hmmtag._formats.sentences import UNIVERSAL_TAGS
from hmmtag._formats.vertical import entry_cells
from hmmtag._util.errors import DataError

WordList = Mapping[str, Mapping[str, str | None] | None] | Iterable[str] | os.PathLike[str]

LONGEST_WORD = 256  # characters
_HEADER_WITHIN = 6  # lines from the top, as a title may stand above it
_LONGEST_HEADER = 2000  # characters
_JSON = re.compile(r'\s*(\{\s*["}]|\[\s*["{\]])')
_ADD_A_HEADER = "name the columns in a first line, from: word, lemma, upos, xpos, feats"
_TAG_IN_WORD = re.compile(
    rf"\w\W*[ ,;/|]({'|'.join(sorted(UNIVERSAL_TAGS - {'X'}))})\b|[^\W\d_A-Z][,;|][A-Z_]{{3,}}$"
)


class Entry(NamedTuple):
    """What a user says of a word. A column that is left to the annotator is None."""

    lemma: str | None = None
    upos: str | None = None
    xpos: str | None = None
    feats: str | None = None

    def updated(self, later: "Entry") -> "Entry":
        return Entry(*[new or old for old, new in zip(self, later, strict=True)])


def read_words(source: WordList) -> dict[str, Entry]:
    """Check and return the words of a mapping, a list or a file. A string names a file."""
    if isinstance(source, str | os.PathLike):
        return _read_file(*read_lines(source, "a list of words"))
    # A data frame would give the names of its columns.
    if isinstance(source, bytes) or not isinstance(source, Iterable) or hasattr(source, "columns"):
        raise TypeError(f"words must be a mapping, a list of words or a path, got {show(source)}")
    words: dict[str, Entry] = {}
    for word in source:
        _add(words, word, source[word] if isinstance(source, Mapping) else None)
    return words


def _add(words: dict[str, Entry], word: Any, columns: Any) -> None:
    if not isinstance(word, str):
        raise TypeError(f"a word must be a string, got {show(word)}")
    if not isinstance(columns, Mapping | None):
        example = "{'lemma': ..., 'upos': ...}"
        raise TypeError(f"{show(word)} must have None or {example}, got {show(columns)}")
    if not 0 < len(word := _tidy(word)) <= LONGEST_WORD:
        raise DataError(f"a word must have 1 to {LONGEST_WORD} characters, got {show(word)}")
    cells = {}
    for name, value in (columns or {}).items():
        if name not in Entry._fields:
            raise DataError(f"{show(word)} has {show(name)}; expected lemma, upos, xpos or feats")
        if not isinstance(value, str | None):
            raise TypeError(f"the {name} of {show(word)} must be a string, got {show(value)}")
        if " " in (value := _tidy(value or "")) and name != "lemma":
            raise DataError(f"the {name} of {show(word)} has a space in it: {show(value)}")
        cells[name] = None if value in ("", "_") else value
    earlier, entry = words.get(word, Entry()), Entry(**cells)
    words[word] = earlier.updated(entry)
    if words[word] != entry.updated(earlier):
        raise DataError(f"{show(word)} is listed twice with different values; it can have one set")


def _tidy(text: str) -> str:
    text = unicodedata.normalize("NFC", " ".join(str.split(text)))
    if re.search("[\0-\x1f\ud800-\udfff]", text):
        raise DataError(f"{show(text)} has a control character or half a surrogate pair")
    return text


def _read_file(path: str, lines: list[str]) -> dict[str, Entry]:
    is_json = path.lower().endswith(".json") or _JSON.match("".join(lines))
    words: dict[str, Entry] = {}
    for number, word, columns in (_json_rows if is_json else _table_rows)(path, lines):
        try:
            _add(words, word, columns)
        except (TypeError, DataError) as error:
            raise error_at(path, number, str(error)) from None
    return words


def _json_rows(path: str, lines: list[str]) -> Iterator[tuple[int, Any, Any]]:
    """Read an object like the mapping, or a list of words or of records that have a "word"."""
    text = "\n".join(lines)
    try:
        pairs = json.loads(text, object_pairs_hook=tuple)  # which keeps a key that is repeated
    except (ValueError, RecursionError) as error:
        cause = f"this is not valid JSON: {getattr(error, 'msg', error)}"
        raise error_at(path, getattr(error, "lineno", 1), cause) from None
    if not isinstance(pairs, tuple | list):
        raise error_at(path, 1, f"expected a JSON object or list, got {show(pairs)}")
    for item, number in zip(pairs, _item_lines(text), strict=False):
        word, columns = item if isinstance(pairs, tuple) else (item, None)
        if isinstance(word, tuple):
            columns = dict(word)
            word = columns.pop("word", None) or columns.pop("form", None) or dict(word)
        yield number, word, dict(columns) if isinstance(columns, tuple) else columns


def _item_lines(text: str) -> Iterator[int]:
    """Yield the line on which each item of a valid JSON list or object starts."""
    number, depth, is_due = 1, 0, False
    for token in re.findall(r'"(?:[^"\\]|\\.)*"|[^ \t]', text):
        if token == "\n":
            number += 1
            continue
        if is_due:
            yield number
        depth += (token in "[{") - (token in "]}")
        is_due = depth == 1 and token in "[{,"


def _table_rows(path: str, lines: list[str]) -> Iterator[tuple[int, Any, Any]]:
    skipped, separator, header = _header(path, lines)
    names = header or ["word", *Entry._fields]
    for number, line in enumerate(lines[skipped:], skipped + 1):
        if not line or line.startswith(("# ", "```")):  # "#hashtag" is a word
            continue
        cells = entry_cells(line, separator, path, number)
        row = {name: cell for name, cell in zip(names, cells, strict=False) if name and cell}
        if any(re.fullmatch(r'"\w[^"]*', cell) for cell in row.values()):
            raise error_at(path, number, "a quoted cell has a tab or a line end in it")
        if any(cells[len(names) :]):
            raise error_at(path, number, f"expected at most {len(names)} columns: {show(line)}")
        if (tag := row.pop("pos", None)) and row.setdefault("upos", tag) not in UNIVERSAL_TAGS:
            raise error_at(path, number, f"{show(tag)} is no UPOS; head its column upos or xpos")
        if not header and len(row) == 1 and _TAG_IN_WORD.search(line[: 2 * LONGEST_WORD]):
            raise error_at(path, number, f"{show(line)} needs tabs between its columns")
        if not header and _is_tag(row.get("lemma", ""), row.get("word", "")):
            cause = f"the second column is for lemmas, but has {row['lemma']}; {_ADD_A_HEADER}"
            raise error_at(path, number, cause)
        if row:
            yield number, row.pop("word", ""), row


def _is_tag(lemma: str, word: str) -> bool:
    """Say whether what stands for a word's lemma is more likely its tag."""
    unrelated = lemma[:1].lower() != word[:1].lower() and not word.isupper()
    own = len(lemma) > 2 and lemma.isupper() and lemma.isalpha()
    heading = lemma.lower() in ("category", "class", "label", "type")
    return (unrelated and (own or heading)) or lemma in UNIVERSAL_TAGS - {"X", word}


def _header(path: str, lines: list[str]) -> tuple[int, str, list[str] | None]:
    """Return how many lines to skip, the separator, and the name of each column if a line says."""
    for number, line in enumerate((x[:_LONGEST_HEADER] for x in lines[:_HEADER_WITHIN]), 1):
        separator = next((each for each in "\t;,| " if each in line.lstrip("# ")), "\t")
        names = [plain(cell) for cell in line.lstrip("# ").split(separator.strip(" ") or None)]
        names = ["pos" if name == "tag" else name for name in names]
        known = [name if name in (*Entry._fields, "pos") else "" for name in names]
        # Any other column is passed over, unless its name looks like a slip.
        slips = [n for n in names if n not in known and get_close_matches(n, Entry._fields, 1, 0.8)]
        if (word := word_column(names)) is None or not (any(known) or slips):
            continue
        known[word] = "word"
        if separator == " " and not all(known):  # a title or a comment
            continue
        if wrong := slips + [name for name in known if name and known.count(name) > 1]:
            cause = f"the column {show(wrong[0])} is misspelt or repeated; {_ADD_A_HEADER}"
            raise error_at(path, number, cause)
        return number, separator, known
    text = "".join(lines)
    if path.lower().endswith(".csv") and "\t" not in text:
        return 0, max(",;", key=text.count), None
    return 0, "\t", None
