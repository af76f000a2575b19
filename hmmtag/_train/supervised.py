"""Supervised training: count, then divide, then smooth.

1. Count (`count_corpus` in counting.py) how often each word w has each tag t, C(w, t), and how
   often the tags a, b and c follow one another, C(a, b, c).

2. Divide, to get relative frequencies:

       f(t | w) = C(w, t) / C(w)          f(c | a, b) = C(a, b, c) / C(a, b)

3. Smooth (`estimate`), because those give zero to all that the corpus happens to lack. A word's
   tags are mixed with g(t | w), the word model's guess from its spelling, and a trigram with
   shorter contexts (`estimate_transitions` in _tagger/smoothing.py):

       P(t | w) = (C(w, t) + k g(t | w)) / (C(w) + k)
       P(c | a, b) = l3 f(c | a, b) + l2 f(c | b) + l1 f(c)

   Bayes' rule then gives the emissions (`estimate_emissions` in estimation.py, which also sets
   some probability aside for unknown words):

       P(w | t) = P(t | w) C(w) / SUM_v P(t | v) C(v)

The states of the HMM are the tags, except that a frequent pair such as ("of", IN) gets a
lexical state of its own. The formulas treat it as one more tag.

With smoothing=None there is no step 3, and P(w | t) = C(w, t) / C(t).
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from itertools import chain, groupby, islice
from operator import eq
from typing import TYPE_CHECKING, Any

import numpy as np

from hmmtag._formats.dictionary import DictionarySource, read_dictionary
from hmmtag._formats.numbered import TRACES, NumberedCorpus
from hmmtag._tagger import make_tagger, model_of
from hmmtag._tagger.emissions import Emissions
from hmmtag._tagger.model import Model
from hmmtag._tagger.smoothing import (
    check_smoothing,
    estimate_transitions,
    relative_frequencies,
    tag_bigram,
)
from hmmtag._tagger.tagging import Tagged, batches, tag_sents
from hmmtag._tagger.word_model import CUTOFF, MAX_SUFFIX_LENGTH, WordModel
from hmmtag._train.counting import (
    Observations,
    count_corpus,
    is_from_em,
    nothing_observed,
    observed_by,
    with_lexicon,
    without_made_up,
)
from hmmtag._train.estimation import (
    absent_count,
    estimate_emissions,
    fit_agreement,
    fit_word_model,
    likely,
)
from hmmtag._train.new_tags import NO_COUNTS, new_tag_counts
from hmmtag._train.word_classes import classes_from
from hmmtag._util.arrays import Floats, Ints, add_up, look_up, sum_by
from hmmtag._util.errors import DataError, warn_caller
from hmmtag._util.options import check_choice, check_int, named
from hmmtag._words.classes import WordClasses
from hmmtag._words.dictionary import Dictionary
from hmmtag._words.text import Lexicon, TaggedSents, check_lexicon

if TYPE_CHECKING:
    from hmmtag._tagger.nltk_api import Tagger

GUESS_WEIGHT = 0.5  # k: the word model's guess counts as this many tokens of each known word
LISTED_WEIGHT = 2.0  # k for a word in the lexicon, whose entry has corrected the guess
UNLISTED_FACTOR = 0.05  # multiplies the guess for a tag that a word's entry lacks
LEAST_GUESS = 0.07  # spelling never makes a listed tag less likely than this
# Where new tags get counts, each old tag of a word with this many tokens gives up most of one.
DISCOUNTED_FROM, DISCOUNT = 100, 0.8
MOST_LEXICAL_STATES = 1_000
NEXT_TO_NOTHING = 1e-40  # without smoothing, tagging takes an unseen step to be this likely
FEWEST_COMPARED, MOST_COMPARED = 12, 4_000  # sentences that test a start from EM
LEAST_RETAGGED = 10  # fewer known words with new tags are corrections, not another tag set


@dataclass(frozen=True)
class TrainOptions:
    """The options of `hmmtag.train`, with their defaults."""

    ngram: int = 3
    smoothing: str | Sequence[float] | None = "witten-bell"
    suffix_length: int = 5
    lexical_states: int = 250

    def __post_init__(self) -> None:
        ngram = check_choice("ngram", check_int("ngram", self.ngram), (2, 3))
        smoothing = None if self.smoothing is None else check_smoothing(self.smoothing, ngram)
        self.__dict__.update(
            ngram=ngram,
            smoothing=list(smoothing) if isinstance(smoothing, tuple) else smoothing,
            suffix_length=check_int("suffix_length", self.suffix_length, 0, MAX_SUFFIX_LENGTH),
            lexical_states=check_int("lexical_states", self.lexical_states, 0, MOST_LEXICAL_STATES),
        )


class _Default:
    """Marks the default of an option, which gives way to the start tagger's value.

    So `train` can tell `ngram=3` from no `ngram` at all.
    """


def _default(value: Any) -> Any:
    """Return a marked copy of the value, which a signature and --help still show as itself."""
    return type("Default", (type(value), _Default), {})(value)


def train(
    tagged_sents: TaggedSents,
    *,
    start: "Tagger | None" = None,
    lexicon: Lexicon | None = None,
    dictionary: DictionarySource | None = None,
    raw: Iterable[Iterable[str]] | None = None,
    ngram: int = _default(TrainOptions.ngram),
    smoothing: str | Sequence[float] | None = _default(TrainOptions.smoothing),
    suffix_length: int = _default(TrainOptions.suffix_length),
    lexical_states: int = _default(TrainOptions.lexical_states),
    skip_tags: Collection[str] = TRACES,
) -> "Tagger":
    """Train a tagger on tagged sentences, by counting and smoothing.

    Args:
        tagged_sents: Sentences of (word, tag) pairs, or an NLTK corpus reader. A tag of None is
            unknown, and is guessed from the rest of its sentence.
        start: A trained tagger to add the sentences to, with any new words and tags. The
            result is a new tagger. Options that are not given are those of this one.
        lexicon: Maps words to a tag or several. It is taken as evidence, so it may lack words,
            and a word may lack some of its tags.
        dictionary: Word forms with their lemmas, and perhaps tags of any tag set, which help to tag
            rare and unknown words. It is a mapping from each form to a lemma or several, a file,
            a language code such as "en" for simplemma's, or a list of those. The tagger keeps it.
        raw: Sentences without tags. Words that behave alike in them are put in classes, which
            help to tag rare and unknown words.
        ngram: 2 or 3; a state depends on the one or two before it.
        smoothing: How unigram, bigram and trigram estimates are mixed. "witten-bell" weighs
            them for each context, "deleted" finds one set of weights by deleted interpolation,
            and a sequence gives the weights, unigram first. None gives the textbook's relative
            frequencies, with no lexical states. What the corpus lacks then has probability zero,
            but `tag` still answers, by spelling and with as few unseen steps as it can.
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
    keeps_weights = "smoothing" not in given and isinstance(usual.smoothing, list)
    if keeps_weights and given.get("ngram") == 2 and usual.ngram == 3:
        raise DataError(
            "the start tagger's smoothing weights are for trigrams; "
            f"to change {named('ngram')}, give {named('smoothing')} too"
        )
    options = replace(usual, **given)
    listed = check_lexicon(lexicon)
    if options.smoothing is None:
        _check_unsmoothed(given.get("lexical_states", 0), bool(listed), old)
        options = replace(options, lexical_states=0)
    if old and old.substates and raw is not None:
        raise DataError(
            f"a split tagger keeps the word classes that it has, so {named('raw')} cannot join "
            f"{named('start')}; give the raw text to train_split"
        )
    if old and old.substates and dictionary is not None:
        raise DataError(
            f"a split tagger keeps the dictionary that it has, so {named('dictionary')} cannot "
            f"join {named('start')}; give the dictionary to train_split"
        )
    forms = None if dictionary is None else read_dictionary(dictionary)
    with tagged_corpus(tagged_sents, skip_tags, old, listed, forms) as corpus:
        model = train_supervised(
            corpus, options, start=old, lexicon=listed, classes=classes_from(raw), dictionary=forms
        )
        if old and old.substates:
            from hmmtag._train.updating import carry_substates

            model = carry_substates(old, model, corpus)
    return make_tagger(model)


