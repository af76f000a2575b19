"""Reading all that a user has tagged, in whatever form, into the columns of CoNLL-U."""

import os
from collections.abc import Collection, Iterable, Iterator, Mapping
from functools import cache
from itertools import chain
from typing import Any, NamedTuple

from hmmtag._annotator.model import AnnotatorModel, filled_columns, whole_tag
from hmmtag._annotator.training.tag_set import Sentences
from hmmtag._annotator.training.train import in_memory
from hmmtag._formats import read_lexicon
from hmmtag._formats.encodings import check_encoding
from hmmtag._formats.inputs import is_conllu
from hmmtag._formats.options import ReadOptions
from hmmtag._formats.reading import numbered_gold, read_numbered
from hmmtag._formats.sentences import TRACE_TAG, UNIVERSAL_TAGS, NumberedSentences
from hmmtag._formats.sources import NltkCorpus, Source, find_sources
from hmmtag._formats.treebank import TreebankSentence, TreebankWord, read_sentences
from hmmtag._teaching import sheets
from hmmtag._util.errors import DataError, warn_caller
from hmmtag._util.options import named
from hmmtag._words.text import check_lexicon, is_pair

FEWEST_OWN_TAGS = 4  # fewer new tags add to those of an annotator, and do not replace them

_Tagged = list[list[tuple[str, str | None]]]


class Given(NamedTuple):
    """What a user has tagged. "_" is an unknown cell."""

    corpora: list[list[TreebankSentence]]  # the sources in which most words have a tag
    answers: Sentences  # the sentences of the others
    lexicon: dict[str, set[str]]
    listed: list[TreebankWord]  # the same, as a word for each tag
    column: str  # that of the answers and the lexicon
    own_tag_set: bool  # whether those have little in common with the annotator's tags
    treebank: list[TreebankSentence]  # every sentence, if all the sources are CoNLL-U


def read_given(
    source: Any, lexicon: Any, model: AnnotatorModel | None, encoding: str | None
) -> Given:
    """Read every source. A tag that comes without a column goes into the one that it fits."""
    read = [_read(each, check_encoding(encoding)) for each in _each_source(source)]
    if isinstance(lexicon, str | os.PathLike):
        lexicon = read_lexicon(lexicon, encoding=encoding)
    lexicon = {word: tags - {"_"} for word, tags in check_lexicon(lexicon).items() if tags != {"_"}}
    entries: list[Any] = [(word, tag) for word, tags in lexicon.items() for tag in sorted(tags)]

    treebank = [each for kind, sentences in read if kind == "conllu" for each in sentences]
    known = model.whole_tags if model else {whole_tag(w) for each in treebank for w in each.words}
    tags = {name: {tag.cell(name) for tag in known} for name in filled_columns(known)}
    expected = set(chain(tags.get("upos", ()), tags.get("xpos", ()), (tag for _, tag in entries)))
    expected |= UNIVERSAL_TAGS if "upos" in tags or not tags else set()
    rows = [row for kind, rows in read if kind == "sheet" for row in rows]
    answers = sheets.answered_sentences(rows, expected)

    def column_for(sentences: Iterable[list[tuple[str, str | None]]]) -> tuple[str, bool]:
        used = {tag for pairs in sentences for _, tag in pairs if tag}
        column = max(tags, key=lambda name: len(used & tags[name]), default="")
        if column and len(used - tags[column]) < max(FEWEST_OWN_TAGS, len(used) / 2):
            return column, False
        return "upos" if 2 * len(used & UNIVERSAL_TAGS) >= len(used) else "xpos", True

    tagged = [sentences for kind, sentences in read if kind == "tagged"]
    corpora, sparse = [], []
    for kind, sentences in read:
        if kind == "tagged":
            in_columns = _words(sentences, column_for(sentences)[0])
            sentences = list(map(sheets.treebank_sentence, in_columns))
        elif kind == "table":
            sentences = list(sheets.table_sentences(_tidied(sentences, expected)))
        if kind != "sheet":
            words = [word for each in sentences for word in each.words]
            if 0 < 2 * sum(any(whole_tag(word)) for word in words) < len(words):
                sparse += [each.words for each in sentences]
            elif sentences:
                corpora.append(in_memory(sentences))
    # A corpus that fits one of the known columns does not draw answers or a lexicon into it.
    alike = [each for each in tagged if column_for(each)[1] or not (answers or entries)]
    column, is_own = column_for(chain(answers, [entries], *alike))
    if not (answers or entries or tagged):
        others = chain(*sparse, (w for corpus in corpora for each in corpus for w in each.words))
        filled = filled_columns(set(map(whole_tag, others)))
        column = next(chain(filter(tags.__contains__, filled), filled, [column]))
        is_own = column not in tags
    listed = _words([entries], column)[0]
    treebank = treebank if all(kind == "conllu" for kind, _ in read) else []
    sparse += _words(answers, column)
    return Given(corpora, sparse, lexicon, listed, column, is_own, treebank)


