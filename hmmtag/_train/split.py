"""Refining a treebank's tags into substates, by rounds of splitting, EM and merging.

The rounds are in _hmm/split_merge.py, their M-step in substates.py, and the model of each
token's surroundings in context.py.
"""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from hmmtag._formats.dictionary import DictionarySource, read_dictionary
from hmmtag._formats.numbered import TRACES, NumberedCorpus
from hmmtag._hmm.checkpoint import checkpointing
from hmmtag._hmm.em import progress_bar
from hmmtag._hmm.expectation import Expectation
from hmmtag._hmm.split_merge import Learner, Schedule
from hmmtag._lattice.blocks import BlockLayout, BlockModel
from hmmtag._tagger import make_tagger
from hmmtag._tagger.model import Model
from hmmtag._tagger.smoothing import tag_bigram
from hmmtag._train.context import fit_context
from hmmtag._train.counting import Augmented
from hmmtag._train.substates import Profiles, smooth_tag_pairs, smooth_transitions
from hmmtag._train.supervised import TrainOptions, tagged_corpus, train_supervised
from hmmtag._train.tune import DevSet
from hmmtag._train.word_classes import classes_from
from hmmtag._util.arrays import Floats
from hmmtag._util.container import Path
from hmmtag._util.errors import DataError
from hmmtag._util.options import check_int, named
from hmmtag._util.threads import count_threads, in_background
from hmmtag._words.text import Lexicon, TaggedSents, check_lexicon

if TYPE_CHECKING:
    from hmmtag._tagger.nltk_api import Tagger

MODELS = 2
SCHEDULE = Schedule(rounds=5, iterations=8, noise=0.1, merge=0.37)
SMALL_CORPUS = 100_000  # below this many tokens there is time for twice the iterations
# A state is split only if it has LEAST_COUNT tokens or, in a small corpus of n tokens,
# LEAST_PER_ROOT * sqrt(n).
LEAST_COUNT = 300
LEAST_PER_ROOT = 0.6


