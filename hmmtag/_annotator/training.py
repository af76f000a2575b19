"""Learning every part of an annotator from treebanks, which are read once."""

import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from hmmtag._annotator.annotator import Annotator
from hmmtag._annotator.calibration import can_calibrate, curve_on, curve_without_dev
from hmmtag._annotator.joining import conformed, tell_apart
from hmmtag._annotator.lemmas import Lemmatised, train_lemmatiser
from hmmtag._annotator.model import AnnotatorModel, WholeTag, whole_tag
from hmmtag._annotator.pieces import terse_sentences
from hmmtag._annotator.tag_set import Sentences, TagSet
from hmmtag._formats.dictionary import DictionarySource, read_dictionary
from hmmtag._formats.sources import Sources
from hmmtag._formats.treebank import TreebankSentence, TreebankWord, read_files, read_treebank
from hmmtag._hmm.em import progress_bar
from hmmtag._tagger import without_nltk
from hmmtag._tagger.model import Model
from hmmtag._tagger.tagging import Tagged
from hmmtag._tokeniser.training import train_tokeniser
from hmmtag._train.split import train_split
from hmmtag._util.errors import warn_caller
from hmmtag._util.threads import count_threads, ordered_map
from hmmtag._words.dictionary import Dictionary

# A treebank's distinct words, grouped by their form and the tagger's tag, commonest first.
_Groups = dict[tuple[str, int], list[TreebankWord]]

# Whole tags are fine states already, so more models or more splitting gain nothing on dev.
MODELS, ROUNDS, ITERATIONS = 1, 4, 8


def train_annotator(
    source: Sources,
    dev: Sources | None = None,
    dictionary: DictionarySource | None = None,
    *,
    encoding: str | None = None,
    credit: str | None = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> Annotator:
    """Learn tokens, sentences, lemmas and every tag column that a treebank fills.

    Args:
        source: CoNLL-U: a path, a folder, an open file, "-" for standard input, or a list.
            The files may be of several treebanks. The first then sets the conventions.
        dev: More CoNLL-U, which is not learned from. It sets how readily a sentence ends,
            and calibrates the confidence.
        dictionary: Word forms with their lemmas: a mapping, a file, or a language code for
            simplemma's. It is evidence for the tags and lemmas of words that the treebank lacks.
        encoding: Needed unless it is UTF-8, UTF-16 or UTF-32.
        credit: Whose treebank it is and under what licence, to be kept in the model.
        threads: By default, one thread for each core, up to 8. The result does not depend on it.
        progress: Whether to show a progress bar. None shows one on a terminal.

    Returns:
        An `Annotator`.

    Example:
        >>> import hmmtag
        >>> annotator = hmmtag.train_annotator("corpora/sample.conllu")
        >>> [word.upos for word in annotator.annotate("The cats walked.")[0]]
        ['DET', 'NOUN', 'VERB', 'PUNCT']
    """
    if not isinstance(credit, str | None):
        raise TypeError(f"credit must be a string, got {credit!r:.40}")
    threads = count_threads(threads)
    model = train_model(
        tell_apart(map(_held, read_files(source, encoding))),
        None if dev is None else read_treebank(dev, encoding),
        dictionary=dictionary,
        credit=credit,
        threads=threads,
        progress=progress,
    )
    return Annotator._of(model)


def train_model(
    treebanks: Sequence[Iterable[TreebankSentence]],
    dev: Iterable[TreebankSentence] | None,
    *,
    dictionary: DictionarySource | None = None,
    abbreviations: Mapping[str, bool] | None = None,
    learn_dev: bool = False,
    credit: str | None,
    threads: int,
    progress: bool | None,
) -> AnnotatorModel:
    """See `train_annotator`. The first treebank sets the conventions, and dev belongs to it.

    abbreviations are as for `train_tokeniser`. With learn_dev, dev is learned from as well.
    """
    first, *added = map(_held, treebanks)
    held_out = None if dev is None else _held(dev)
    learned, unlearned = (_words(held_out), []) if learn_dev else ([], _words(held_out))
    sentences = _without_stray_xpos(_words(first) + learned)
    if added:
        sentences += chain(*conformed(sentences, list(map(_words, added)), threads))
    tag_set = TagSet(sentences)
    forms = None if dictionary is None else read_dictionary(dictionary)
    groups = _by_pair(tag_set.counts, tag_set.number)
    trees = [each.tree for each in chain(first, held_out or () if learn_dev else (), *added)]
    tagged = chain(tag_set.tagged(sentences), terse_sentences(sentences, trees, tag_set))

    has_dev = can_calibrate(unlearned, tag_set)
    tagger, tokeniser, lemmatiser, curve = _side_by_side(
        [
            lambda: _train_tagger(tagged, forms, threads),
            lambda: train_tokeniser(
                first,
                held_out,
                added=added,
                dictionary=forms,
                abbreviations=abbreviations,
                learn_dev=learn_dev,
            ),
            lambda: train_lemmatiser(list(_commonest_lemmas(groups)), tag_set.names, forms),
            lambda: None if has_dev else curve_without_dev(sentences, tag_set, forms),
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
    return AnnotatorModel(tokeniser, tagger, whole_tags, rare_tags, lemmatiser, info)


@without_nltk()
def _train_tagger(tagged: Iterable[Tagged], dictionary: Dictionary | None, threads: int) -> Model:
    tagger = train_split(
        tagged,
        dictionary=dictionary,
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


def _held(sentences: Iterable[TreebankSentence]) -> list[TreebankSentence]:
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


def _without_stray_xpos(sentences: Sentences) -> Sentences:
    """An XPOS that most sentences lack would only split each of the other tags in two."""
    upos = sum(any(word.upos != "_" for word in words) for words in sentences)
    xpos = sum(any(word.xpos != "_" for word in words) for words in sentences)
    if not 0 < 2 * xpos < upos:
        return sentences
    warn_caller(f"XPOS is left out, as it is in only {xpos:,} of {upos:,} sentences")
    plain = {word: word._replace(xpos="_") for word in set(chain.from_iterable(sentences))}
    return [[plain[word] for word in words] for words in sentences]


def _by_pair(counts: dict[TreebankWord, int], number: dict[WholeTag, int]) -> _Groups:
    groups: _Groups = defaultdict(list)
    for word in sorted(counts, key=counts.__getitem__, reverse=True):
        if (tag := number.get(whole_tag(word))) is not None:
            groups[unicodedata.normalize("NFC", word.form), tag].append(word)
    return groups


def _rare_tags(
    groups: _Groups, own_tags: list[WholeTag]
) -> tuple[list[WholeTag], dict[tuple[str, int], int]]:
    """Find the pairs whose commonest tag is not the tagger's own. Return all tags, and those."""
    places = {tag: place for place, tag in enumerate(own_tags)}
    found = {}
    for pair, words in groups.items():
        if (tag := whole_tag(words[0])) != own_tags[pair[1]]:
            found[pair] = places.setdefault(tag, len(places))
    return list(places), found


def _commonest_lemmas(groups: _Groups) -> Iterator[Lemmatised]:
    for (form, tag), words in groups.items():
        if given := [word.lemma for word in words if word.lemma.strip() not in ("_", "")]:
            yield Lemmatised(form, tag, unicodedata.normalize("NFC", given[0]))