def _each_source(source: Any) -> Iterator[Any]:
    """Yield files, frames and corpora of tagged sentences."""
    if source is None:
        return
    if isinstance(source, Mapping):
        raise TypeError("a source cannot be a mapping; words with their tags are for lexicon=")
    if hasattr(source, "columns") or hasattr(source, "tagged_sents"):
        yield source
    elif (
        isinstance(source, str | bytes)
        or hasattr(source, "read")
        or not isinstance(source, Iterable)
    ):
        yield from find_sources(source, repeatable=True)
    else:
        items = sorted(source, key=str) if isinstance(source, set | frozenset) else list(source)
        first = next((item for item in items if not isinstance(item, list | tuple) or item), None)
        token = first[0] if isinstance(first, list | tuple) else None
        if is_pair(token) and isinstance(token[0], str):  # type: ignore[index]
            yield items
        else:
            yield from chain.from_iterable(map(_each_source, items))


def _read(source: Any, encoding: str | None) -> tuple[str, list[Any]]:
    """Return "conllu" or "tagged" with sentences, or "sheet" or "table" with rows."""
    rows = sheets.rows_of_frame(source) if hasattr(source, "columns") else None
    if isinstance(source, Source):
        rows = sheets.rows_of_file(source, encoding)
        if rows is None and is_conllu(source, encoding):
            return "conllu", in_memory(read_sentences(source, encoding))
    if rows is not None:
        if (is_sheet := sheets.is_sheet(rows)) and rows and not any(x["answer"] for _, x in rows):
            warn_caller(f"{source.name if isinstance(source, Source) else 'a sheet'} has no answer")
        return "sheet" if is_sheet else "table", rows
    if not isinstance(source, Source | NltkCorpus):
        return "tagged", _pairs(numbered_gold(source))
    sentences = _pairs(read_numbered(source, ReadOptions("some", None, encoding)))
    if sentences and not any(tag for pairs in sentences for _, tag in pairs):
        raise DataError(f"{source.name} has no tags; text without them is for {named('raw')}")
    return "tagged", sentences


def _pairs(batches: Iterable[NumberedSentences]) -> _Tagged:
    sentences = (
        [(word, tag or None) for word, tag in pairs if tag != TRACE_TAG and word.strip()]
        for pairs in (zip(each.words, each.tags, strict=True) for each in chain(*batches))
    )
    return list(filter(None, sentences))


def _words(sentences: _Tagged, column: str) -> Sentences:
    """A word that the user passed over has the tag "". It gets an empty lemma, as a mark."""

    @cache
    def word(form: str, tag: str | None) -> TreebankWord:
        if tag and not tag.isprintable():
            raise DataError(f"the tag {tag!r:.40} of {form!r:.40} has a tab or the like in it")
        return TreebankWord(form, **{} if tag is None else {column if tag else "lemma": tag})

    return [[word(*pair) for pair in pairs] for pairs in sentences]


def _tidied(rows: sheets.Rows, expected: Collection[str]) -> sheets.Rows:
    """Mend the tags of a table of words as those of a sheet are mended."""
    for name in "upos", "xpos":
        filled = [(place, row) for place, row in rows if row[name] not in ("", "_")]
        tags = sheets.spelled_right([(place, row[name]) for place, row in filled], expected)
        for (_, row), tag in zip(filled, tags, strict=True):
            row[name] = tag or ""
    return rows
