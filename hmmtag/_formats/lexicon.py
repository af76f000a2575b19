"""Lexicons: the tags that each word may take."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping

from hmmtag._formats.bytes_in.encodings import check_encoding, read_pieces
from hmmtag._formats.bytes_in.sources import Location, NltkCorpus, Source, Sources, find_sources
from hmmtag._formats.dispatch import check_format
from hmmtag._formats.messages import error_at, show
from hmmtag._formats.reading import read_tagged
from hmmtag._formats.syntax.base import (
    TRACE_TAG,
    TagTable,
    check_length,
    fits_cell,
    most,
    split_tokens,
)
from hmmtag._formats.syntax.table_layout import (
    WORD_HEADINGS,
    check_column_order,
    find_header,
    split_cells,
)
from hmmtag._formats.writing import check_sentence, write_text
from hmmtag._support.audience import option
from hmmtag._support.errors import DataError

Lexicon = dict[str, tuple[str, ...]]

_COMMENT = "%%"
_COUNT = r"[0-9]+(\.[0-9]+)?"


def read_lexicon(
    source: Sources, format: str | None = None, encoding: str | None = None
) -> Lexicon:
    """Return a dict from each word to its sorted tags. A repeated word adds its tags.

    `format` is "hunpos" (word TAG TAG), "treetagger" (word, then a tab before each
    "TAG lemma"), "tnt" (word total TAG count ...) or "pairs" (word TAG, then anything);
    None detects it. `source` and `encoding` are as for read_tagged.
    """
    check_format("format", format, LEXICON_FORMATS)
    encoding = check_encoding(encoding)
    return _collect(
        pair
        for each in find_sources(source, repeatable=False)
        for pair in (
            _corpus_pairs(read_tagged(each.name, partial=True))
            if isinstance(each, NltkCorpus)
            else _file_pairs(each, format, encoding)
        )
    )


def build_lexicon(tagged_sents: Iterable[Iterable[tuple[str, str | None]]]) -> Lexicon:
    """Return a dict from each word of a corpus to its sorted tags, without -NONE- traces."""
    return _collect(_corpus_pairs(tagged_sents))


def write_lexicon(lexicon: Mapping[str, Iterable[str]], destination: Location) -> None:
    """Write a line for each word, with a tab before each tag, in sorted order.

    `destination` is as for write_tagged.
    """
    if not isinstance(lexicon, Mapping) or not all(isinstance(word, str) for word in lexicon):
        raise TypeError(f"a lexicon maps words to their tags, got {show(lexicon)}")
    write_text(render_lexicon(lexicon), destination)


def render_lexicon(lexicon: Mapping[str, Iterable[str]]) -> Iterator[str]:
    """Yield the lines of a lexicon file."""
    return (_render(word, lexicon[word]) for word in sorted(lexicon))


def _render(word: str, tags: Iterable[str]) -> str:
    if isinstance(tags, str):
        raise TypeError(f"the tags of {show(word)} must be a collection, got the string {tags!r}")
    unique = {tag or "" for _, tag in check_sentence([(word, tag) for tag in tags])}
    writable = all(fits_cell(tag) and split_tokens(tag) == [tag] for tag in unique)
    if not (unique and writable and fits_cell(word)) or word.startswith(_COMMENT):
        raise DataError(f"a lexicon file cannot hold {show(word)} with tags {show(sorted(unique))}")
    line = "\t".join([word, *sorted(unique)])
    if split_cells(line, "\t") != line.split("\t"):
        line = "\t".join('"' + cell.replace('"', '""') + '"' for cell in line.split("\t"))
    return line + "\n"


def _collect(pairs: Iterable[tuple[str, str]]) -> Lexicon:
    tags: dict[str, set[str]] = {}
    for word, tag in pairs:
        tags.setdefault(word, set()).add(tag)
    return {word: tuple(sorted(found)) for word, found in tags.items()}


def _corpus_pairs(sents: Iterable[Iterable[tuple[str, str | None]]]) -> Iterator[tuple[str, str]]:
    table = TagTable()
    for number, sent in enumerate(sents, 1):
        for word, tag in check_sentence(sent):
            if tag and tag != TRACE_TAG:
                yield word, table.get(tag) or table.add(tag, "the corpus", number)


def _file_pairs(
    source: Source, format: str | None, encoding: str | None
) -> Iterator[tuple[str, str]]:
    lines = [line for piece in read_pieces(source, encoding) for line in piece.lines]
    rows = _split_rows(source.name, lines, guess=format is None)
    format = format or _detect(source.name, list(rows.values()))
    table = TagTable()
    for number, (word, *cells) in rows.items():
        if format == "tnt" and _is_tnt_entry(word, cells):
            continue
        check_length([word], source.name, number)
        tags = _TAG_FINDERS[format](cells)
        if not (word and tags):
            found = show(lines[number - 1])
            cause = f"expected a word and its tags as in a {format} lexicon, found {found}"
            raise error_at(source.name, number, cause)
        for tag in tags:
            yield word, table.get(tag) or table.add(tag, source.name, number)


def _split_rows(name: str, lines: list[str], guess: bool) -> dict[int, list[str]]:
    """Return the cells of each entry, the word first, by line number."""
    header = find_header(lines) if guess else None
    skip, separator, headings = (header[0] + 1, header[1], header[2]) if header else (0, "\t", [])
    word = next((i for i, heading in enumerate(headings) if heading in WORD_HEADINGS), 0)
    entries = {
        number: line.lstrip(" ")
        for number, line in enumerate(lines[skip:], skip + 1)
        if line and not line.startswith(_COMMENT)
    }
    tabbed = guess and most(["\t" in line for line in entries.values()], 0.8)
    rows: dict[int, list[str]] = {}
    for number, line in entries.items():
        if tabbed and not rows and "\t" not in line and not line.startswith("@"):
            cause = f"{show(line)} has no tab, unlike the rest; start a title with {_COMMENT}"
            raise error_at(name, number, f"{cause}, or pass {option('format', 'hunpos')}")
        try:
            cells = split_cells(line, separator if separator in line else " ")
        except ValueError:
            raise error_at(name, number, "the quotes do not pair up") from None
        if any(cells):
            rows[number] = [cells.pop(word) if word < len(cells) else "", *filter(None, cells)]
    if guess and not header:
        check_column_order(name, list(rows.values()), "hunpos")
    return rows


def _fields(cells: list[str]) -> list[str]:
    return split_tokens(" ".join(cells))


def _tnt_tags(cells: list[str]) -> list[str]:
    fields = _fields(cells)
    counted = len(fields) % 2 and all(re.fullmatch(_COUNT, count) for count in fields[::2])
    return fields[1::2] if counted else []


def _is_tnt_entry(word: str, cells: list[str]) -> bool:
    """Say whether a line is for a class of words (@CARD, @UNKNOWN) or a setting (@USECASE 1)."""
    if re.fullmatch("@(CARD[A-Z]*|UNKNOWN)", word):
        return True
    return re.fullmatch("@[A-Z]+", word) is not None and len(_fields(cells)) < 2


_TAG_FINDERS: dict[str, Callable[[list[str]], list[str]]] = {
    "hunpos": _fields,
    "treetagger": lambda cells: [cell.partition(" ")[0] for cell in cells],
    "tnt": _tnt_tags,
    "pairs": lambda cells: _fields(cells)[:1],
}
LEXICON_FORMATS = list(_TAG_FINDERS)


def _detect(name: str, rows: list[list[str]]) -> str:
    rows = [row for row in rows if not _is_tnt_entry(row[0], row[1:])] or rows
    if most([_tnt_tags(row[1:]) for row in rows]):
        return "tnt"
    is_conllu = most([len(row) == 10 and row[0].isdecimal() for row in rows], 0.3)
    is_wordtag = most([all("/" in cell[1:-1] for cell in row) for row in rows])
    if is_conllu or is_wordtag:
        raise DataError(
            f"{name} is a tagged corpus; build_lexicon ('hmmtag lexicon') draws a lexicon from one"
        )

    cells = [cell for row in rows for cell in row[1:]]
    if _is_running_text(rows, set(cells)):
        raise DataError(
            f"{name} looks like running text, as its words also stand where tags belong; if it is "
            f"a lexicon, pass {option('format', 'hunpos')}"
        )
    first = {cell.partition(" ")[0] for cell in cells}
    if most([" " in cell for cell in cells], 0.9):
        # "TAG lemma" or "TAG TAG"? Tags are mostly capitals, and recur as first fields.
        second = [cell.partition(" ")[2] for cell in cells]
        if any(len(row) > 2 for row in rows) or not most(
            [x in first or x.isupper() for x in second]
        ):
            return "treetagger"
        if not all(x in first for x in second):
            raise DataError(
                f"{name}: cannot tell whether {show(second[0])} is a lemma or a tag; pass "
                f"{option('format', 'treetagger')} or {option('format', 'hunpos')}"
            )
        return "hunpos"
    if rows and all(len(row) == 3 for row in rows):
        # A third column of lemmas or counts is spelled unlike the tags.
        tags_are_capitals = most([row[1].isupper() for row in rows])
        if tags_are_capitals and most([row[2].islower() or row[2].isdecimal() for row in rows]):
            return "pairs"
    return "hunpos"


def _is_running_text(rows: list[list[str]], cells: set[str]) -> bool:
    """Say whether the lines are as long as sentences, and their first words recur as "tags"."""
    if not most([len(row) > 3 for row in rows]):
        return False
    first = {row[0].lower() for row in rows if row[0].isalpha()}
    return len(first & cells) >= max(10, len(first) / 5) and len(cells) > len(rows)
