"""Learning every part of an annotator from a treebank, which is read once."""

import unicodedata
from array import array
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import pairwise

from hmmtag._annotation.lemmas import Lemmatised, train_lemmatiser
from hmmtag._annotation.model import AnnotatorModel
from hmmtag._annotation.tagset import WholeTag, filled_columns, stand_ins, whole_tag
from hmmtag._annotation.tokeniser import train_tokeniser
from hmmtag._annotation.treebank import TreebankSentence, TreebankWord
from hmmtag._formats.options import UPOS_FEATS
from hmmtag._model.model import Model
from hmmtag._model.stored.tagger import KIND, model_to_bytes
from hmmtag._support.audience import command_line
from hmmtag._support.container import Archive, unpacked
from hmmtag._support.em_loop import progress_bar
from hmmtag._support.errors import DataError
from hmmtag._trainers.train import train
from hmmtag._trainers.train_split import train_split

Tagged = list[tuple[str, str]]

STEPS = 4


class _Words:
    """A treebank's words, as numbers of the distinct ones."""

    def __init__(self) -> None:
        self._numbers: dict[TreebankWord, int] = {}
        self._tokens = array("i")
        self._sentence_start = array("q", [0])

    def keeping(self, sentences: Iterable[TreebankSentence]) -> Iterator[TreebankSentence]:
        """Pass sentences on, and note their words."""
        numbers = self._numbers
        for sentence in sentences:
            self._tokens.extend([numbers.setdefault(word, len(numbers)) for word in sentence.words])
            self._sentence_start.append(len(self._tokens))
            yield sentence

    def counts(self) -> dict[TreebankWord, int]:
        counts = Counter(self._tokens)
        return {word: counts[number] for word, number in self._numbers.items()}

    def tagged(self, tag_of: Callable[[WholeTag], str]) -> Iterator[Tagged]:
        """Yield the sentences in which every word has some tag."""
        tags = [whole_tag(word) for word in self._numbers]
        pairs = [
            (word.form, tag_of(tag) if any(tag) else "")
            for word, tag in zip(self._numbers, tags, strict=True)
        ]
        for first, stop in pairwise(self._sentence_start):
            if sentence := [pair for n in self._tokens[first:stop] if (pair := pairs[n])[1]]:
                yield sentence

    @property
    def sizes(self) -> dict[str, int]:
        return {"words": len(self._tokens), "sentences": len(self._sentence_start) - 1}


def train_model(
    sentences: Iterable[TreebankSentence],
    dev: Iterable[TreebankSentence] | None,
    *,
    credit: str | None,
    threads: int | None,
    progress: bool | None,
) -> AnnotatorModel:
    """See `hmmtag.train_annotator`."""
    words = _Words()
    with progress_bar("training", STEPS, progress) as tick:
        tokeniser = train_tokeniser(words.keeping(sentences), dev)
        tick()
        counts = words.counts()
        tag_counts = _count_tags(counts)
        stand_in = stand_ins(tag_counts)
        names = {tag: other.name() for tag, other in stand_in.items()}
        with command_line({}):  # so that no tagger is wrapped for NLTK, which is slow to import
            tagger = train_split(
                words.tagged(names.__getitem__), skip_tags=(), threads=threads, progress=False
            )._model
            tick()
            columns = {
                column: _as_if_read(_column_tagger(words, column, stand_in))
                for column in _tagger_columns(tag_counts)
            }
        tick()
        number = {tag: tagger.tag_index[name] for tag, name in names.items()}
        named = {names[tag]: stand_in[tag] for tag in reversed(stand_in)}
        whole_tags = [named[name] for name in tagger.tags]
        rare_tags = _rare_tags(counts, number, whole_tags)
        lemmatiser = train_lemmatiser(_commonest_lemmas(counts, number), tagger.tags)
        tick()
    info = {"credit": credit, **words.sizes}
    return AnnotatorModel(tokeniser, tagger, whole_tags, rare_tags, lemmatiser, columns, info)


def _count_tags(counts: dict[TreebankWord, int]) -> Counter[WholeTag]:
    """Count the words that have a tag, and refuse a treebank that cannot be learned from."""
    if 2 * sum(n for word, n in counts.items() if word.form == "_") > sum(counts.values()):
        raise DataError(
            "most words of the treebank are '_': it is distributed without its text, "
            "which must be put back first"
        )
    tags: Counter[WholeTag] = Counter()
    for word, n in counts.items():
        tags[whole_tag(word)] += n
    del tags[WholeTag(None, None, None)]
    if not tags:
        raise DataError("the treebank has no tags: its UPOS, XPOS and FEATS hold only '_'")
    return tags


def _tagger_columns(tags: Iterable[WholeTag]) -> list[str]:
    filled = filled_columns(tags)
    both = "upos" in filled and "feats" in filled
    return [UPOS_FEATS if both and column == "feats" else column for column in filled]


def _column_tagger(words: _Words, column: str, stand_in: dict[WholeTag, WholeTag]) -> Model:
    cells = {tag: other.cell(column) for tag, other in stand_in.items()}
    model = train(words.tagged(cells.__getitem__), skip_tags=())._model
    return replace(model, info={**model.info, "column": column})


def _as_if_read(model: Model) -> Archive:
    with unpacked(model_to_bytes(model), KIND) as archive:
        return archive


def _by_pair(
    counts: dict[TreebankWord, int], number: dict[WholeTag, int]
) -> dict[tuple[str, int], dict[TreebankWord, int]]:
    """Group the counts by what annotating will know of a word: its form and the tagger's tag."""
    groups: dict[tuple[str, int], dict[TreebankWord, int]] = defaultdict(dict)
    for word, n in counts.items():
        if (tag := number.get(whole_tag(word))) is not None:
            groups[unicodedata.normalize("NFC", word.form), tag][word] = n
    return groups


def _rare_tags(
    counts: dict[TreebankWord, int], number: dict[WholeTag, int], whole_tags: list[WholeTag]
) -> dict[tuple[str, int], int]:
    """Find the pairs whose commonest tag is not the tagger's, and add those to whole_tags."""
    places = {tag: place for place, tag in enumerate(whole_tags)}
    found = {}
    if len(places) < len(number):
        for pair, words in _by_pair(counts, number).items():
            tag = whole_tag(max(words, key=words.__getitem__))
            if tag != whole_tags[pair[1]]:
                found[pair] = places.setdefault(tag, len(places))
    whole_tags[:] = places
    return found


def _commonest_lemmas(
    counts: dict[TreebankWord, int], number: dict[WholeTag, int]
) -> list[Lemmatised]:
    given = {word: n for word, n in counts.items() if word.lemma.strip() not in ("_", "")}
    return [
        Lemmatised(*pair, unicodedata.normalize("NFC", max(words, key=words.__getitem__).lemma))
        for pair, words in _by_pair(given, number).items()
    ]
