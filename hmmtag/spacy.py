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

import json
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import cached_property
from itertools import chain, groupby
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from hmmtag._util.errors import missing_extra

try:
    from spacy.language import Language
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(missing_extra("spacy", "hmmtag.spacy"), name=error.name) from error

from spacy.attrs import NORM, ORTH, intify_attrs
from spacy.parts_of_speech import IDS as PARTS_OF_SPEECH
from spacy.scorer import Scorer
from spacy.tokens import Doc, Token
from spacy.training import Example
from spacy.util import minibatch, raise_error, registry
from spacy.vocab import Vocab

from hmmtag._annotator.annotator import Annotator, Word, load_annotator
from hmmtag._languages.catalogue import credit_of, dictionary_terms, find_language
from hmmtag._languages.ready import for_language, kept_model
from hmmtag._util.atomic import replace_when_complete
from hmmtag._util.errors import DataError, HmmtagError

__all__ = ["make_component", "make_tokenizer"]

ErrorHandler = Callable[[str, Any, list[Doc], Exception], Any]
Part = TypeVar("Part", bound="_WithAnnotator")

# In a saved pipeline: the component's file in its own folder, and the others beside that.
_COMPONENT_FILE, _TOKENIZER_FILE, _META_FILE = "annotator.hmm", "tokenizer", "meta.json"


