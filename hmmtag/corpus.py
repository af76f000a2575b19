"""An NLTK corpus reader for CoNLL-U, which NLTK's ConllCorpusReader cannot read."""

from collections.abc import Callable, Iterator
from functools import cached_property, partial
from itertools import chain
from typing import Any

from nltk.collections import AbstractLazySequence
from nltk.corpus.reader.api import CorpusReader
from nltk.tag import map_tag

from hmmtag._formats.encodings import BOM, read_pieces
from hmmtag._formats.options import ReadOptions, check_options
from hmmtag._formats.reading import read_numbered
from hmmtag._formats.sentences import ParsedSentence
from hmmtag._formats.sources import File
from hmmtag._util.errors import DataError

__all__ = ["ConlluCorpusReader"]

FileIds = str | list[str] | None


class ConlluCorpusReader(CorpusReader):
    """Reads the CoNLL-U files under `root`, which must be within `nltk.data.path`.

    Args:
        root: The folder of the corpus.
        fileids: A list of file names, or a regular expression that matches them.
        encoding: Needed unless the files are UTF-8, UTF-16 or UTF-32.
        tagset: NLTK's name for the tags in `column`, such as "en-ptb", so they can be mapped.
        column: The column that holds the tags, or "upos+feats".

    Example:
        >>> import os, tempfile, nltk, hmmtag
        >>> from hmmtag.corpus import ConlluCorpusReader
        >>> with tempfile.TemporaryDirectory() as root:
        ...     nltk.data.path.append(root)
        ...     hmmtag.write_tagged([[("Go", "VERB")]], os.path.join(root, "a.conllu"))
        ...     list(ConlluCorpusReader(root).tagged_words())
        [('Go', 'VERB')]
    """

    def __init__(
        self,
        root: Any,
        fileids: str | list[str] = r".*\.conllu(\.gz)?",
        encoding: str | None = None,
        tagset: str | None = None,
        *,
        column: str = "upos",
    ) -> None:
        self._options = check_options(ReadOptions("all", "conllu", encoding, column))
        root = root.__fspath__() if hasattr(root, "__fspath__") else root
        super().__init__(root, fileids, encoding or "utf8", tagset)

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Older pickles have fewer options, and the rest take their defaults.
        self.__dict__.update(state, _options=ReadOptions(*state["_options"]))

    def raw(self, fileids: FileIds = None) -> str:
        """Return the text of the files as one string.

        Args:
            fileids: The name of a file, or a list of names. By default, all files are read.

        Example:
            >>> import os, nltk
            >>> from hmmtag.corpus import ConlluCorpusReader
            >>> nltk.data.path.append(os.getcwd())
            >>> ConlluCorpusReader(os.path.abspath("corpora")).raw()[:8]
            '# newpar'
        """
        return "".join(
            (piece.lead + piece.text).removeprefix(BOM)
            for file in self._files(fileids)
            for piece in read_pieces(file, self._options.encoding)
        )

    def words(self, fileids: FileIds = None) -> AbstractLazySequence:
        """Return the words. Ranges (1-2) and empty nodes (5.1) are not words.

        Args:
            fileids: The name of a file, or a list of names. By default, all files are read.

        Example:
            >>> import os, nltk
            >>> from hmmtag.corpus import ConlluCorpusReader
            >>> nltk.data.path.append(os.getcwd())
            >>> ConlluCorpusReader(os.path.abspath("corpora")).words()[1]
            'can'
        """
        return _View(lambda: chain.from_iterable(self.sents(fileids)))

    def sents(self, fileids: FileIds = None) -> AbstractLazySequence:
        """Return the sentences as lists of words.

        Args:
            fileids: The name of a file, or a list of names. By default, all files are read.

        Example:
            >>> import os, nltk
            >>> from hmmtag.corpus import ConlluCorpusReader
            >>> nltk.data.path.append(os.getcwd())
            >>> ConlluCorpusReader(os.path.abspath("corpora")).sents()[1]
            ['The', 'dog', 'sees', 'a', 'cat', '.']
        """
        options = self._options._replace(tags="none")
        return _View(lambda: (sentence.words for sentence in self._read(fileids, options)))

    def tagged_words(
        self, fileids: FileIds = None, tagset: str | None = None
    ) -> AbstractLazySequence:
        """Return the words as (word, tag).

        Args:
            fileids: The name of a file, or a list of names. By default, all files are read.
            tagset: As for `tagged_sents`.

        Example:
            >>> import os, nltk
            >>> from hmmtag.corpus import ConlluCorpusReader
            >>> nltk.data.path.append(os.getcwd())
            >>> ConlluCorpusReader(os.path.abspath("corpora")).tagged_words()[1]
            ('can', 'AUX')
        """
        return _View(partial(chain.from_iterable, self.tagged_sents(fileids, tagset)))

    def tagged_sents(
        self, fileids: FileIds = None, tagset: str | None = None
    ) -> AbstractLazySequence:
        """Return the sentences as lists of (word, tag).

        Args:
            fileids: The name of a file, or a list of names. By default, all files are read.
            tagset: If the reader has a tagset, NLTK maps its tags to this one. If it has none,
                "universal" gives the UPOS column.

        Example:
            >>> import os, nltk
            >>> from hmmtag.corpus import ConlluCorpusReader
            >>> nltk.data.path.append(os.getcwd())
            >>> ConlluCorpusReader(os.path.abspath("corpora")).tagged_sents()[1][:2]
            [('The', 'DET'), ('dog', 'NOUN')]
        """
        options = self._options
        mapped = tagset not in (None, self._tagset)
        if mapped and self._tagset is None:
            if tagset != "universal":
                raise DataError(f"to map tags to {tagset!r}, give the reader its own tagset")
            options, mapped = options._replace(column="upos"), False

        def sents() -> Iterator[list[tuple[str, str | None]]]:
            for words, tags, *_ in self._read(fileids, options):
                if mapped:
                    tags = [map_tag(self._tagset, tagset, tag) for tag in tags]
                yield list(zip(words, tags, strict=True))

        return _View(sents, None if mapped else str(options.column))

    def _files(self, fileids: FileIds) -> list[File]:
        return [File(str(pointer), pointer.open) for pointer in self.abspaths(fileids)]

    def _read(self, fileids: FileIds, options: ReadOptions) -> Iterator[ParsedSentence]:
        for file in self._files(fileids):
            yield from chain.from_iterable(read_numbered(file, options))


class _View(AbstractLazySequence):
    """Streams from the files when iterated, and loads them once when measured or indexed."""

    def __init__(self, read: Callable[[], Iterator[Any]], column: str | None = None) -> None:
        self._read = read
        self.column = column

    @cached_property
    def _items(self) -> list[Any]:
        return list(self._read())

    def __len__(self) -> int:
        return len(self._items)

    def iterate_from(self, start: int) -> Iterator[Any]:
        if start == 0 and "_items" not in vars(self):
            return self._read()
        return (self._items[i] for i in range(start, len(self._items)))
