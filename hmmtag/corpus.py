"""An NLTK corpus reader for CoNLL-U, which NLTK's ConllCorpusReader cannot read."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain
from typing import Any

from nltk.collections import AbstractLazySequence
from nltk.corpus.reader.api import CorpusReader
from nltk.tag import map_tag

from hmmtag._formats.encodings import BOM, read_pieces
from hmmtag._formats.options import ReadOptions, check_options
from hmmtag._formats.reading import read_numbered
from hmmtag._formats.sentences import ParsedSentence
from hmmtag._formats.sources import File, file_stamp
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
        return _View(partial(chain.from_iterable, self.sents(fileids)), self._files(fileids))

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
        files = self._files(fileids)
        return _View(lambda: (sentence.words for sentence in _read(files, options)), files)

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
        sents = self.tagged_sents(fileids, tagset)
        return _View(partial(chain.from_iterable, sents), self._files(fileids))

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
        options, files = self._options, self._files(fileids)
        mapped = tagset not in (None, self._tagset)
        if mapped and self._tagset is None:
            if tagset != "universal":
                raise DataError(f"to map tags to {tagset!r}, give the reader its own tagset")
            options, mapped = options._replace(column="upos"), False

        def sents() -> Iterator[list[tuple[str, str | None]]]:
            for words, tags, *_ in _read(files, options):
                if mapped:
                    tags = [map_tag(self._tagset, tagset, tag) for tag in tags]
                yield list(zip(words, tags, strict=True))

        return _View(sents, files, None if mapped else str(options.column))

    def _files(self, fileids: FileIds) -> list[File]:
        return [File(str(each), each.open, str(each)) for each in self.abspaths(fileids)]


def _read(files: list[File], options: ReadOptions) -> Iterator[ParsedSentence]:
    for file in files:
        yield from chain.from_iterable(read_numbered(file, options))


class _View(AbstractLazySequence):
    """Streams from the files when iterated, and loads them when measured or indexed.

    What is loaded is dropped when measuring or a new pass finds that a file has changed.
    """

    def __init__(
        self, read: Callable[[], Iterator[Any]], files: list[File], column: str | None = None
    ) -> None:
        self._read, self._files, self.column = read, files, column
        self._items: list[Any] | None = None
        self._stamps: list[object] = []

    def _drop_if_changed(self) -> None:
        stamps = [file_stamp(file.path) for file in self._files]
        if stamps != self._stamps:
            self._stamps, self._items = stamps, None

    def _loaded(self) -> list[Any]:
        if self._items is None:
            self._drop_if_changed()
            self._items = list(self._read())
        return self._items

    def __len__(self) -> int:
        self._drop_if_changed()
        return len(self._loaded())

    def iterate_from(self, start: int) -> Iterator[Any]:
        if start == 0:
            self._drop_if_changed()
            if self._items is None:
                return self._read()
        items = self._loaded()
        return (items[i] for i in range(start, len(items)))
