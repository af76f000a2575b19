"""Reading a dictionary of forms, lemmas and tags: from mappings, files and installed packages."""

import os
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import chain, groupby
from typing import cast

from hmmtag._formats.detection.headings import plain
from hmmtag._formats.encodings import read_lines
from hmmtag._formats.messages import error_at, show
from hmmtag._formats.sources import Location
from hmmtag._formats.vertical import entry_cells
from hmmtag._util.errors import DataError
from hmmtag._util.options import named
from hmmtag._words.dictionary import Dictionary, Row, build_dictionary

_Mapping = Mapping[str, str | Collection[str | tuple[str, str]]]
DictionarySource = _Mapping | Location | Sequence[_Mapping | Location] | Dictionary

SIMPLEMMA = "simplemma:"  # before a code, it says that no file is meant
_SIMPLEMMA_CREDIT = (
    "simplemma {version} ({code}), by Adrien Barbaresi, https://github.com/adbar/simplemma. Its "
    "word lists derive from Michal Měchura's lemmatization lists (Open Database License), "
    "Wiktionary through Kaikki, FreeLing, spaCy's lookups data, UniMorph and the Wikinflection "
    "corpus (CC BY 4.0), each under its own licence. They were in part mined from the training "
    "parts of Universal Dependencies treebanks, non-commercial ones too."
)
LEMMINFLECT = "lemminflect:en"
_LEMMINFLECT_CREDIT = (
    "lemminflect {version}, by Brad Jascob, https://github.com/bjascob/LemmInflect (MIT License). "
    "Its word list derives from the SPECIALIST Lexicon of the US National Library of Medicine."
)
# The languages whose dictionary simplemma keeps under another code.
_SIMPLEMMA_CODES = {"bs": "hbs", "hr": "hbs", "sr": "hbs", "no": "nb"}

_FORM_HEADING = r"(inflected|word|surface)?(form|word|token|inflection)s?"
_LEMMA_HEADING = r"lemma(s|ta)?|headword|baseform"
_TAG_HEADING = r"[ux]?pos|(pos)?tags?|partofspeech|category|feat(ure)?s|msd|morph(ology)?|analysis"
_HEADER_WITHIN = 6  # rows from the top
_SAMPLE = 1000  # rows, which are enough to tell what a column holds
_NAME_THE_COLUMNS = "name the columns in a first line, such as 'form' and 'lemma'"


def read_dictionary(source: DictionarySource) -> Dictionary:
    """Compile what a trainer was given as its dictionary.

    That is a mapping from each form to its lemmas, a file, the name of a package's dictionary,
    a list of those, or a Dictionary.
    """
    if isinstance(source, Dictionary):
        return source
    sources = source if isinstance(source, list | tuple) else [source]
    if not sources:
        raise DataError(f"{named('dictionary')} is an empty list; for no dictionary, leave it out")
    tables, credits = zip(*map(_read_one, sources), strict=True)
    # Two sources may mean different things by one tag, so each tag starts with its source's number.
    rows = chain.from_iterable(map(_numbered, range(len(tables)), tables))
    return build_dictionary(rows, " ".join(filter(None, dict.fromkeys(credits))))


def _read_one(source: object) -> tuple[Iterator[Row], str]:
    """Return the rows of one source, and its credit."""
    if isinstance(source, Mapping):
        return _mapping_rows(source), ""
    if source == LEMMINFLECT:
        return _from_lemminflect()
    if isinstance(source, str) and (code := _meant_as_code(source)):
        return _from_simplemma(code)
    if not isinstance(source, str | os.PathLike) and not hasattr(source, "read"):
        raise TypeError(
            f"{named('dictionary')} must be a mapping from forms to lemmas, a file, a language "
            f"code or a list of those, got {show(source)}"
        )
    return _file_rows(*read_lines(cast(Location, source), "a dictionary")), ""


def _numbered(number: int, rows: Iterator[Row]) -> Iterator[Row]:
    for row in rows:
        tagged = len(row) > 2 and row[2].strip("_- ")
        yield (row[0], row[1], f"{number} {row[2]}") if tagged else row[:2]


def simplemma_code(language: str) -> str | None:
    """Return simplemma's code for a language code, or None if it has no such dictionary."""
    code = _SIMPLEMMA_CODES.get(language, language)
    return code if code in _simplemma_codes() else None


