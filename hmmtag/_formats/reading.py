"""read_tagged and read_raw: lazy, re-iterable sentences."""

from collections.abc import Iterator
from functools import cached_property
from itertools import zip_longest
from typing import Any, Generic, Literal, TypeVar, overload

from hmmtag._formats import nltk_data
from hmmtag._formats.bytes_in.encodings import read_pieces
from hmmtag._formats.bytes_in.sources import NltkCorpus, Source, Sources, find_sources
from hmmtag._formats.dispatch import check_options, choose_parser, parse
from hmmtag._formats.syntax.base import ReadOptions, Sentence

Tag = TypeVar("Tag")


def read_sentences(source: Source | NltkCorpus, options: ReadOptions) -> Iterator[Sentence]:
    """Yield the sentences of one source, some of which may be empty."""
    if isinstance(source, NltkCorpus):
        yield from nltk_data.read_sentences(source.name, options)
        return
    parser, pieces = choose_parser(source.name, read_pieces(source, options.encoding), options)
    for _, sentences in parse(parser, pieces):
        yield from sentences


class _Sentences:
    def __init__(self, source: Sources, options: ReadOptions) -> None:
        self._options = check_options(options)
        self._sources = find_sources(source, repeatable=True)

    def _sentences(self) -> Iterator[Sentence]:
        for source in self._sources:
            for sentence in read_sentences(source, self._options):
                if sentence.words:
                    yield sentence

    def __repr__(self) -> str:
        names = [source.name for source in self._sources]
        return f"<{type(self).__name__} from {', '.join(names[:3])}{', ...' * (len(names) > 3)}>"


class RawSentences(_Sentences):
    """Lists of words, read afresh on each pass."""

    def __iter__(self) -> Iterator[list[str]]:
        return (sentence.words for sentence in self._sentences())


class TaggedSentences(_Sentences, Generic[Tag]):
    """Lists of (word, tag), read afresh on each pass."""

    def __iter__(self) -> Iterator[list[tuple[str, Tag]]]:
        for sentence in self._sentences():
            pairs: Any = zip_longest(sentence.words, sentence.tags)  # raw text has no tags
            yield list(pairs)

    @cached_property
    def column(self) -> str | None:
        """The CoNLL-U column that the tags come from, or None if no source is CoNLL-U."""
        options = self._options
        for source in self._sources:
            if isinstance(source, Source) and options.format in (None, "conllu"):
                pieces = read_pieces(source, options.encoding)
                parser, pieces = choose_parser(source.name, pieces, options)
                if parser.format == "conllu" and any(any(piece.lines) for piece in pieces):
                    return str(options.column)
        return None


@overload
def read_tagged(
    source: Sources,
    format: str | None = None,
    column: str | int = "upos",
    encoding: str | None = None,
    *,
    partial: Literal[False] = False,
    separator: str | None = None,
    sentence_end: str | None = None,
) -> TaggedSentences[str]: ...
@overload
def read_tagged(
    source: Sources,
    format: str | None = None,
    column: str | int = "upos",
    encoding: str | None = None,
    *,
    partial: bool,
    separator: str | None = None,
    sentence_end: str | None = None,
) -> TaggedSentences[str | None]: ...
def read_tagged(
    source: Sources,
    format: str | None = None,
    column: str | int = "upos",
    encoding: str | None = None,
    *,
    partial: bool = False,
    separator: str | None = None,
    sentence_end: str | None = None,
) -> TaggedSentences[Any]:
    """Return the sentences of a tagged corpus as lists of (word, tag), lazy and re-iterable.

    Words are spelled as in the file, and tags are in NFC. Faults in the data raise
    DataError when iteration reaches them.

    Args:
        source: A path, a folder, an open file, "-" for standard input, "nltk:NAME", or a
            list of these. Files may be gzipped.
        format: "conllu", "wordtag", "vertical", "brackets" or "jsonl"; None detects it.
        column: The CoNLL-U column that holds the tags, or "upos+feats". In a vertical
            file, a heading or a number from 1.
        encoding: Needed unless the file is UTF-8, UTF-16 or UTF-32.
        partial: Give untagged tokens the tag None rather than refuse them.
        separator: The character between word and tag, or between columns.
        sentence_end: The tag that ends a sentence in a vertical file; "" for no tag.
    """
    tags = "some" if partial else "all"
    return TaggedSentences(
        source, ReadOptions(tags, format, encoding, column, separator, sentence_end)
    )


def read_raw(
    source: Sources,
    format: str | None = None,
    encoding: str | None = None,
    *,
    separator: str | None = None,
    sentence_end: str | None = None,
) -> RawSentences:
    """Return sentences as lists of words, lazy and re-iterable.

    The format "raw" is one tokenised sentence a line. The format "text", which is never
    detected, is running text that NLTK splits and tokenises. A tagged format gives its
    words. The arguments are otherwise those of read_tagged.
    """
    return RawSentences(
        source, ReadOptions("none", format, encoding, "upos", separator, sentence_end)
    )
