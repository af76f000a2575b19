"""A component and a tokenizer for spaCy, which finds them by entry point.

Example:
    >>> import hmmtag, spacy
    >>> import hmmtag.spacy  # needed only if hmmtag is not installed
    >>> hmmtag.for_language("en").save("english.hmm")
    >>> nlp = spacy.blank("en")
    >>> component = nlp.add_pipe("hmmtag", config={"model": "english.hmm"})
    >>> [(token.pos_, token.lemma_) for token in nlp("The children were playing")]
    [('DET', 'the'), ('NOUN', 'child'), ('AUX', 'be'), ('VERB', 'play')]
"""

from collections.abc import Callable, Iterable, Iterator
from itertools import chain, groupby
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from hmmtag._util.errors import missing_extra

try:
    from spacy.language import Language
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(missing_extra("spacy", "hmmtag.spacy"), name=error.name) from error

from spacy.parts_of_speech import IDS as PARTS_OF_SPEECH
from spacy.tokens import Doc, Token
from spacy.util import minibatch, registry
from spacy.vocab import Vocab

from hmmtag._annotator.annotator import Annotator, Word, load_annotator
from hmmtag._annotator.languages import for_language
from hmmtag._util.errors import DataError

__all__ = ["make_component", "make_tokenizer"]

Kind = TypeVar("Kind", bound="_WithAnnotator")


@Language.factory(
    "hmmtag",
    default_config={"model": None, "language": None},
    assigns=["token.pos", "token.tag", "token.morph", "token.lemma", "token.is_sent_start"],
)
def make_component(
    nlp: Language, name: str, model: str | None, language: str | None
) -> Callable[[Doc], Doc]:
    """The factory "hmmtag". Its component sets tags and lemmas, and sentences if there are none.

    Args:
        nlp: The pipeline.
        name: The component's name in it.
        model: The path of an annotator's model file.
        language: Instead, a language for `hmmtag.for_language`. With neither, the pipeline's.

    Returns:
        The component, which takes a `Doc` and returns it annotated.

    Example:
        >>> import spacy
        >>> nlp = spacy.blank("en")
        >>> component = nlp.add_pipe("hmmtag")
        >>> [token.tag_ for token in nlp("The children were playing")]
        ['DT', 'NNS', 'VBD', 'VBG']
    """
    return _Component(nlp, model, language)


@registry.tokenizers("hmmtag.Tokenizer.v1")
def make_tokenizer(
    model: str | None = None, language: str | None = None
) -> Callable[[Language], Callable[[str], Doc]]:
    """The tokenizer "hmmtag.Tokenizer.v1", which cuts tokens and sentences as a treebank does.

    Args:
        model: As for `make_component`.
        language: As for `make_component`.

    Returns:
        A function that spaCy calls with the pipeline, to make the tokenizer.

    Example:
        >>> import spacy
        >>> config = {"nlp": {"tokenizer": {"@tokenizers": "hmmtag.Tokenizer.v1"}}}
        >>> [token.text for token in spacy.blank("en", config=config)("We didn't sleep.")]
        ['We', 'did', "n't", 'sleep', '.']
    """

    def create(nlp: Language) -> _Tokenizer:
        return _Tokenizer(nlp, model, language)

    return create


class _WithAnnotator:
    """Gets its annotator at first use, since a saved pipeline brings its own."""

    def __init__(self, nlp: Language, model: str | None, language: str | None) -> None:
        if model is not None and language is not None:
            raise DataError("give hmmtag either a model or a language, not both")
        self.vocab: Vocab = nlp.vocab
        self._path, self._language = model, language or nlp.lang or ""
        self._annotator: Annotator | None = None

    @property
    def annotator(self) -> Annotator:
        if self._annotator is None:
            path = self._path
            self._annotator = for_language(self._language) if path is None else load_annotator(path)
        return self._annotator

    def _file(self, path: Path) -> Path:
        return path / "annotator.hmm"

    def to_disk(self, path: str | Path, **_: Any) -> None:
        file = self._file(Path(path))
        file.parent.mkdir(parents=True, exist_ok=True)
        self.annotator.save(file)

    def from_disk(self: Kind, path: str | Path, **_: Any) -> Kind:
        self._annotator = load_annotator(self._file(Path(path)))
        return self

    def to_bytes(self, **_: Any) -> bytes:
        return self.annotator.__getstate__()

    def from_bytes(self: Kind, data: bytes, **_: Any) -> Kind:
        annotator = Annotator.__new__(Annotator)
        annotator.__setstate__(data)
        self._annotator = annotator
        return self


