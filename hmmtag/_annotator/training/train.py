"""Learning every part of an annotator from treebanks, which are read once."""

import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from hmmtag._annotator.lemmas import Lemmatised, train_lemmatiser
from hmmtag._annotator.model import AnnotatorModel, WholeTag, whole_tag
from hmmtag._annotator.training.calibration import can_calibrate, curve_on, curve_without_dev
from hmmtag._annotator.training.joining import conformed
from hmmtag._annotator.training.tag_set import (
    Sentences,
    TagSet,
    slips,
    with_new_tags,
    without_stray_cells,
)
from hmmtag._annotator.training.terse import terse_sentences, with_capitals
from hmmtag._formats.dictionary import DictionarySource, read_dictionary
from hmmtag._formats.treebank import TreebankSentence, TreebankWord
from hmmtag._hmm.em import progress_bar
from hmmtag._tagger import without_nltk
from hmmtag._tagger.model import Model
from hmmtag._tagger.tagging import Tagged
from hmmtag._tokeniser import Tokeniser
from hmmtag._tokeniser.training import train_tokeniser
from hmmtag._train.counting import Augmented
from hmmtag._train.split import train_split
from hmmtag._util.threads import ordered_map
from hmmtag._words.dictionary import Dictionary

# A treebank's distinct words, grouped by their form and the tagger's tag, commonest first.
_Groups = dict[tuple[str, int], list[TreebankWord]]

# Whole tags are fine states already, so more models or more splitting gain nothing on dev.
MODELS, ROUNDS, ITERATIONS = 1, 4, 8


def train_model(
    treebanks: Sequence[Iterable[TreebankSentence]],
    dev: Iterable[TreebankSentence] | None,
    *,
    dictionary: DictionarySource | None = None,
    abbreviations: Mapping[str, bool] | None = None,
    learn_dev: bool = False,
    tokeniser: Tokeniser | None = None,
    guessed: Sequence[list[TreebankWord]] = (),
    listed: Sequence[TreebankWord] = (),
    raw: list[list[str]] | None = None,
    credit: str | None,
    threads: int,
    progress: bool | None,
) -> AnnotatorModel:
    """See `train_annotator`. The first treebank sets the conventions, and dev belongs to it.

    abbreviations are as for `train_tokeniser`. With learn_dev, dev is learned from as well.
    A tokeniser that is given is kept. The tagger alone learns from guessed, which are further
    sentences, from listed, the words of a lexicon, and from the word classes of raw.
    """
    first, *added = map(in_memory, treebanks)
    held_out = None if dev is None else in_memory(dev)
    learned, unlearned = (_words(held_out), []) if learn_dev else ([], _words(held_out))
    sentences = without_stray_cells(_words(first) + learned)
    if added:
        sentences += chain(*conformed(sentences, list(map(_words, added)), threads))
    more = [*guessed, *with_new_tags(listed, chain(*sentences, *guessed))]
    tag_set = TagSet(sentences + more, by_lemma=True)
    forms = None if dictionary is None else read_dictionary(dictionary)
    groups = _by_pair(tag_set)
    trees = [each.tree for each in chain(first, held_out or () if learn_dev else (), *added)]
    real = tag_set.tagged(with_capitals(sentences, tag_set) + more)
    tagged = Augmented(real, list(terse_sentences(sentences, trees, tag_set)))

    has_dev = can_calibrate(unlearned, tag_set)
    evidence = {"dictionary": forms, "lexicon": tag_set.lexicon(listed), "raw": raw}
    tagger, cutter, lemmatiser, curve = _side_by_side(
        [
            lambda: _train_tagger(tagged, evidence, threads),
            lambda: (
                tokeniser
                or train_tokeniser(
                    first,
                    held_out,
                    added=added,
                    dictionary=forms,
                    abbreviations=abbreviations,
                    learn_dev=learn_dev,
                )
            ),
            lambda: train_lemmatiser(list(_commonest_lemmas(groups, forms)), tag_set.names, forms),
            lambda: None if has_dev or more else curve_without_dev(sentences, tag_set, forms),
        ],
        threads,
        progress,
    )
    assert list(tagger.tags) == tag_set.names
    if has_dev:
        curve = curve_on(unlearned, tagger, tag_set, threads)
    whole_tags, rare_tags = _rare_tags(groups, tag_set.tags)
    credit = ". ".join(filter(None, [credit, forms.credit if forms else None])) or credit
    sizes = {"words": tag_set.counts.total(), "sentences": len(sentences)}
    info = {"credit": credit, **sizes, "confidence": curve}
    return AnnotatorModel(cutter, tagger, whole_tags, rare_tags, lemmatiser, info)


@without_nltk()
def _train_tagger(tagged: Iterable[Tagged], evidence: dict[str, Any], threads: int) -> Model:
    tagger = train_split(
        tagged,
        **evidence,
        models=MODELS,
        rounds=ROUNDS,
        iterations=ITERATIONS,
        skip_tags=(),
        threads=threads,
        progress=False,
    )._model
    # Single precision is enough for a vote, and a file then needs half the bytes for these.
    weights = tagger.emissions.weights.astype(np.float32).astype(np.float64)
    return replace(tagger, emissions=replace(tagger.emissions, weights=weights))


def _side_by_side(jobs: list[Callable[[], Any]], threads: int, progress: bool | None) -> list[Any]:
    """Return the result of each job."""
    with progress_bar("training", len(jobs), progress) as tick:

        def run(job: Callable[[], Any]) -> Any:
            result = job()
            tick()
            return result

        return list(ordered_map(run, jobs, threads))


def in_memory(sentences: Iterable[TreebankSentence]) -> list[TreebankSentence]:
    """Read sentences into memory, where equal words, tokens and arcs are one object."""
    if isinstance(sentences, list):
        return sentences
    shared = dict[Any, Any]().setdefault
    return [
        TreebankSentence(
            each.text, each.new_paragraph, *[list(map(shared, x, x)) for x in each[2:]]
        )
        for each in sentences
    ]


def _words(sentences: list[TreebankSentence] | None) -> Sentences:
    return [sentence.words for sentence in sentences or ()]


def _by_pair(tag_set: TagSet) -> _Groups:
    groups: _Groups = defaultdict(list)
    for word, _ in tag_set.counts.most_common():
        if (tag := tag_set.of(word)) is not None:
            groups[unicodedata.normalize("NFC", word.form), tag].append(word)
    return groups


def _rare_tags(
    groups: _Groups, own_tags: list[WholeTag]
) -> tuple[list[WholeTag], dict[tuple[str, int], int]]:
    """Find the pairs whose commonest tag is not the tagger's own. Return all tags, and those."""
    rare: dict[WholeTag, int] = {}
    found = {}
    for pair, words in groups.items():
        if (tag := whole_tag(words[0])) != own_tags[pair[1]]:
            found[pair] = rare.setdefault(tag, len(own_tags) + len(rare))
    return [*own_tags, *rare], found


def _commonest_lemmas(groups: _Groups, dictionary: Dictionary | None) -> Iterator[Lemmatised]:
    is_slip = slips(chain.from_iterable(groups.values()), dictionary)
    for (form, tag), words in groups.items():
        if given := [w.lemma for w in words if w.lemma.strip() not in ("_", "") and not is_slip(w)]:
            yield Lemmatised(form, tag, unicodedata.normalize("NFC", given[0]))