def _simplemma_codes() -> Collection[str]:
    from simplemma.strategies.dictionaries.dictionary_factory import SUPPORTED_LANGUAGES

    return SUPPORTED_LANGUAGES


def _meant_as_code(source: str) -> str | None:
    """Return the code of simplemma's that a string stands for, or None if it names a file."""
    language = source.removeprefix(SIMPLEMMA)
    if language == source and not re.fullmatch("[a-zA-Z]{2,3}", source):
        return None
    code = simplemma_code(language.lower())
    is_file = language == source and os.path.exists(source) and not os.path.isdir(source)
    if code and is_file:
        raise DataError(
            f"{named('dictionary')}: {source!r} is both a file and a language code; write "
            f"'./{source}' for the file, or '{SIMPLEMMA}{source}' for simplemma's dictionary"
        )
    if not code and not is_file:
        raise DataError(
            f"{named('dictionary')}: {show(source)} is neither a file nor one of simplemma's "
            f"languages, which are {', '.join(sorted(_simplemma_codes()))}"
        )
    return code


def _from_simplemma(code: str) -> tuple[Iterator[Row], str]:
    import simplemma
    from simplemma.strategies.dictionaries import DefaultDictionaryFactory

    # Without a cache, its table is freed as soon as the pairs have been read.
    pairs = iter(DefaultDictionaryFactory(cache_max_size=0).get_dictionary(code).items())
    return pairs, _SIMPLEMMA_CREDIT.format(version=simplemma.__version__, code=code)


def _from_lemminflect() -> tuple[Iterator[Row], str]:
    """Read its table of form, word class and lemmas. Importing it would import spaCy too."""
    from importlib.metadata import distribution

    package = distribution("lemminflect")
    table = str(package.locate_file("lemminflect/resources/lemma_lu.csv.gz"))
    cells = (line.split(",") for line in read_lines(table, "a dictionary")[1] if line)
    rows = ((form, lemma, tag) for form, tag, lemmas in cells for lemma in lemmas.split("/"))
    return rows, _LEMMINFLECT_CREDIT.format(version=package.version)


def _mapping_rows(mapping: _Mapping) -> Iterator[Row]:
    for form, value in mapping.items():
        several = isinstance(value, Collection) and not isinstance(value, str | Mapping)
        readings = list(value) if several else [value]
        if not readings:
            raise DataError(f"{named('dictionary')}: {show(form)} has no lemma")
        for reading in readings:
            tagged = isinstance(reading, tuple | list) and len(reading) == 2
            row = (form, *reading) if tagged else (form, reading)
            if not all(isinstance(cell, str) for cell in row):
                raise TypeError(
                    f"{named('dictionary')}: a form needs a lemma, or a list of lemmas or of "
                    f"(lemma, tag) pairs, all as strings, got {show(form)}: {show(value)}"
                )
            yield cast(Row, row)


def _file_rows(name: str, lines: list[str]) -> Iterator[Row]:
    """Return the rows of a table. Tags in several columns become the parts of one."""
    separator = _separator([line for line in lines[:_SAMPLE] if not _is_note(line)])
    first, named_columns = _header(lines, separator)

    def split() -> Iterator[tuple[int, list[str]]]:
        for number, line in enumerate(lines[first:], first + 1):
            if not _is_note(line) and any(cells := entry_cells(line, separator, name, number)):
                yield number, cells

    def rows(a: int, b: int, *tags: int) -> Iterator[Row]:
        for number, cells in split():
            fits = named_columns or not any(cells[width:])
            if not (fits and len(cells) > max(a, b) and cells[a] and cells[b]):
                cause = f"expected a form and a lemma, got {show(lines[number - 1])}"
                raise error_at(name, number, cause)
            yield cells[a], cells[b], "|".join([cells[k] for k in tags if k < len(cells)])

    if named_columns:
        return rows(*named_columns)
    step = len(lines) // _SAMPLE + 1
    sample = [cells for number, cells in split() if number % step == 0 or number < _SAMPLE]
    if not sample:
        raise DataError(f"{name}: the dictionary is empty")
    width, a, b = _word_columns(name, sample)
    forms_first = _forms_come_first(rows(a, b))
    if forms_first is None and not (b == 1 and _is_unimorph(sample)):
        raise DataError(f"{name}: cannot tell which column has the lemmas; {_NAME_THE_COLUMNS}")
    third = 3 - a - b  # which holds tags, unless it has only numbers, such as frequencies
    tags = [third] * any(re.search(r"[^\W\d_]", "".join(row[third : third + 1])) for row in sample)
    return rows(a, b, *tags) if forms_first else rows(b, a, *tags)


