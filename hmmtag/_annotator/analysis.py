"""From texts to batches of words with their analyses, on threads or on a cluster.

Tokenising and tagging are compiled and run side by side, on helper threads or on a cluster's
workers. The rest needs the interpreter, and is done by the caller's thread: once for each distinct
pair of form and tag, it finds the lemma and spells out the tag.
"""

from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain, islice
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from hmmtag._annotator.model import Analysis, AnnotatorModel
from hmmtag._tokeniser import TokenBatch
from hmmtag._tokeniser.tokeniser import check_lines
from hmmtag._util.arrays import Ints, starts
from hmmtag._util.threads import count_threads, ordered_map
from hmmtag._words._vocabulary import PairNumbers
from hmmtag._words.text import NumberedWords

MOST_PAIRS = 1 << 17  # analyses kept at a time, so that memory does not grow with the text
GROUP_CHARACTERS = 1 << 18  # of the short texts that are annotated together
# What a text or an analysis counts for in those bounds, in characters, besides its own.
TEXT_OVERHEAD, PAIR_OVERHEAD = 16, 64

Confidence = NDArray[np.float32] | None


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


class Analysed(NamedTuple):
    """Word i has analyses[pairs[i]]. Sentence s begins with the word sentence_start[s].

    Later batches add to the same list of analyses, until it is replaced by a new one.
    """

    analyses: list[Analysis]
    pairs: Ints
    sentence_start: Ints
    confidence: Confidence = None  # for each word, the chance that its UPOS is right

    def in_order(self) -> list[Analysis]:
        return list(map(self.analyses.__getitem__, self.pairs.tolist()))


class TextsInBatch(NamedTuple):
    """Whose sentences a batch holds: several whole texts, or a part of one long text.

    Its text t is the caller's text first + t, and has the batch's sentences
    first_sentence[t]:first_sentence[t + 1]. A word's place in that text is its start in the batch,
    less offset[t].
    """

    first: int
    first_sentence: Ints
    offset: Ints
    sentences_before: int = 0  # of a long text, in earlier batches


class AnnotatedBatch(NamedTuple):
    batch: TokenBatch
    analysed: Analysed
    texts: TextsInBatch


def annotated_texts(
    model: AnnotatorModel,
    texts: Iterable[str | Iterable[str]],
    *,
    lines: str | None = None,
    threads: int | None = None,
    confidence: bool = False,
    client: Any = None,
    remember: bool = False,
) -> Iterator[AnnotatedBatch]:
    """Annotate each text as if it were alone, in order, reading only a few batches ahead.

    A text is a string, or the pieces of one. Each string is in at least one batch, even if it has
    no word. Only the caller's thread reads texts. remember is as for `Analyser`.
    """
    check_lines(lines)
    analyser = Analyser(model, threads, confidence, remember)
    tagging = _Tagging(model, lines, confidence)
    jobs = _jobs(model, texts, lines, analyser.threads)
    if client is None:
        tagged = tagging.on_threads(jobs, analyser.threads)
    else:
        from hmmtag._util.cluster import cluster_map

        tagged = cluster_map(client, _Tagging.tag, tagging, jobs)
    return (
        AnnotatedBatch(batch, analyser.analyse_tagged(batch.words, tags, chances), whose)
        for batch, whose, tags, chances in tagged
    )


class _Group(NamedTuple):
    """Short texts that are yet to be tokenised, and the position of the first."""

    first: int
    texts: list[str]


_Job = _Group | tuple[TokenBatch, TextsInBatch]
_Tagged = tuple[TokenBatch, TextsInBatch, Ints, Confidence]


def _jobs(
    model: AnnotatorModel, texts: Iterable[str | Iterable[str]], lines: str | None, threads: int
) -> Iterator[_Job]:
    """Gather short texts into groups, and cut long ones, which takes the tokeniser, into parts."""
    group, size = _Group(0, []), 0
    for position, text in enumerate(texts):
        if isinstance(text, str) and len(text) < GROUP_CHARACTERS:
            group.texts.append(text)
            size += len(text) + TEXT_OVERHEAD
            if size < GROUP_CHARACTERS:
                continue
            yield group
        else:
            if group.texts:
                yield group
            before, batches = 0, model.batches(text, lines=lines)
            for batch in batches:
                count = len(batch.sentence_start) - 1
                yield batch, TextsInBatch(position, np.array([0, count]), np.array([0]), before)
                before += count
        group, size = _Group(position + 1, []), 0
    if group.texts:
        yield group


class _Tagging(NamedTuple):
    """A model and the options to tag with. A cluster sends this to its workers."""

    model: AnnotatorModel
    lines: str | None
    confidence: bool

    def tag(self, job: _Job, threads: int = 1) -> _Tagged:
        if isinstance(job, _Group):
            batch, first_sentence = self.model.batch_of(job.texts, lines=self.lines)
            offset = starts(np.fromiter(map(len, job.texts), np.int64, len(job.texts)))[:-1]
            whose = TextsInBatch(job.first, first_sentence, offset)
        else:
            batch, whose = job
        return batch, whose, *self.model.tag(batch.words, threads, self.confidence)

    def on_threads(self, jobs: Iterator[_Job], threads: int) -> Iterator[_Tagged]:
        """A lone batch is shared among the threads. Of several, each thread takes whole ones."""
        head = list(islice(jobs, 2))
        tag = partial(self.tag, threads=threads if len(head) == 1 else 1)
        yield from ordered_map(tag, chain(head, jobs), threads)


class Analyser:
    """Analyses batches of words, each distinct pair of form and tag once.

    With remember, it starts from the analyses that earlier calls made with the same model, and
    leaves its own for later ones. Else its list of analyses has only those of its own batches.
    """

    def __init__(
        self,
        model: AnnotatorModel,
        threads: int | None,
        confidence: bool = False,
        remember: bool = False,
    ) -> None:
        self._model, self.threads, self._confidence = model, count_threads(threads), confidence
        self._kept = _REMEMBERED if remember else {}

    def analyse(self, words: NumberedWords) -> Analysed:
        """Tag a batch, and analyse those of its pairs of form and tag that are new."""
        return self.analyse_tagged(words, *self._model.tag(words, self.threads, self._confidence))

    def analyse_tagged(self, words: NumberedWords, tags: Ints, confidence: Confidence) -> Analysed:
        # The analyses are taken out while they change. So another thread starts new ones instead
        # of waiting for a lock, and neither an interrupt nor a fork can leave them half changed.
        model = self._model
        known = self._kept.pop(model, None) or _KnownPairs(model.n_tags)
        pairs, new_forms, new_tags = known.numbers.number(words.forms, words.form_number, tags)
        if new_forms:
            known.analyses += model.analyse(new_forms, new_tags)
            known.characters += sum(map(len, new_forms))
        if len(known.analyses) + known.characters // PAIR_OVERHEAD <= MOST_PAIRS:
            self._kept[model] = known
        return Analysed(known.analyses, pairs, words.sentence_start, confidence)


class _KnownPairs:
    """The pairs of form and tag that were met so far, numbered, and the analysis of each."""

    def __init__(self, n_tags: int) -> None:
        self.numbers = PairNumbers(n_tags)
        self.analyses: list[Analysis] = []
        self.characters = 0


_REMEMBERED: WeakKeyDictionary[AnnotatorModel, _KnownPairs] = WeakKeyDictionary()
