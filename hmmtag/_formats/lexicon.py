"""Lexicons, which list the tags that each word may take: reading, building and writing them."""

import re
import warnings
from collections.abc import Iterable, Iterator, Mapping

from hmmtag._formats._cuts import split_row
from hmmtag._formats.detection import headings
from hmmtag._formats.detection.evidence import TagLikeness, casing, most, resembles, weigh
from hmmtag._formats.detection.tables import check_column_order, column_pairs
from hmmtag._formats.encodings import check_encoding, read_pieces
from hmmtag._formats.messages import error_at, show
from hmmtag._formats.options import check_format
from hmmtag._formats.parser import TagTable, check_length, fits_cell, is_capital_tag
from hmmtag._formats.reading import read_tagged
from hmmtag._formats.sentences import TRACE_TAG
from hmmtag._formats.sources import NltkCorpus, Source, Sources, find_sources
from hmmtag._formats.vertical import has_quoted_tab, quote, quotes_every_cell, split_cells
from hmmtag._formats.writing import Destination, check_sentence, write_text
from hmmtag._util.errors import DataError
from hmmtag._util.options import option

Lexicon = dict[str, tuple[str, ...]]

LEXICON_FORMATS = ["hunpos", "treetagger", "tnt", "pairs"]

_COUNT = r"[0-9]+(\.[0-9]+)?"
_NO_LEMMA = r"-+|_|<unknown>|@\w+@|[0-9.]*[0-9]"  # or a count in its place
_COMMENT = "%%"


def read_lexicon(
    source: Sources, format: str | None = None, encoding: str | None = None
) -> Lexicon:
    """Read a file that lists the tags which each word may take.

    Args:
        source: As for `read_tagged`.
        format: "hunpos" (word TAG TAG), "treetagger" (word TAG lemma TAG lemma), "tnt" (word
            total TAG count TAG count) or "pairs" (word TAG, then anything). None detects it.
        encoding: Needed unless the file is UTF-8, UTF-16 or UTF-32.

    Returns:
        A dict from each word to a sorted tuple of its tags. A repeated word adds its tags.

    Example:
        >>> import io, hmmtag
        >>> hmmtag.read_lexicon(io.StringIO("can NN MD\\nfish NN"))
        {'can': ('MD', 'NN'), 'fish': ('NN',)}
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
    """Collect the tags that each word has in a corpus.

    Args:
        tagged_sents: Sentences of (word, tag). Untagged tokens and -NONE- traces are left out.

    Returns:
        A dict from each word to a sorted tuple of its tags.

    Example:
        >>> import hmmtag
        >>> hmmtag.build_lexicon([[("can", "NN")], [("can", "MD"), ("fish", "VB")]])
        {'can': ('MD', 'NN'), 'fish': ('VB',)}
    """
    return _collect(_corpus_pairs(tagged_sents))


def write_lexicon(lexicon: Mapping[str, Iterable[str]], destination: Destination) -> None:
    """Write a line for each word, with a tab before each tag, in sorted order.

    Args:
        lexicon: A mapping from each word to its tags.
        destination: A path, an open file, or "-" for standard output.

    Example:
        >>> import io, hmmtag
        >>> file = io.StringIO()
        >>> hmmtag.write_lexicon({"can": ["NN", "MD"]}, file)
        >>> file.getvalue()
        'can\\tMD\\tNN\\n'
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
    writable = all(fits_cell(tag) and split_row(tag) == [tag] for tag in unique)
    if not (unique and writable and fits_cell(word)) or word.startswith(_COMMENT):
        raise DataError(f"a lexicon file cannot hold {show(word)} with tags {show(sorted(unique))}")
    line = "\t".join([word, *sorted(unique)])
    if has_quoted_tab(line) or split_cells(line, "\t") != line.split("\t"):
        line = "\t".join(map(quote, line.split("\t")))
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
    format = format or _detect_lexicon(source.name, list(rows.values()))
    table = TagTable()
    bare = [number for number, row in rows.items() if len(row) == 1 and format == "hunpos"]
    if 0 < len(bare) < len(rows):
        warnings.warn(
            f"{source.name}: skipped the words that have no tags ({len(bare):,} in all), "
            f"the first being {show(rows[bare[0]][0])} in line {bare[0]}",
            stacklevel=2,
        )
        rows = {number: row for number, row in rows.items() if len(row) > 1}
    for number, (word, *cells) in rows.items():
        if format == "tnt" and _is_tnt_entry(word, cells):
            continue
        check_length([word], source.name, number)
        tags = _tags(format, word, cells)
        if not (word and tags):
            found = show(lines[number - 1])
            cause = f"expected a word and its tags as in a {format} lexicon, found {found}"
            raise error_at(source.name, number, cause)
        for tag in tags:
            yield word, table.get(tag) or table.add(tag, source.name, number)


