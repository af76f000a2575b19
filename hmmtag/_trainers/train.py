"""`hmmtag.train`"""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from hmmtag._support.audience import named
from hmmtag._support.errors import DataError
from hmmtag._support.lexicon import Lexicon, check_lexicon
from hmmtag._support.text import TaggedSents
from hmmtag._tagger import make_tagger, model_of
from hmmtag._training.running.shards import TRACES, NumberedCorpus
from hmmtag._training.supervised.raw_text import classes_from
from hmmtag._training.supervised.train import TrainOptions, options_of, train_supervised

if TYPE_CHECKING:
    from hmmtag._tagger.nltk_face import Tagger


class _Default:
    """Marks a value that the caller did not give, so that a start tagger's takes its place."""


def _default(value: Any) -> Any:
    """Return a marked copy of the value, which a signature and --help still show as itself."""
    return type("Default", (type(value), _Default), {})(value)


def train(
    tagged_sents: TaggedSents,
    *,
    start: "Tagger | None" = None,
    lexicon: Lexicon | None = None,
    raw: Iterable[Iterable[str]] | None = None,
    ngram: int = _default(TrainOptions.ngram),
    smoothing: str | Sequence[float] = _default(TrainOptions.smoothing),
    suffix_length: int = _default(TrainOptions.suffix_length),
    lexical_states: int = _default(TrainOptions.lexical_states),
    skip_tags: Collection[str] = TRACES,
) -> "Tagger":
    """Train a tagger on tagged sentences, by counting and smoothing.

    Args:
        tagged_sents: Sentences of (word, tag) pairs, or an NLTK corpus reader.
        start: A trained tagger to add the sentences to, with any new words and tags. The
            result is a new tagger. Options that are not given are those of this one.
        lexicon: Maps words to a tag or several. It is taken as evidence, so it may lack words,
            and a word may lack some of its tags.
        raw: Sentences without tags. Words that behave alike in them are put in classes, which
            help to tag rare and unknown words.
        ngram: 2 or 3; a state depends on the one or two before it.
        smoothing: How unigram, bigram and trigram estimates are mixed. "witten-bell" weighs
            them for each context, "deleted" finds one set of weights by deleted interpolation,
            and a sequence gives the weights, unigram first.
        suffix_length: The longest ending that the word model reads.
        lexical_states: How many frequent (word, tag) pairs may get a state of their own.
        skip_tags: Tokens with these tags are left out; by default, Penn Treebank traces.

    Returns:
        The tagger.

    Example:
        >>> import hmmtag
        >>> tagger = hmmtag.train(hmmtag.read_tagged("corpora/sample.txt"))
        >>> tagger.tag(["We", "can", "fish", "."])
        [('We', 'PRP'), ('can', 'MD'), ('fish', 'VB'), ('.', '.')]
        >>> more = [[("We", "PRP"), ("use", "VBP"), ("glorp", "TOOL"), (".", ".")]]
        >>> hmmtag.train(more, start=tagger).tag(["They", "use", "glorp", "."])[2]
        ('glorp', 'TOOL')
    """
    old = None if start is None else model_of(start, "start")
    given: dict[str, Any] = {
        "ngram": ngram,
        "smoothing": smoothing,
        "suffix_length": suffix_length,
        "lexical_states": lexical_states,
    }
    given = {name: value for name, value in given.items() if not isinstance(value, _Default)}
    usual = options_of(old) if old else TrainOptions()
    keeps_weights = "smoothing" not in given and not isinstance(usual.smoothing, str)
    if keeps_weights and given.get("ngram") == 2 and usual.ngram == 3:
        raise DataError(
            "the start tagger's smoothing weights are for trigrams; "
            f"to change {named('ngram')}, give {named('smoothing')} too"
        )
    options = replace(usual, **given)
    listed = check_lexicon(lexicon)
    if old and old.substates and raw is not None:
        raise DataError(
            f"a split tagger keeps the word classes that it has, so {named('raw')} cannot join "
            f"{named('start')}; give the raw text to train_split"
        )
    with NumberedCorpus(tagged_sents, tagged=True, skip_tags=skip_tags) as corpus:
        model = train_supervised(
            corpus, options, start=old, lexicon=listed, classes=classes_from(raw)
        )
        if old and old.substates:
            from hmmtag._training.splitting.updating import carry_substates

            model = carry_substates(old, model, corpus)
    return make_tagger(model)