def _check_unsmoothed(lexical_states: int, has_lexicon: bool, start: Model | None) -> None:
    """Refuse all that would make the result more than the relative frequencies of tagged text."""
    counted = not start or start.info["trainer"] in ("train", "tune")
    if start and start.evidence:
        has_lexicon |= bool(len(start.evidence.listed_word))
    if lexical_states or has_lexicon or not counted:
        raise DataError(
            "without smoothing there are only the counts of tagged sentences, so there can be no "
            f"{named('lexical_states')} or {named('lexicon')}, and a {named('start')} must come "
            "from train, with no lexicon"
        )


def tagged_corpus(
    tagged_sents: TaggedSents,
    skip_tags: Collection[str],
    start: Model | None = None,
    lexicon: dict[str, set[str]] | None = None,
    dictionary: Dictionary | None = None,
) -> NumberedCorpus:
    """Read a corpus, and give each token that has no tag its likeliest one.

    A first model learns from the runs of tagged tokens. Forward-backward then fills the gaps
    between them, with every other token held to its tag.
    """
    corpus = NumberedCorpus(tagged_sents, tagged=True, skip_tags=skip_tags)
    if corpus.pair_tag.min() >= 0:
        return corpus
    with corpus:
        by_gaps = (groupby(pairs, lambda pair: not pair[1]) for pairs in corpus.sentences())
        runs = (list(run) for groups in by_gaps for is_gap, run in groups if not is_gap)
        with NumberedCorpus(runs, tagged=True, skip_tags=()) as given:
            options = options_of(start) if start else TrainOptions()
            evidence: Any = {"start": start, "lexicon": lexicon, "dictionary": dictionary}
            model = train_supervised(given, options, **evidence)

        def filled() -> Iterator[Tagged]:
            for batch in batches(each for each in corpus.sentences() if any(t for _, t in each)):
                words = [[word for word, _ in pairs] for pairs in batch]
                held = [{k: tag for k, (_, tag) in enumerate(pairs) if tag} for pairs in batch]
                yield from tag_sents(model, words, decode="posterior", allowed=held, threads=1)

        whole = NumberedCorpus(filled(), tagged=True, skip_tags=())
    if left := corpus.n_tokens - whole.n_tokens:
        warn_caller(f"left out {left:,} tokens, whose sentences have no tag")
    if guessed := int(corpus.pair_count[corpus.pair_tag < 0].sum()) - left:
        warn_caller(f"guessed the tags of the tokens that have none: {guessed:,} in all")
    whole.column = corpus.column
    return whole


