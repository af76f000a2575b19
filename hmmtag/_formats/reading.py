"""read_tagged and read_raw: lazy sentences from files, or from NLTK's own readers."""

import re
from collections.abc import Iterator, Sequence
from functools import cached_property
from importlib import import_module
from itertools import count
from typing import Any, Literal, TypeVar, overload

from hmmtag._formats._numbering import PairTable, nest
from hmmtag._formats.conllu import ConlluParser
from hmmtag._formats.detection.choice import choose_parser
from hmmtag._formats.encodings import Piece, read_pieces
from hmmtag._formats.messages import show
from hmmtag._formats.options import ReadOptions, check_options
from hmmtag._formats.parser import TagTable, parse
from hmmtag._formats.sentences import (
    TRACE_TAG,
    NumberedSentences,
    ParsedSentence,
    from_pairs,
    in_batches,
)
from hmmtag._formats.sources import File, NltkCorpus, Source, Sources, file_stamp, find_sources
from hmmtag._util.errors import DataError
from hmmtag._util.options import option
from hmmtag._words.text import as_gold, not_a_word

Tag = TypeVar("Tag")
Item = TypeVar("Item")

MOST_KEPT_TOKENS = 1 << 22  # that LazySentences keeps between measuring and iterating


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
) -> "TaggedSentences[str]": ...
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
) -> "TaggedSentences[str | None]": ...
def read_tagged(
    source: Sources,
    format: str | None = None,
    column: str | int = "upos",
    encoding: str | None = None,
    *,
    partial: bool = False,
    separator: str | None = None,
    sentence_end: str | None = None,
) -> "TaggedSentences[Any]":
    """Return the sentences of a tagged corpus as lists of (word, tag).

    Each pass reads the files afresh, so they need not fit in memory; indexing loads them.
    Words are spelled as in the file, and tags are in NFC. Faults in the data raise
    DataError when reading reaches them.

    Args:
        source: A path, a folder, an open file, "-" for standard input, "nltk:NAME", or a
            list of these. Files may be gzipped.
        format: "conllu", "wordtag", "vertical", "brackets" or "jsonl". By default it is
            detected.
        column: The CoNLL-U column that holds the tags, or "upos+feats". In a vertical
            file, a heading or a number from 1. In JSON, a key.
        encoding: Needed unless the file is UTF-8, UTF-16 or UTF-32.
        partial: Give untagged tokens the tag None rather than refuse them.
        separator: The character between word and tag, or between columns.
        sentence_end: The tag that ends a sentence in a vertical file; "" for no tag.

    Returns:
        A sequence of sentences, without empty ones. Its `column` is the CoNLL-U column that
        the tags come from, or None for other formats.

    Example:
        >>> import io, hmmtag
        >>> sents = hmmtag.read_tagged(io.StringIO("Dogs/NNS bark/VBP\\nGo/VB"))
        >>> len(sents), sents[0]
        (2, [('Dogs', 'NNS'), ('bark', 'VBP')])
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
) -> "RawSentences":
    """Return the sentences of a text as lists of words, read afresh on each pass.

    Args:
        source: As for `read_tagged`.
        format: "raw" is one tokenised sentence a line. "text", which is never detected, is
            running text that NLTK splits and tokenises. A tagged format gives its words.
            By default the format is detected.
        encoding: Needed unless the file is UTF-8, UTF-16 or UTF-32.
        separator: The character between word and tag, or between columns.
        sentence_end: The tag that ends a sentence in a vertical file; "" for no tag.

    Returns:
        A sequence of sentences, without empty ones.

    Example:
        >>> import io, hmmtag
        >>> list(hmmtag.read_raw(io.StringIO("It rains. We can't go."), "text"))
        [['It', 'rains', '.'], ['We', 'ca', "n't", 'go', '.']]
    """
    return RawSentences(
        source, ReadOptions("none", format, encoding, "upos", separator, sentence_end)
    )


def read_source(
    source: Source,
    options: ReadOptions,
    pieces: Iterator[Piece] | None = None,
    eager: bool = False,
) -> Iterator[NumberedSentences]:
    """Yield the sentences of one source, empty ones included.

    `pieces` are those of the source, if the caller has begun to read it. `eager` is as for
    choose_parser.
    """
    if isinstance(source, NltkCorpus):
        return in_batches(_nltk_sentences(source.name, options))
    pieces = pieces or read_pieces(source, options.encoding)
    return (each for _, each in parse(*choose_parser(source.name, pieces, options, eager)))


def read_numbered(
    source: Source, options: ReadOptions, pieces: Iterator[Piece] | None = None
) -> Iterator[NumberedSentences]:
    """Yield just the words and tags of one source, without empty sentences."""
    read = read_source(source, options, pieces)
    return (each.only().without_empty() for each in read if len(each.word))


class LazySentences(Sequence[Item]):
    """Sentences that stream when iterated, but can also be measured and indexed.

    list() asks for the length and then iterates. So that this reads only once, measuring keeps
    the numbers for the next pass, unless they are too many. Indexing loads and keeps everything.
    What is kept is dropped when measuring or a new pass finds that a file has changed.
    """

    _length: int | None = None
    _items: list[Item] | None = None
    _stamps: list[object] | None = None

    def __init__(self, source: Sources, options: ReadOptions) -> None:
        self._options = check_options(options)
        self._sources = find_sources(source, repeatable=True)

    def _lists(self, batches: Iterator[NumberedSentences]) -> Iterator[list[Item]]:
        raise NotImplementedError

    def _read(self) -> Iterator[NumberedSentences]:
        for source in self._sources:
            yield from read_numbered(source, self._options)

    def _drop_if_changed(self) -> None:
        stamps = [file_stamp(each.path) for each in self._sources if isinstance(each, File)]
        if stamps != self._stamps:
            self._stamps, self._length, self._items = stamps, None, None
            vars(self).pop("_measured", None)

    def _numbered(self) -> Iterator[NumberedSentences]:
        """Make one pass over the sentences as arrays."""
        self._drop_if_changed()
        yield from vars(self).pop("_measured", None) or self._read()

    def __iter__(self) -> Iterator[Item]:
        for some in self._lists(self._numbered()):
            yield from some

    def __len__(self) -> int:
        self._drop_if_changed()
        if self._length is None:
            kept, length, tokens = [], 0, 0
            for batch in self._read():
                length, tokens = length + len(batch), tokens + len(batch.word)
                kept.append(batch)
                if tokens > MOST_KEPT_TOKENS:
                    kept.clear()
            self._length, self._measured = length, kept
        return self._length

    def __bool__(self) -> bool:
        self._drop_if_changed()
        return any(True for _ in self._read()) if self._length is None else self._length > 0

    @overload
    def __getitem__(self, index: int) -> Item: ...
    @overload
    def __getitem__(self, index: slice) -> list[Item]: ...
    def __getitem__(self, index: int | slice) -> Item | list[Item]:
        if self._items is None:
            self._items = list(iter(self))
            self._length = len(self._items)
        return self._items[index]

    def __getstate__(self) -> dict[str, Any]:
        kept = ("_length", "_measured", "_items", "_stamps")
        return {name: value for name, value in vars(self).items() if name not in kept}

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Older pickles have fewer options, and the rest take their defaults.
        vars(self).update(state, _options=ReadOptions(*state["_options"]))

    def __repr__(self) -> str:
        names = [source.name for source in self._sources]
        return f"<{type(self).__name__} from {', '.join(names[:3])}{', ...' * (len(names) > 3)}>"


class RawSentences(LazySentences[list[str]]):
    """Lists of words, read afresh on each pass."""

    def _lists(self, batches: Iterator[NumberedSentences]) -> Iterator[list[list[str]]]:
        return map(NumberedSentences.word_lists, batches)


class TaggedSentences(LazySentences[list[tuple[str, Tag]]]):
    """Lists of (word, tag), read afresh on each pass."""

    def _lists(self, batches: Iterator[NumberedSentences]) -> Iterator[list[list[tuple[str, Tag]]]]:
        pairs = PairTable(lambda word, tag: (word, tag))
        return (nest(*pairs.look_up(each), each.starts) for each in batches)

    @cached_property
    def column(self) -> str | None:
        """The CoNLL-U column that the tags come from, or None if no source is CoNLL-U."""
        options = self._options
        for source in self._sources:
            if not isinstance(source, NltkCorpus) and options.format in (None, "conllu"):
                pieces = read_pieces(source, options.encoding)
                parser, pieces = choose_parser(source.name, pieces, options)
                if isinstance(parser, ConlluParser) and any(any(piece.lines) for piece in pieces):
                    return parser.layout.column
        return None


def numbered_gold(corpus: Any) -> Iterator[NumberedSentences]:
    """Yield tagged sentences as numbers, straight from the files if read_tagged gave them."""
    if isinstance(corpus, TaggedSentences):
        return corpus._numbered()
    return in_batches(map(_checked, as_gold(corpus), count(1)))


def _checked(pairs: list[Any], number: int) -> ParsedSentence:
    for word, tag in pairs:
        if not isinstance(word, str):
            raise TypeError(f"sentence {number}: {not_a_word(word)}")
        if not (tag is None or isinstance(tag, str)):
            raise TypeError(
                f"sentence {number}: a gold tag must be a string or None, got {tag!r:.60}"
            )
    return from_pairs(pairs)


def _nltk_sentences(source: str, options: ReadOptions) -> Iterator[ParsedSentence]:
    """Yield the sentences of an NLTK corpus, without traces."""
    try:
        yield from _checked_nltk(source, _find_corpus(source), options)
    except LookupError as error:
        if type(error) is not LookupError:  # a KeyError or IndexError is not missing data
            raise
        wanted = re.search(r"download\('([\w.-]+)'\)", str(error))
        package = wanted[1] if wanted else source.removeprefix("nltk:")
        raise DataError(
            f"{source}: NLTK's {package} data is not installed; run "
            f"'python -m nltk.downloader {package}', or set NLTK_DATA to the folder that has it"
        ) from None


def _find_corpus(source: str) -> Any:
    corpora = import_module("nltk.corpus")  # the attribute nltk.corpus may be a lazy stand-in
    corpus = getattr(corpora, source.removeprefix("nltk:"), None)
    if not isinstance(corpus, corpora.LazyCorpusLoader | corpora.CorpusReader):
        raise DataError(f"{source}: NLTK has no such corpus; try nltk:treebank or nltk:brown")
    corpus.ensure_loaded()
    return corpus


def _checked_nltk(source: str, corpus: Any, options: ReadOptions) -> Iterator[ParsedSentence]:
    if hasattr(corpus, "tagged_sents"):
        sents = corpus.tagged_sents()
    elif options.tags != "all" and hasattr(corpus, "sents"):
        sents = ([(word, None) for word in sent] for sent in corpus.sents())
    else:
        kind = "tagged sentences" if options.tags == "all" else "sentences"
        raise DataError(f"{source}: this NLTK corpus has no {kind}")
    table = TagTable()
    for number, sent in enumerate(sents, 1):
        words, tags = [], []
        for word, tag in sent:
            if tag == TRACE_TAG:
                continue
            if not tag and options.tags == "all":
                raise DataError(
                    f"{source}, sentence {number}: the token {show(word)} has no tag; "
                    f"partly tagged text needs {option('partial', True)}"
                )
            words.append(word)
            wanted = tag and options.tags != "none"
            tags.append((table.get(tag) or table.add(tag, source, number)) if wanted else None)
        yield ParsedSentence(words, tags)
