"""`hmmtag.Annotator`: from running text to tags and lemmas."""

import os
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

from hmmtag._annotator._objects import make_texts
from hmmtag._annotator.analysis import Word as Word
from hmmtag._annotator.model import AnnotatorModel
from hmmtag._annotator.output.files import (
    OUTPUT_FORMATS,
    FileAnnotator,
    check_destination,
    output_format_for,
)
from hmmtag._annotator.output.table import each_text, make_table
from hmmtag._annotator.storage import KIND, from_archive, pack, to_archive, unpack
from hmmtag._annotator.stream import Stream
from hmmtag._formats.inputs import Inputs
from hmmtag._formats.sources import Sources
from hmmtag._formats.word_list import WordList
from hmmtag._formats.writing import Destination, write_text
from hmmtag._tagger import make_tagger
from hmmtag._tagger import storage as tagger_file
from hmmtag._tagger.model import Model
from hmmtag._tagger.tagging import batches
from hmmtag._util import container, pickling
from hmmtag._util.errors import ModelFileError
from hmmtag._util.options import check_choice, on_command_line
from hmmtag._util.threads import count_threads
from hmmtag._words.batch import TextBatch
from hmmtag._words.text import NumberedWords, naming_the_sentence

if TYPE_CHECKING:
    from hmmtag._annotator.output.page import View
    from hmmtag._tagger.nltk_api import Tagger

SENTENCES_AT_ONCE = 2048  # of those that are given as words