def train_supervised(
    corpus: NumberedCorpus,
    options: TrainOptions,
    word_model: WordModel | None = None,
    *,
    start: Model | None = None,
    lexicon: dict[str, set[str]] | None = None,
    classes: WordClasses | None = None,
    dictionary: Dictionary | None = None,
    to_split: bool = False,
    made_up: Sequence[Tagged] = (),
) -> Model:
    """Count a corpus and estimate a model. `train`, `tune` and `train_split` all begin here.

    word_model, if given, must have been fitted to the same data. lexicon is from `check_lexicon`.
    A model that is to be split, or has a dictionary, takes the time to learn its words' new tags.
    made_up are those of the corpus's sentences that no one wrote.
    """
    # Step 1: count. Counts add, so a start model's are simply the first of them.
    old = nothing_observed(options.ngram)
    if start:
        trusted = not is_from_em(start) or _knows_better(start, corpus, options)
        old = observed_by(start, corpus.words, trusted)
    if options.ngram > old.counts.order:
        raise DataError(f"the start tagger counted no trigrams, so {named('ngram')} must be 2")
    seen = count_corpus(corpus, old, options.ngram, options.lexical_states)
    if made_up:
        seen = without_made_up(seen, made_up)
    if lexicon:
        seen = with_lexicon(seen, lexicon)

    info = corpus.description()
    if classes and classes.of(seen.words).max() < 0:
        warn_caller(f"{named('raw')} has no word of the tagged sentences, so it cannot help")
    if start:
        _warn_of_another_tag_set(corpus, start)
        classes = classes or start.word_model.classes
        dictionary = dictionary or start.dictionary
        info["column"] = info["column"] or start.info["column"]
        info |= {name: info[name] + start.info[name] for name in ("tokens", "sentences")}
    new_tags = bool(to_split or dictionary or (start and start.substates))
    return estimate(seen, options, info, word_model, classes, dictionary, new_tags)


