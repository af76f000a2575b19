"""`hmmtag.Annotator` and `hmmtag.train_annotator`: from running text to tags and lemmas."""

import os
from collections.abc import Iterable
from itertools import pairwise
from typing import TYPE_CHECKING, NamedTuple

from hmmtag._annotator.analysis import Analysed, Analyser
from hmmtag._annotator.files import OUTPUT_FORMATS, FileAnnotator, output_format_for
from hmmtag._annotator.model import (
    KIND,
    AnnotatorModel,
    from_archive,
    to_archive,
)
from hmmtag._formats.options import ReadOptions, check_options
from hmmtag._formats.sources import Sources
from hmmtag._formats.writing import Destination, write_text
from hmmtag._tagger import make_tagger
from hmmtag._tagger import storage as tagger_file
from hmmtag._tagger.model import Model
from hmmtag._tagger.tagging import LONG_BATCH, batches
from hmmtag._util import container
from hmmtag._util.errors import ModelFileError
from hmmtag._util.options import check_choice, on_command_line
from hmmtag._words.text import NumberedWords, naming_the_sentence

if TYPE_CHECKING:
    from hmmtag._tagger.nltk_api import Tagger


class Word(NamedTuple):
    """A word, with what an `Annotator` says of it. A column with nothing in it is None.

    Attributes:
        form: The word itself.
        lemma: Its dictionary form.
        upos: Its universal part of speech.
        xpos: Its tag in the treebank's own tagset.
        feats: Its features, written as in CoNLL-U.
        start: Where it starts in the text, or None if it was given as a token.
        end: Where it ends. Words that do not spell their token, as "de" and "le" do not spell
            the French "du", each have the whole token.

    Example:
        >>> import hmmtag
        >>> annotator = hmmtag.for_language("en")
        >>> annotator.annotate("The cats walked.")[0][1]
        Word(form='cats', lemma='cat', upos='NOUN', xpos='NNS', feats='Number=Plur', start=4, end=8)
    """

    form: str
    lemma: str | None
    upos: str | None
    xpos: str | None
    feats: str | None
    start: int | None = None
    end: int | None = None


Word.__module__ = "hmmtag"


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

    def annotate(self, text: str, *, threads: int | None = None) -> list[list[Word]]:
        """Annotate running text.

        Args:
            text: Any number of sentences. A blank line always ends one.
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
            hint = "" if isinstance(text, bytes) else "; annotate_tokens takes tokenised sentences"
            raise TypeError(f"text must be a string, got {text!r:.40}{hint}")
        analyser, sentences = Analyser(self._model, threads), []
        for batch in self._model.batches(text):
            analysed = analyser.analyse(batch.words)
            places = zip(analysed.in_order(), batch.start.tolist(), batch.end.tolist(), strict=True)
            sentences += _by_sentence(
                [Word(*fields, start, end) for fields, start, end in places], analysed
            )
        return sentences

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
        analyser = Analyser(self._model, threads)
        annotated: list[list[Word]] = []
        for batch in batches(sentences, LONG_BATCH):
            with naming_the_sentence(batch, len(annotated)):
                analysed = analyser.analyse(NumberedWords.of(batch))
            annotated += _by_sentence([Word(*fields) for fields in analysed.in_order()], analysed)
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
        threads: int | None = None,
    ) -> None:
        """Annotate files of any size, in constant memory. This is `hmmtag annotate`.

        Args:
            source: A path, a folder, an open file, "-" for standard input, or a list of these.
            destination: A path, an open file, or "-" for standard output. It is written in UTF-8.
            format: "text" for running text, or any format of `read_raw`, whose words are then
                kept. By default, CoNLL-U is recognised, and all else is read as running text.
            encoding: Of the source. Needed unless it is UTF-8, UTF-16 or UTF-32.
            output_format: "conllu", "vertical" (word, tag and lemma) or "jsonl". The default is
                what the destination's name implies, or else "conllu". From CoNLL-U to CoNLL-U,
                the columns are filled in and all else is kept.
            column: The tag of the vertical format: "upos", "xpos", "feats" or "upos+feats".
                By default, the first that the annotator has.
            threads: As for `annotate`.

        Example:
            >>> import hmmtag, io
            >>> annotator = hmmtag.for_language("en")
            >>> text, out = io.StringIO("The cats walked."), io.StringIO()
            >>> annotator.annotate_file(text, out, output_format="vertical")
            >>> out.getvalue().splitlines()[1]
            'cats\\tNOUN\\tcat'
        """
        if output_format is None:
            output_format = output_format_for(destination)
        files = FileAnnotator(
            self._model,
            check_options(ReadOptions("none", format, encoding)),
            output_format=check_choice("output_format", output_format, OUTPUT_FORMATS),
            column=self._choose(column),
            threads=threads,
        )
        write_text(files.render(source), destination)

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
        return to_archive(self._model).to_bytes()

    def __setstate__(self, state: bytes) -> None:
        with container.unpacked(state, KIND) as archive:
            self._model, self._taggers = from_archive(archive), {}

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
    return Annotator._of(from_archive(archive))


def _by_sentence(words: list[Word], analysed: Analysed) -> list[list[Word]]:
    return [words[first:stop] for first, stop in pairwise(analysed.sentence_start.tolist())]