class _Stretch(NamedTuple):
    """Text that is one token for spaCy, which cannot change it: "du" stays whole."""

    start: int
    end: int
    forms: list[str]
    starts_sentence: bool


def _stretches(annotator: Annotator, text: str) -> Iterator[_Stretch]:
    for batch in annotator._model.tokeniser.batches(text):
        spans = list(zip(batch.start.tolist(), batch.end.tolist(), strict=True))
        forms, firsts = batch.forms, set(batch.sentence_start.tolist())
        for span, group in groupby(range(len(spans)), spans.__getitem__):
            words = list(group)
            yield _Stretch(*span, [forms[w] for w in words], words[0] in firsts)


class _Tokenizer(_WithAnnotator):
    def _file(self, path: Path) -> Path:
        """One file, as spaCy's own tokenizer is, so that either can be saved over the other."""
        return path

    def __call__(self, text: str) -> Doc:
        words: list[str] = []
        spaces: list[bool] = []
        firsts, done = [], 0
        closing = _Stretch(len(text), len(text), [], False)
        for stretch in chain(_stretches(self.annotator, text), [closing]):
            gap = text[done : stretch.start]
            if words and gap.startswith(" "):
                spaces[-1], gap = True, gap[1:]
            # Any other white space is a token, and the first sentence takes what is before it.
            added = list(filter(None, [gap, text[stretch.start : stretch.end]]))
            if stretch.starts_sentence and done:
                firsts.append(len(words) + len(added) - 1)
            words += added
            spaces += [False] * len(added)
            done = stretch.end
        sent_starts = [i == 0 for i in range(len(words))]
        for first in firsts:
            sent_starts[first] = True
        return Doc(self.vocab, words=words, spaces=spaces, sent_starts=list(sent_starts))

    def pipe(self, texts: Iterable[str], batch_size: int = 0) -> Iterator[Doc]:
        return map(self, texts)


class _Component(_WithAnnotator):
    def __call__(self, doc: Doc) -> Doc:
        self._annotate([doc])
        return doc

    def pipe(self, docs: Iterable[Doc], batch_size: int = 128) -> Iterator[Doc]:
        for some in minibatch(docs, batch_size):
            self._annotate(some)
            yield from some

    def _annotate(self, docs: list[Doc]) -> None:
        sentences = [sentence for doc in docs for sentence in self._sentences(doc)]
        forms = [[form for _, own in sentence for form in own] for sentence in sentences]
        columns = self.annotator.columns
        for sentence, words in zip(sentences, self.annotator.annotate_tokens(forms), strict=True):
            done = 0
            for token, own in sentence:
                _set_columns(token, words[done : done + len(own)], columns)
                done += len(own)

    def _sentences(self, doc: Doc) -> Iterator[list[tuple[Token, list[str]]]]:
        """Yield each sentence's tokens with their words, whichever tokenizer cut them."""
        stretches = {each.start: each for each in _stretches(self.annotator, doc.text)}
        if not doc.has_annotation("SENT_START"):
            # The first sentence takes the white space before it.
            later = set([each.start for each in stretches.values() if each.starts_sentence][1:])
            for token in doc[1:]:
                token.is_sent_start = token.idx in later

        def words_of(token: Token) -> list[str]:
            stretch = stretches.get(token.idx)
            if stretch and stretch.end == token.idx + len(token):
                return stretch.forms
            return [] if token.is_space else [token.text]

        for sentence in doc.sents if len(doc) else ():
            yield [(token, words_of(token)) for token in sentence]


def _set_columns(token: Token, words: list[Word], columns: tuple[str, ...]) -> None:
    """A token of several words gets the first one's part of speech, and the rest of them all."""
    if not words:
        token.pos_, token.tag_, token.lemma_ = "SPACE", "_SP", token.text
        token.set_morph("")
        return
    if words[0].upos in PARTS_OF_SPEECH:
        token.pos_ = words[0].upos or ""
    token.tag_ = "_".join([word.xpos or word.upos or "X" for word in words])
    if "lemma" in columns:
        token.lemma_ = " ".join([word.lemma or word.form for word in words])
    if "feats" in columns:
        feats = "|".join([word.feats or "" for word in reversed(words)])
        pairs = [feature.partition("=") for feature in feats.split("|")]
        token.set_morph({name: value for name, _, value in pairs if value})