def _knows_better(start: Model, corpus: NumberedCorpus, options: TrainOptions) -> bool:
    """Say whether the start tags a part of the corpus as well as a model of the rest does."""
    sentences = list(dict.fromkeys(map(tuple, islice(corpus.sentences(), MOST_COMPARED))))
    held_out, rest = sentences[::4], [pairs for k, pairs in enumerate(sentences) if k % 4]
    if len(sentences) < FEWEST_COMPARED:
        return True
    with NumberedCorpus(rest, tagged=True, skip_tags=()) as others:
        rivals = start, train_supervised(others, options)
    words = [[word for word, _ in pairs] for pairs in held_out]
    found = (chain(*tag_sents(model, words, threads=1)) for model in rivals)
    old, new = (sum(map(eq, pairs, chain(*held_out))) for pairs in found)
    return old >= new


def estimate(
    seen: Observations,
    options: TrainOptions,
    description: dict[str, Any],
    word_model: WordModel | None = None,
    classes: WordClasses | None = None,
    dictionary: Dictionary | None = None,
    new_tags: bool = False,
) -> Model:
    """Steps 2 and 3: divide the counts, and smooth. description is that of their corpus."""
    counts = seen.counts
    word_counts = sum_by(counts.pairs // counts.size, counts.pair_counts, len(seen.words))

    # The word model, g(tag | word), reads the spelling. A capital means less in a word that is
    # mostly the first of its sentence.
    mostly_first = 2 * seen.evidence.opening > word_counts
    if word_model is None:
        word_model = fit_word_model(
            seen.words,
            mostly_first,
            *_word_model_examples(seen, word_counts),
            options.suffix_length,
            tag_names=seen.tags,
            classes=classes,
            dictionary=dictionary,
        )

    agreement = None
    if options.smoothing is None:
        emissions = _counted_emissions(seen, word_counts)
        transitions = relative_frequencies(counts, floor=NEXT_TO_NOTHING)
    else:
        # Emissions: P(word | tag).
        guesses = word_model.guess(seen.words, mostly_first)
        added = new_tag_counts(seen, mostly_first, word_model) if new_tags else NO_COUNTS
        emissions = _smoothed_emissions(seen, word_counts, added, *guesses)

        # Transitions: P(c | a, b). Tags with parts, such as NOUN|Number=Plur, back off to a
        # model of which parts follow which.
        if options.smoothing == "witten-bell":
            agreement = fit_agreement(counts, seen.state_tag, seen.tags)
        by_parts = tag_bigram(agreement, seen.tags)
        transitions = estimate_transitions(
            counts, emissions.prior, seen.state_tag, options.smoothing, by_parts=by_parts
        )
    return Model(
        tags=tuple(seen.tags),
        state_tag=seen.state_tag,
        state_words=seen.state_words,
        transitions=transitions,
        emissions=emissions,
        word_model=word_model,
        counts=counts,
        info={"trainer": "train", "options": asdict(options), "history": [], **description},
        evidence=seen.evidence,
        agreement=agreement,
    )


def _counted_emissions(seen: Observations, word_counts: Floats) -> Emissions:
    """Return C(word, tag) / C(tag). Unknown words keep a trace, so that they can be tagged."""
    counts = seen.counts.pair_counts
    word, tag = np.divmod(seen.counts.pairs, seen.counts.size)
    emissions = estimate_emissions(
        seen.words, word, tag, counts, word_counts, seen.state_tag, discounting=False
    )
    return replace(emissions, weights=counts / sum_by(tag, counts, len(seen.tags))[tag])


def _smoothed_emissions(
    seen: Observations,
    word_counts: Floats,
    added: tuple[Ints, Floats],
    word: Ints,
    tag: Ints,
    guess: Floats,
) -> Emissions:
    """Return P(word | state), given that g(tag[i] | word[i]) is guess[i].

    Through g, a word seen once or twice can still take a tag that it was not seen with.
    added has the keys of further pairs, with counts for them.
    """
    n_tags, counts = len(seen.tags), seen.counts
    guessed, guess = _towards_lexicon(seen, word * n_tags + tag, guess)
    weight = np.full(len(seen.words), GUESS_WEIGHT)
    weight[seen.evidence.listed_word] = LISTED_WEIGHT

    # mass = C(w, t) + k g(t | w), where a (word, tag) pair has the key word * n_tags + tag.
    word, state = np.divmod(counts.pairs, counts.size)
    counted = word * n_tags + seen.state_tag[state]
    frequent = (word_counts[word] >= DISCOUNTED_FROM) & (len(added[0]) > 0)
    discount = DISCOUNT * np.minimum(counts.pair_counts, 1) * frequent
    keys, mass = add_up(
        np.concatenate([counted, guessed, added[0]]),
        np.concatenate(
            [counts.pair_counts - discount, weight[guessed // n_tags] * guess, added[1]]
        ),
    )
    # Drop each word's unlikely tags, and give the rest their lexical states, if they have any.
    kept = likely(keys // n_tags, mass, CUTOFF)
    word, tag = np.divmod(keys[kept], n_tags)
    state = look_up(counted, state, keys[kept], tag)

    # A word that only the lexicon has needs a small count, or no state could emit it.
    absent = word_counts < 1e-9
    each = absent_count(word_counts.sum(), int(absent.sum()))
    return estimate_emissions(
        seen.words, word, state, mass[kept], word_counts + each * absent, seen.state_tag
    )


def _towards_lexicon(seen: Observations, keys: Ints, guess: Floats) -> tuple[Ints, Floats]:
    """Move g(tag | word) towards the lexicon's tags. Each key is word * n_tags + tag, sorted."""
    n_tags, evidence = len(seen.tags), seen.evidence
    if not len(evidence.listed_word):
        return keys, guess
    listed = evidence.listed_word * n_tags + evidence.listed_tag
    of_listed = np.maximum(look_up(keys, guess, listed, 0.0), LEAST_GUESS)
    keys, mass = add_up(np.append(keys, listed), np.append(UNLISTED_FACTOR * guess, of_listed))
    return keys, mass / sum_by(keys // n_tags, mass, 0)[keys // n_tags]


def _word_model_examples(seen: Observations, word_counts: Floats) -> tuple[Ints, Ints, Floats]:
    """Return (word, tag, count) for the word model. A word only in the lexicon counts once."""
    n_tags, listed = len(seen.tags), seen.evidence
    word, state = np.divmod(seen.counts.pairs, seen.counts.size)
    new = word_counts[listed.listed_word] < 1
    share = 1 / np.bincount(listed.listed_word)[listed.listed_word]
    keys, counts = add_up(
        np.append(
            word * n_tags + seen.state_tag[state],
            (listed.listed_word * n_tags + listed.listed_tag)[new],
        ),
        np.append(seen.counts.pair_counts, share[new]),
    )
    keys, counts = keys[counts > 1e-9], counts[counts > 1e-9]
    return keys // n_tags, keys % n_tags, counts


def options_of(model: Model) -> TrainOptions:
    """Return the options that a model was trained with, and the defaults for those it lacks."""
    given = model.info["options"]
    return TrainOptions(
        ngram=model.counts.order,
        smoothing=None if model.is_unsmoothed else given.get("smoothing") or TrainOptions.smoothing,
        suffix_length=model.word_model.suffix_length,
        lexical_states=given.get("lexical_states", TrainOptions.lexical_states),
    )


def _warn_of_another_tag_set(corpus: NumberedCorpus, start: Model) -> None:
    """New tags are welcome, but if most known words get one, the wrong column was probably read."""
    if start.info["trainer"] == "induce":  # its tags are meant to be replaced
        return
    known = np.array([word in start.emissions.index for word in corpus.words])[corpus.pair_word]
    new = np.array([tag not in start.tag_index for tag in corpus.tags])[corpus.pair_tag]
    retagged = corpus.pair_tag[known & new]
    if len(retagged) >= LEAST_RETAGGED and 2 * len(retagged) > known.sum():
        warn_caller(
            f"most words that {named('start')} knows get tags that it lacks, such as "
            f"{corpus.tags[np.bincount(retagged).argmax()]!r}, so the result mixes two tag sets; "
            "are the sentences read from another column?"
        )
