"""Fitting a model's curve of confidence to text that it has not learned. See confidence.py."""

from dataclasses import replace
from itertools import chain, compress

import numpy as np

from hmmtag._annotator.confidence import fit_curve
from hmmtag._annotator.model import whole_tag
from hmmtag._annotator.training.tag_set import Sentences, TagSet
from hmmtag._tagger import without_nltk
from hmmtag._tagger.model import Model
from hmmtag._tagger.tagging import tag_records
from hmmtag._train.supervised import train
from hmmtag._words.dictionary import Dictionary
from hmmtag._words.text import NumberedWords, number_distinct

FEWEST_WORDS, MOST_WORDS = 200, 20_000  # of held-out text
HELD_OUT_SHARE = 0.1
PASSAGES = 10  # scattered sentences would share too many words with their neighbours
# In log odds, by how much more a split tagger overrates itself than an unsplit one does.
SPLIT_EXCESS = 0.15


def can_calibrate(dev: Sentences, tag_set: TagSet) -> bool:
    """Say whether enough words of dev have a word class that the tagger knows."""
    column = tag_set.columns[0]
    known = {tag.cell(column) for tag in tag_set.tags}
    usable = [whole_tag(word).cell(column) in known for word in chain(*dev)]
    return sum(usable) >= max(FEWEST_WORDS, len(usable) / 2)


def curve_on(dev: Sentences, tagger: Model, tag_set: TagSet, threads: int) -> list[float]:
    """Fit to the first tag column, which is UPOS if the treebank has it."""
    column, place = tag_set.columns[0], {name: t for t, name in enumerate(tag_set.names)}
    classes = [tag_set.tags[place[name]].cell(column) for name in tagger.tags]
    forms, numbers, start = NumberedWords.of([[word.form for word in words] for words in dev])
    records, groups = tagger.decoder.records.of(forms), number_distinct(classes)[1]
    tags, posteriors = tag_records(tagger, records, numbers, start, threads, groups)
    gold = np.array([whole_tag(word).cell(column) for word in chain(*dev)])
    given = (gold != "_") | ("_" in classes)
    return fit_curve(posteriors[given], (np.array(classes)[tags] == gold)[given])


def curve_without_dev(
    sentences: Sentences, tag_set: TagSet, dictionary: Dictionary | None
) -> list[float] | None:
    """Fit to an unsplit tagger from which some passages are withheld. None if there are too few.

    It errs on much the same words as the split tagger, which can therefore learn from all the text.
    """
    share = min(HELD_OUT_SHARE, MOST_WORDS / tag_set.counts.total())
    chosen = np.linspace(0, PASSAGES, len(sentences), endpoint=False) % 1 >= 1 - share
    dev, rest = list(compress(sentences, chosen)), list(compress(sentences, ~chosen))
    if not can_calibrate(dev, tag_set) or not any(tag_set.tagged(rest)):
        return None
    with without_nltk():
        tagger = train(tag_set.tagged(rest), dictionary=dictionary, skip_tags=())._model
    slope, intercept = curve_on(dev, replace(tagger, decode="posterior"), tag_set, 1)
    return [slope, round(intercept - SPLIT_EXCESS, 3)]