def _is_note(line: str) -> bool:
    """Blank lines and comments are skipped. `#tags<TAB>#tag` is no comment."""
    return not line or (line[0] == "#" and "\t" not in line)


def _separator(lines: list[str]) -> str:
    """Return the first separator that most lines have. UniMorph's features hold semicolons."""
    for separator in "\t,;":
        parted = sum(separator in line.partition(" ")[0] or line[0] == '"' for line in lines)
        present = sum(separator in line for line in lines)
        if 2 * present > len(lines) and (separator == "\t" or 2 * parted > len(lines)):
            return separator
    return " "


def _header(lines: list[str], separator: str) -> tuple[int, list[int]]:
    """Return how many lines to skip, and any named columns of forms, lemmas and tags."""
    for number, line in enumerate(lines[:_HEADER_WITHIN], 1):
        names = list(map(plain, line.split(separator.strip(" ") or None)))
        forms, lemmas, tags = (
            [k for k, name in enumerate(names) if re.fullmatch(heading, name)]
            for heading in (_FORM_HEADING, _LEMMA_HEADING, _TAG_HEADING)
        )
        if forms and lemmas:
            return number, [forms[0], lemmas[0], *tags]
    return 0, []


def _word_columns(name: str, rows: list[list[str]]) -> tuple[int, int, int]:
    """Return the number of columns, and the two that hold words which are spelled alike."""
    widths = sorted(max(k for k, cell in enumerate(row, 1) if cell) for row in rows)
    width = widths[len(widths) // 2]
    if width not in (2, 3):
        raise DataError(
            f"{name}: a dictionary has a form and a lemma in each line, but this file has "
            f"{width} column{'s' * (width > 1)}" + f"; {_NAME_THE_COLUMNS}" * (width > 3)
        )

    if width == 3 and _is_unimorph(rows):  # its forms may be nothing like their lemmas
        return width, 0, 1

    def alike(columns: tuple[int, int]) -> int:
        cells = ([row[k].lower() for k in columns] for row in rows if len(row) >= width)
        return sum(a[:2] in b or b[:2] in a or a[-3:] == b[-3:] for a, b in cells)

    a, b = max([(0, 1), (0, 2), (1, 2)][: 3 if width == 3 else 1], key=alike)
    if len(rows) >= 10 and alike((a, b)) < len(rows) / 4:
        raise DataError(
            f"{name}: no two columns look like forms and their lemmas; if two are, "
            f"{_NAME_THE_COLUMNS}"
        )
    return width, a, b


def _is_unimorph(rows: list[list[str]]) -> bool:
    """UniMorph has a lemma, a form and features such as V;PST."""
    featured = sum(len(row) > 2 and bool(re.match(r"[A-Z.]+;\S+$", row[2])) for row in rows)
    return 2 * featured > len(rows)


def _forms_come_first(rows: Iterator[Row]) -> bool | None:
    """Tell forms from lemmas: a lemma recurs with each of its forms, and a form seldom does.

    If neither column recurs enough, the forms may still be the lemmas with endings added.
    Return None if that does not tell either.
    """
    words: tuple[set[str], set[str]] = set(), set()
    n, extended = 0, [0, 0]
    for (first, second), _ in groupby(row[:2] for row in rows):  # once for all its tags
        words[0].add(first)
        words[1].add(second)
        n += 1
        extended[0] += first != second and first.startswith(second)
        extended[1] += first != second and second.startswith(first)
    for form, lemma in (0, 1), (1, 0):
        forms, lemmas = len(words[form]), len(words[lemma])
        if forms >= lemmas + 3 and (forms >= 1.5 * lemmas or n - lemmas >= 2 * (n - forms)):
            return form == 0
    for form, lemma in (0, 1), (1, 0):
        if extended[form] >= 5 * extended[lemma] + 3 and len(words[form]) >= len(words[lemma]):
            return form == 0
    return None