def _split_rows(name: str, lines: list[str], guess: bool) -> dict[int, list[str]]:
    """Return the cells of each entry, the word first, by line number."""
    header = headings.find_header(lines[:200]) if guess else None
    skip, separator, names = (header[0] + 1, header[1], header[2]) if header else (0, "\t", [])
    word = headings.word_column(names) or 0
    tags = headings.tag_columns(names)
    tags[1:] = [i for i in tags[1:] if re.fullmatch(headings.FURTHER_TAG, names[i])]
    ignored = {word, *(i for i in range(len(names)) if tags and i not in tags)}
    entries = {
        number: line.lstrip(" ")
        for number, line in enumerate(lines[skip:], skip + 1)
        if line and not line.startswith(_COMMENT)
    }
    tabbed = guess and most(["\t" in line for line in entries.values()], 0.8)
    sample = list(entries.values())[:1000]
    if guess and not header and most([" " not in x and "\t" not in x for x in sample], 0.8):
        separator = next((x for x in ";," if most([x in line for line in sample], 0.8)), "\t")
    quoted = quotes_every_cell(sample, separator)
    rows: dict[int, list[str]] = {}
    for number, line in entries.items():
        if tabbed and not rows and "\t" not in line and " " in line and not line.startswith("@"):
            cause = f"{show(line)} has no tab, unlike the rest; start a title with {_COMMENT}"
            raise error_at(name, number, f"{cause}, or pass {option('format', 'hunpos')}")
        try:
            cells = split_cells(line, separator if separator in line else " ", quoted)
        except ValueError:
            raise error_at(name, number, "the quotes do not pair up") from None
        if separator == "\t" and has_quoted_tab(line):
            raise error_at(
                name, number, f"a quoted cell in {show(line)} holds a tab; remove the tab"
            )
        if any(cells):
            rest = [cell for i, cell in enumerate(cells) if cell and i not in ignored]
            rows[number] = [cells[word] if word < len(cells) else "", *rest]
    if guess and not header:
        some = list(rows.values())[:: len(rows) // 1000 + 1]
        check_column_order(name, column_pairs(some, 0, 1), option("format", "hunpos"))
    return rows


def _tags(format: str, word: str, cells: list[str]) -> list[str]:
    """Return the tags among the cells that follow a word."""
    if format == "treetagger":
        return _treetagger_tags(word, cells)
    if format == "tnt":
        return _tnt_tags(cells)
    return _fields(cells)[:1] if format == "pairs" else _fields(cells)


def _fields(cells: list[str]) -> list[str]:
    return split_row(" ".join(cells))


def _tnt_tags(cells: list[str]) -> list[str]:
    found = _fields(cells)
    counted = len(found) % 2 and all(re.fullmatch(_COUNT, count) for count in found[::2])
    return found[1::2] if counted else []


def _is_tnt_entry(word: str, cells: list[str]) -> bool:
    """Say whether a line is for a class of words (@CARD, @UNKNOWN) or a setting (@USECASE 1)."""
    if re.fullmatch("@(CARD[A-Z]*|UNKNOWN)", word):
        return True
    return re.fullmatch("@[A-Z]+", word) is not None and len(_fields(cells)) < 2


def _treetagger_tags(word: str, cells: list[str]) -> list[str]:
    """Any white space parts tags and lemmas, but a lemma with spaces ends where its cell does."""
    tags: list[str] = []
    lemma_is_due = False
    for cell in cells:
        parts = split_row(cell)
        if not parts or (lemma_is_due and (len(parts) == 1 or cell == word)):
            lemma_is_due = False
            continue
        parts = split_row(cell.replace(" " + word, " _")) if " " in word else parts
        paired = len(parts) % 2 == 0 and len(set(map(is_capital_tag, parts[::2]))) == 1
        tags += parts[::2] if paired else parts[:1]
        lemma_is_due = len(parts) == 1
    return tags


def _detect_lexicon(name: str, rows: list[list[str]]) -> str:
    """Return the format of rows that each hold a word and then the cells after it."""
    rows = [row for row in rows if not _is_tnt_entry(row[0], row[1:])] or rows
    rows = [row for row in rows if _fields(row[1:])]
    if most([_tnt_tags(row[1:]) for row in rows]):
        return "tnt"
    _check_is_lexicon(name, rows)

    entries = [(row[0], _fields(row[1:])) for row in rows]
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