class Annotator:
    """Finds the sentences and words of a text, and gives each word its tags and its lemma.

    Get one from `for_language`, `train_annotator` or `load`. An annotator never changes. It can
    be shared between threads, and pickled.

    Example:
        >>> import hmmtag
        >>> annotator = hmmtag.for_language("en")
        >>> annotator.columns
        ('lemma', 'upos', 'xpos', 'feats')
    """

    __module__ = "hmmtag"

    _model: AnnotatorModel
    _taggers: dict[str, "Tagger"]

    def __init__(self, *_: object, **__: object):
        raise TypeError("get an Annotator from hmmtag.for_language, train_annotator or load")

    @classmethod
    def _of(cls, model: AnnotatorModel) -> "Annotator":
        annotator = cls.__new__(cls)
        annotator._model, annotator._taggers = model, {}
        return annotator

    @property
    def columns(self) -> tuple[str, ...]:
        """Those of "lemma", "upos", "xpos" and "feats" that its treebank filled."""
        return tuple(self._model.columns)

    @property
    def credit(self) -> str | None:
        """Whose treebank it learned from and under what licence, if that was given."""
        return self._model.info["credit"]

    def annotate(
        self, text: str, *, lines: str | None = None, threads: int | None = None
    ) -> list[list[Word]]:
        """Annotate running text.

        Args:
            text: Any number of sentences. A blank line always ends one.
            lines: What a single line end means. "wrapped" takes it for a space, "paragraphs" ends
                a sentence there, and "sentences" ends one only there. By default, each line end
                is judged by the lines around it.
            threads: By default, one thread for each core, up to 8.

        Returns:
            A list of `Word` for each sentence.

        Example:
            >>> import hmmtag
            >>> annotator = hmmtag.for_language("en")
            >>> for sentence in annotator.annotate("The cats walked. We didn't sleep."):
            ...     print([word.lemma for word in sentence])
            ['the', 'cat', 'walk', '.']
            ['we', 'do', 'not', 'sleep', '.']
        """
        if not isinstance(text, str):
            hint = "; annotate_texts takes several, and annotate_tokens takes tokenised sentences"
            hint *= isinstance(text, Iterable) and not isinstance(text, bytes)
            raise TypeError(f"text must be a string, got {text!r:.40}{hint}")
        (sentences,) = _by_text(Stream(self._model, threads, lines).texts([text]))
        return sentences

    def annotate_texts(
        self,
        texts: Iterable[str],
        *,
        lines: str | None = None,
        threads: int | None = None,
        client: Any = None,
    ) -> Iterator[list[list[Word]]]:
        """Annotate many texts, faster than a loop over `annotate` does.

        Texts are read as results are asked for, a few batches ahead, so there may be any number.

        Args:
            texts: Strings, such as a list, a generator or the column of a table.
            lines: As for `annotate`.
            threads: As for `annotate`.
            client: A `dask.distributed.Client`, whose workers then tokenise and tag.

        Returns:
            An iterator that gives, for each text in order, what `annotate` gives.

        Example:
            >>> import hmmtag
            >>> annotator = hmmtag.for_language("en")
            >>> for sentences in annotator.annotate_texts(["The cats walked.", "", "We slept."]):
            ...     print([word.form for sentence in sentences for word in sentence])
            ['The', 'cats', 'walked', '.']
            []
            ['We', 'slept', '.']
        """
        return _by_text(Stream(self._model, threads, lines, client).texts(each_text(texts)))

    def table(
        self,
        texts: Any,
        *,
        lines: str | None = None,
        threads: int | None = None,
        client: Any = None,
    ) -> Any:
        """Annotate texts into a pandas DataFrame with a row for each word.

        This needs `pip install 'hmmtag[tables]'`.

        Args:
            texts: A string, an iterable of strings, a mapping from ids to strings, or a column
                of pandas or Polars. A text that is missing or empty gives no rows.
            lines: As for `annotate`.
            threads: As for `annotate`.
            client: As for `annotate_texts`.

        Returns:
            A DataFrame. doc_id is a Series' index, a mapping's key, or else the text's position,
            from 0. sentence_id counts from 1 in each text, and word_id from 1 in each sentence.
            Then come the fields of `Word`, and confidence, the chance that the UPOS is right.

        Example:
            >>> import hmmtag
            >>> words = hmmtag.for_language("en").table({"007": "The cats walked."})
            >>> words[["doc_id", "word_id", "form", "lemma", "upos"]].head(3)
              doc_id  word_id    form lemma  upos
            0    007        1     The   the   DET
            1    007        2    cats   cat  NOUN
            2    007        3  walked  walk  VERB
        """
        return make_table(texts, Stream(self._model, threads, lines, client))

    def view(self, text: str, *, lines: str | None = None) -> "View":
        """Annotate a text, for a notebook to show: each word is marked by its UPOS.

        Args:
            text: As for `annotate`.
            lines: As for `annotate`.

        Returns:
            An object that a notebook shows as HTML, if it is the value of a cell.

        Example:
            >>> import hmmtag
            >>> "walked" in hmmtag.for_language("en").view("The cats walked.")._repr_html_()
            True
        """
        from hmmtag._annotator.output.page import view

        return view(self._model, text, lines)

    def annotate_tokens(
        self, sentences: Iterable[Iterable[str]], *, threads: int | None = None
    ) -> list[list[Word]]:
        """Annotate sentences that are already cut into words.

        Args:
            sentences: Each is a list of words, cut as the treebank cuts them.
            threads: As for `annotate`.

        Returns:
            A list of `Word` for each sentence, with None as start and end.

        Example:
            >>> import hmmtag
            >>> annotator = hmmtag.for_language("en")
            >>> [word.upos for word in annotator.annotate_tokens([["The", "cats", "walked"]])[0]]
            ['DET', 'NOUN', 'VERB']
        """
        annotated: list[list[Word]] = []
        for batch in Stream(self._model, threads).batches(_numbered(sentences)):
            annotated += _as_given(make_texts(batch)[0], batch)
        return annotated

    def annotate_file(
        self,
        source: Sources,
        destination: Destination,
        *,
        format: str | None = None,
        encoding: str | None = None,
        output_format: str | None = None,
        column: str | None = None,
        lines: str | None = None,
        text_column: str | None = None,
        id_column: str | None = None,
        keep_columns: Iterable[str] | None = None,
        threads: int | None = None,
        client: Any = None,
        progress: bool | None = None,
    ) -> None:
        """Annotate files of any size, in constant memory. This is `hmmtag annotate`.

        Args:
            source: A path, a folder, an open file, "-" for standard input, or a list of these.
            destination: A path, an open file, or "-" for standard output. It is written in UTF-8.
            format: "text", "xml" or "html" for running text, or any format of `read_raw`, whose
                words are then kept. By default, CoNLL-U, XML and HTML are recognised, and all
                else is read as plain text.
            encoding: Of the source. Needed unless it is UTF-8, UTF-16 or UTF-32.
            output_format: "conllu", "vertical" (word, tag and lemma), "cwb", "jsonl", "html", or
                the columns of `table` as "csv", "tsv" or "parquet". The default is what the
                destination's name implies, or else "conllu". From CoNLL-U to CoNLL-U, the
                columns are filled in and all else is kept.
            column: The tag of the vertical format: "upos", "xpos", "feats" or "upos+feats".
                By default, the first that the annotator has.
            lines: As for `annotate`.
            text_column: The column that holds the texts, if the source is a table: CSV, TSV,
                JSON Lines, Parquet or .xlsx.
            id_column: The column that gives each text its doc_id. By default, its position does.
            keep_columns: Other columns of the table, whose cells the output then has too.
            threads: As for `annotate`.
            client: As for `annotate_texts`.
            progress: Whether to show progress on standard error. By default, only on a terminal.

        Example:
            >>> import hmmtag, io
            >>> annotator = hmmtag.for_language("en")
            >>> text, out = io.StringIO("The cats walked."), io.StringIO()
            >>> annotator.annotate_file(text, out, output_format="vertical")
            >>> out.getvalue().splitlines()[1]
            'cats\\tNOUN\\tcat'
        """
        if output_format is None:
            output_format = output_format_for(destination, text_column)
        check_choice("output_format", output_format, OUTPUT_FORMATS)
        inputs = Inputs(source, format, encoding, lines, text_column, id_column, keep_columns)
        check_destination(inputs, destination, output_format)
        stream = Stream(self._model, count_threads(threads), lines, client)
        files = FileAnnotator(stream, inputs, output_format, self._choose(column))
        write_text(files.render(progress), destination)

    def with_words(self, words: WordList) -> "Annotator":
        """Return a new annotator that also obeys your own words. This one stays as it is.

        Each of them is always a whole token and a single word. What you say of it is kept, and
        the annotator fills in the rest.

        Args:
            words: A mapping from each word to None, or to any of its "lemma", "upos", "xpos" and
                "feats". Or a list of words, or the path of a table or JSON file of them.

        Example:
            >>> import hmmtag
            >>> words = {"glorped": {"lemma": "glorp", "upos": "VERB"}}
            >>> annotator = hmmtag.for_language("en").with_words(words)
            >>> annotator.annotate("We glorped.")[0][1][:3]
            ('glorped', 'glorp', 'VERB')
        """
        return self._of(self._model.with_words(words))

    def tagger(self, column: str | None = None) -> "Tagger":
        """Return an ordinary `Tagger` for one column.

        It is estimated from the annotator's counts on first use, as `train` would from the
        treebank. So it is faster than `annotate_tokens`, and somewhat less accurate.

        Args:
            column: "upos", "xpos", "feats" or "upos+feats". By default, the first that it has.

        Example:
            >>> import hmmtag
            >>> annotator = hmmtag.for_language("en")
            >>> annotator.tagger("xpos").tag(["The", "cats", "walked"])
            [('The', 'DT'), ('cats', 'NNS'), ('walked', 'VBD')]
        """
        column = self._choose(column)
        if column not in self._taggers:
            self._taggers[column] = make_tagger(self._column_model(column))
        return self._taggers[column]

    def _column_model(self, column: str | None) -> Model:
        from hmmtag._train.columns import column_tagger

        model, column = self._model, self._choose(column)
        cells = [tag.cell(column) for tag in model.whole_tags[: len(model.tagger.tags)]]
        return column_tagger(model.tagger, cells, column)

    def _choose(self, column: str | None) -> str:
        columns = self._model.tag_columns
        return columns[0] if column is None else check_choice("column", column, columns)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a model file, for `load`.

        Args:
            path: The file. An old one is replaced once the new one is complete.

        Example:
            >>> import hmmtag
            >>> hmmtag.for_language("en").save("english.hmm")
            >>> hmmtag.load("english.hmm").columns
            ('lemma', 'upos', 'xpos', 'feats')
        """
        to_archive(self._model).save(path)

    def __getstate__(self) -> bytes:
        return pack(self._model)

    def __setstate__(self, state: bytes) -> None:
        self._model, self._taggers = unpack(state), {}

    def __repr__(self) -> str:
        words = self._model.info["words"]
        return f"<hmmtag.Annotator of {', '.join(self.columns)}, from {words:,} words>"


def load_annotator(path: container.Path) -> Annotator:
    """`load`, for a caller who needs an annotator."""
    others = {tagger_file.KIND: "a tagger", "hmm": "an HMM"}
    with container.opened(path, KIND, *others) as archive:
        if archive.kind == KIND:
            return read_annotator(archive)
    maker = "'hmmtag annotator'" if on_command_line() else "hmmtag.train_annotator"
    raise ModelFileError(
        f"{os.fspath(path)} holds {others[archive.kind]}, not an annotator; {maker} makes one"
    )


def read_annotator(archive: container.Archive) -> Annotator:
    """For use inside `opened` or `unpacked`."""
    model = from_archive(archive)
    if data := archive.data:  # so the forked workers of a pool know its pickle for their own model
        pickling.packed(model, lambda _: data)
    return Annotator._of(model)


def _by_text(batches: Iterable[TextBatch]) -> Iterator[list[list[Word]]]:
    """Yield the sentences of each text. A batch's last text waits, as the next may continue it."""
    held: list[list[list[Word]]] = []
    next_text = 0
    for batch in batches:
        texts = make_texts(batch)
        if batch.first_text < next_text:
            held[0] += texts[0]
            continue
        held, next_text = held + texts, batch.first_text + len(texts)
        yield from held[:-1]
        del held[:-1]
    yield from held


def _numbered(sentences: Iterable[Iterable[str]]) -> Iterator[TextBatch]:
    for number, some in enumerate(batches(sentences, SENTENCES_AT_ONCE)):
        with naming_the_sentence(some, number * SENTENCES_AT_ONCE):
            words = NumberedWords.of(some)
            "".join(words.forms)  # which refuses a token that is no string
        yield TextBatch(words)


def _as_given(sentences: list[list[Word]], batch: TextBatch) -> list[list[Word]]:
    """A word of a subclass of str comes back as it is, though its record has a plain string."""
    if set(map(type, batch.words.forms)) <= {str}:
        return sentences
    forms = iter(batch.forms)
    return [[word._replace(form=next(forms)) for word in words] for words in sentences]