def train_split(
    tagged_sents: TaggedSents,
    *,
    dev: TaggedSents | None = None,
    lexicon: Lexicon | None = None,
    dictionary: DictionarySource | None = None,
    raw: Iterable[Iterable[str]] | None = None,
    context: bool = True,
    seed: int = 0,
    models: int = MODELS,
    rounds: int = SCHEDULE.rounds,
    iterations: int | None = None,
    noise: float = SCHEDULE.noise,
    merge: float = SCHEDULE.merge,
    merge_threshold: float | None = None,
    ngram: int = TrainOptions.ngram,
    smoothing: str | Sequence[float] | None = TrainOptions.smoothing,
    suffix_length: int = TrainOptions.suffix_length,
    lexical_states: int = TrainOptions.lexical_states,
    skip_tags: Collection[str] = TRACES,
    threads: int | None = None,
    client: Any = None,
    checkpoint: Path | None = None,
    progress: bool | None = None,
) -> "Tagger":
    """Train the most accurate tagger, by refining each tag into substates.

    It starts from what `train` gives. Then several HMMs with substates, and a model of each
    token's surroundings, vote on the tags that this leaves in doubt.

    Args:
        tagged_sents: Sentences of (word, tag) pairs, or an NLTK corpus reader.
        dev: Tagged sentences. The round of splitting that does best on them is kept.
        lexicon: Maps words to a tag or several, as evidence; it need not be complete.
        dictionary: Word forms with their lemmas, as for `train`.
        raw: Sentences without tags, which help with rare and unknown words.
        context: Whether the model of the surroundings votes. If not, only HMMs do.
        seed: The same seed gives the same tagger.
        models: How many HMMs with substates vote, each trained with its own noise.
        rounds: How many times to split states in two and merge some back.
        iterations: How many of EM follow each split. By default, a small corpus gets more.
        noise: A split scales the new states' probabilities by up to 1 +- noise.
        merge: The fraction of a round's splits that is undone, least useful first.
        merge_threshold: Instead, undo the splits that gain less log likelihood than this.
        ngram: As for `train`. This and the next three shape the model without substates.
        smoothing: As for `train`, but not None.
        suffix_length: As for `train`.
        lexical_states: As for `train`.
        skip_tags: Tokens with these tags are left out; by default, Penn Treebank traces.
        threads: As for `train_em`. The number never changes the result.
        client: As for `train_em`.
        checkpoint: As for `train_em`.
        progress: As for `train_em`.

    Returns:
        The tagger. It gives the corpus's own tags.

    Example:
        >>> import hmmtag
        >>> tagger = hmmtag.train_split(hmmtag.read_tagged("corpora/sample.txt"), rounds=2)
        >>> tagger.tag(["The", "dog", "sleeps", "."])
        [('The', 'DT'), ('dog', 'NN'), ('sleeps', 'VBZ'), ('.', '.')]
    """
    unsplit = TrainOptions(ngram, smoothing, suffix_length, lexical_states)
    if smoothing is None:
        raise DataError(f"substates need {named('smoothing')}; only train and train_em do without")
    seed, models = check_int("seed", seed), check_int("models", models, 1, 32)
    if not isinstance(context, bool | np.bool_):
        raise TypeError(f"{named('context')} must be True or False, got {context!r:.40}")
    listed, threads = check_lexicon(lexicon), count_threads(threads)
    held_out = None if dev is None else DevSet(dev, threads, skip_tags)
    forms = None if dictionary is None else read_dictionary(dictionary)

    with tagged_corpus(tagged_sents, skip_tags, lexicon=listed, dictionary=forms) as corpus:
        if iterations is None:
            iterations = default_iterations(corpus.n_tokens)
        schedule = Schedule(rounds, iterations, noise, merge, merge_threshold)
        options = {**asdict(schedule), "seed": seed, "models": models}
        base = train_supervised(
            corpus,
            unsplit,
            lexicon=listed,
            classes=classes_from(raw, threads),
            dictionary=forms,
            to_split=True,
            made_up=tagged_sents.made_up if isinstance(tagged_sents, Augmented) else (),
        )
        by_parts = tag_bigram(base.agreement, base.tags)
        pairs = base.counts.renumbered(np.append(base.state_tag, len(base.tags)), order=2).bigrams()
        between_tags = smooth_tag_pairs(pairs, by_parts)
        profiles = Profiles(corpus, between_tags)

        # A checkpoint holds the split models alone, so it also serves a call with more rounds.
        # They depend on the unsplit model's options only through its agreement model.
        settings = {**options, "rounds": None, "agreement": by_parts is not None}
        with (
            checkpointing(checkpoint, corpus, ["split", settings]) as saved,
            progress_bar("split", models * schedule.total, progress) as tick,
            # Much of EM keeps only one thread busy, so the context model is fitted beside it.
            in_background(
                lambda: fit_context(corpus, base, seed, threads) if context else None, threads
            ) as context_model,
        ):
            expectation = Expectation(corpus, threads, client)
            symbols = np.arange(len(corpus.pair_tag), dtype=np.int64)
            learner = Learner(expectation, symbols, profiles.estimate, saved, tick)

            def ensemble(members: Sequence[BlockModel]) -> Model:
                counted = [(member, learner.expect(member)) for member in members]
                substates = profiles.refine(base, counted, context_model())
                return replace(base, substates=substates, decode="posterior")

            first = _unsplit(corpus, pairs, between_tags)
            least = min(LEAST_COUNT, max(LEAST_PER_ROOT * corpus.n_tokens**0.5, 20))
            randoms = (np.random.default_rng([seed, number]) for number in range(models))
            runs = [
                learner.rounds(first, schedule, random, least_count=least, member=number)
                for number, random in enumerate(randoms)
            ]
            members, best, best_accuracy, kept = (first,), None, -1.0, schedule.rounds
            for number, members in enumerate(zip(*runs, strict=True), 1):
                if held_out is not None:
                    model = ensemble(members)
                    accuracy = held_out.accuracy(model)
                    if learner.history:
                        learner.history[-1].setdefault("dev_accuracy", accuracy)
                    if accuracy > best_accuracy:
                        best, best_accuracy, kept = model, accuracy, number
            best = best or ensemble(members)

    options = {**base.info["options"], **options, "context": bool(context)}
    info = {"trainer": "train_split", "options": options, "history": learner.history}
    return make_tagger(replace(best, info={**base.info, **info, "kept_round": kept}))


def default_iterations(n_tokens: int) -> int:
    return SCHEDULE.iterations * (2 if n_tokens < SMALL_CORPUS else 1)


def _unsplit(corpus: NumberedCorpus, pairs: Floats, between_tags: Floats) -> BlockModel:
    """The bigram model with one substate for each tag."""
    size = len(pairs)
    layout = BlockLayout(np.arange(size, dtype=np.int64), corpus.pair_tag)
    matrix = smooth_transitions(layout, pairs, between_tags)
    return BlockModel(layout, matrix, layout.per_state(corpus.pair_count), [""] * (size - 1))