@Language.factory(
    "hmmtag",
    default_config={"model": None, "language": None},
    assigns=["token.pos", "token.tag", "token.morph", "token.lemma", "token.is_sent_start"],
    default_score_weights=dict.fromkeys(
        ["tag_acc", "pos_acc", "morph_acc", "lemma_acc", "sents_f"], 0.2
    ),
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
    return _Component(nlp, name, model, language)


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
    """Gets its annotator at first use, since a saved pipeline brings its own.

    Attributes with a value here may be missing from the pickles of earlier releases.
    """

    _nlp: Language | None = None
    _credit: str | None = None  # what this has put in the pipeline's meta

    def __init__(self, nlp: Language, model: str | None, language: str | None) -> None:
        if model is not None and language is not None:
            raise DataError("give hmmtag either a model or a language, not both")
        self.vocab: Vocab = nlp.vocab
        self._nlp, self._path, self._language = nlp, model, language or nlp.lang or ""
        self._annotator: Annotator | None = None

    @property
    def annotator(self) -> Annotator:
        if self._annotator is not None:
            return self._annotator
        path = self._path
        return self._use(for_language(self._language) if path is None else load_annotator(path))

    def to_bytes(self, **_: Any) -> bytes:
        return self.annotator.__getstate__()

    def from_bytes(self: Part, data: bytes, **_: Any) -> Part:
        annotator = Annotator.__new__(Annotator)
        annotator.__setstate__(data)
        self._use(annotator)
        return self

    def _save(self, file: Path) -> None:
        data = self.to_bytes()
        file.parent.mkdir(parents=True, exist_ok=True)
        with replace_when_complete(file) as opened:
            opened.write(data)

    def _use(self, annotator: Annotator) -> Annotator:
        self._annotator = annotator
        self._set_credit(annotator.credit)
        return annotator

    def _set_credit(self, credit: str | None) -> None:
        if self._nlp is not None:
            _put_credit(self._nlp.meta, credit, replacing=self._credit)
            self._credit = credit


def _put_credit(meta: dict[str, Any], credit: str | None, replacing: str | None) -> None:
    """Name a model's sources and their licences in the meta, where `spacy package` looks for them.

    A licence that the user set is kept.
    """
    if meta.get("license", "") in ("", _licence_in(replacing)):
        meta["license"] = _licence_in(credit)
    sources = [each for each in meta.get("sources") or [] if each != _source(replacing)]
    if credit and _source(credit) not in sources:
        sources.append(_source(credit))
    if sources or "sources" in meta:
        meta["sources"] = sources


def _licence_in(credit: str | None) -> str:
    """Return the licences in a credit from `for_language`. Any other credit is given whole."""
    licences = dict.fromkeys(re.findall(r"licensed under (.+?), the work of", credit or ""))
    if not credit or not licences:
        return credit or ""
    terms = [f"{name}'s ({its})" for name, its in dictionary_terms().items() if name in credit]
    return " and ".join([*licences, *terms])


def _source(credit: str | None) -> dict[str, str | None]:
    return {"name": credit, "license": _licence_in(credit)}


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
    """Cuts text as its annotator does.

    That takes the dictionary, the tagger and the user's words too, so the whole annotator is
    saved. It is one file, as spaCy's own tokenizer is, so that either can be saved over the other.
    """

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
        doc = Doc(self.vocab, words=words, spaces=spaces, sent_starts=list(sent_starts))
        self._set_norms(doc, words, spaces)
        return doc

    def pipe(self, texts: Iterable[str], batch_size: int = 0) -> Iterator[Doc]:
        return map(self, texts)

    def score(self, examples: Iterable[Example], **_: Any) -> dict[str, Any]:
        return Scorer.score_tokenization(examples)

    @cached_property
    def _special_cases(self) -> dict[str, list[tuple[list[str], list[str | None]]]]:
        """The tokens and norms of spaCy's exceptions, by their first token and longest first."""
        rules = self._nlp.Defaults.tokenizer_exceptions if self._nlp else None
        cases: dict[str, list[tuple[list[str], list[str | None]]]] = {}
        for rule in sorted((rules or {}).values(), key=len, reverse=True):
            tokens = list(map(intify_attrs, rule))
            words, norms = [each[ORTH] for each in tokens], [each.get(NORM) for each in tokens]
            if any(norms):
                cases.setdefault(words[0], []).append((words, norms))
        return cases

    def _set_norms(self, doc: Doc, words: list[str], spaces: list[bool]) -> None:
        """Where tokens are cut as in one of spaCy's exceptions, use its norms: "not" for "n't"."""
        cases, done = self._special_cases, 0
        for first, word in enumerate(words):
            for expected, norms in cases.get(word, ()) if first >= done else ():
                stop = first + len(expected)
                if words[first:stop] == expected and not any(spaces[first : stop - 1]):
                    for token, norm in zip(doc[first:stop], norms, strict=True):
                        token.norm_ = norm or token.norm_
                    done = stop
                    break

    def to_disk(self, path: str | Path, **_: Any) -> None:
        self._save(Path(path))

    def from_disk(self, path: str | Path, **_: Any) -> "_Tokenizer":
        self._use(load_annotator(path))
        return self


class _Component(_WithAnnotator):
    name = "hmmtag"
    _error_handler: ErrorHandler | None = None

    def __init__(self, nlp: Language, name: str, model: str | None, language: str | None) -> None:
        super().__init__(nlp, model, language)
        self.name = name
        if model is None:  # spaCy may write the meta before this has fetched the language
            with suppress(DataError):
                listed = find_language(self._language)
                self._set_credit(". ".join([credit_of(listed.choose()), *listed.dictionaries]))

    def __call__(self, doc: Doc) -> Doc:
        self._annotate([doc])
        return doc

    def pipe(self, docs: Iterable[Doc], batch_size: int = 128) -> Iterator[Doc]:
        for some in minibatch(docs, batch_size):
            try:
                self._annotate(some)
            except Exception as error:
                if len(some) > 1 and self._annotator is not None:
                    yield from self.pipe(some, 1)  # so that only the texts that fail are lost
                else:
                    self.get_error_handler()(self.name, self, some, error)
            else:
                yield from some

    def set_error_handler(self, handler: ErrorHandler) -> None:
        self._error_handler = handler

    def get_error_handler(self) -> ErrorHandler:
        inherited = self._nlp.default_error_handler if self._nlp else raise_error
        return self._error_handler or inherited

    def initialize(self, get_examples: Any = None, *, nlp: Language | None = None) -> None:
        """Load the model now, and fetch the language if need be."""
        self._nlp = nlp or self._nlp  # another pipeline, if this was added to it with source=
        self._use(self.annotator)

    @property
    def labels(self) -> tuple[str, ...]:
        """The tags of single words, or nothing while the model is not on this machine.

        spaCy also asks for these while it restores a pipeline, before the saved model has been
        read. So asking must neither fetch a language nor fail for want of the original file.
        """
        with suppress(OSError, HmmtagError):
            if self._annotator is None and self._path is None:
                if not (kept := kept_model(self._language)):
                    return ()
                self._use(kept)
            tags = {tag.xpos or tag.upos or "X" for tag in self.annotator._model.whole_tags}
            return (*sorted(tags), "_SP")
        return ()

    def score(self, examples: Iterable[Example], **_: Any) -> dict[str, Any]:
        """Return what spaCy's tagger, morphologizer, lemmatizer and senter would report."""

        def features(token: Token, _: str) -> int:
            return token.morph.key

        examples, columns = list(examples), self.annotator.columns
        scores = Scorer.score_spans(
            examples, "sents", has_annotation=lambda doc: doc.has_annotation("SENT_START")
        )
        del scores["sents_per_type"]
        for name in ["tag"] + ["pos"] * ("upos" in columns) + ["lemma"] * ("lemma" in columns):
            scores |= Scorer.score_token_attr(examples, name)
        if "feats" in columns:
            scores |= Scorer.score_token_attr(examples, "morph", getter=features)
            scores |= Scorer.score_token_attr_per_feat(examples, "morph", getter=features)
        return scores

    def to_disk(self, path: str | Path, **_: Any) -> None:
        """Save the annotator, unless the tokenizer, which spaCy saves first, has the same one."""
        own, shared = Path(path, _COMPONENT_FILE), Path(path).parent / _TOKENIZER_FILE
        if shared.is_file() and shared.read_bytes() == self.to_bytes():
            own.unlink(missing_ok=True)
        else:
            self._save(own)
        # spaCy does not tell a component of the pipeline that takes it with source=. So that
        # pipeline's meta can get the credit only here, in the file that spaCy has just written.
        if (meta_file := Path(path).parent / _META_FILE).is_file():
            meta = json.loads(meta_file.read_text("utf-8"))
            _put_credit(meta, self.annotator.credit, replacing=self.annotator.credit)
            with replace_when_complete(meta_file) as opened:
                opened.write(json.dumps(meta, indent=2).encode())

    def from_disk(self, path: str | Path, **_: Any) -> "_Component":
        own, shared = Path(path, _COMPONENT_FILE), Path(path).parent / _TOKENIZER_FILE
        if shared.is_file() and not own.exists():
            return self.from_bytes(shared.read_bytes())  # which reuses the tokenizer's model
        self._use(load_annotator(own))
        return self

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
