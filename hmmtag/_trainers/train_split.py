"""`hmmtag.train_split`"""

from collections.abc import Collection, Iterable, Sequence
from typing import TYPE_CHECKING, Any

from hmmtag._support.container import Path
from hmmtag._support.lexicon import Lexicon, check_lexicon
from hmmtag._support.text import TaggedSents
from hmmtag._tagger import make_tagger
from hmmtag._training.running.dev import DevSet
from hmmtag._training.running.runner import Runner
from hmmtag._training.running.shards import TRACES, NumberedCorpus
from hmmtag._training.splitting import train as split
from hmmtag._training.splitting.split_merge import Schedule
from hmmtag._training.supervised.train import TrainOptions

if TYPE_CHECKING:
    from hmmtag._tagger.nltk_face import Tagger


def train_split(
    tagged_sents: TaggedSents,
    *,
    dev: TaggedSents | None = None,
    lexicon: Lexicon | None = None,
    raw: Iterable[Iterable[str]] | None = None,
    context: bool = True,
    seed: int = 0,
    models: int = split.MODELS,
    rounds: int = split.SCHEDULE.rounds,
    iterations: int | None = None,
    noise: float = split.SCHEDULE.noise,
    merge: float = split.SCHEDULE.merge,
    merge_threshold: float | None = None,
    ngram: int = TrainOptions.ngram,
    smoothing: str | Sequence[float] = TrainOptions.smoothing,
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
        raw: Sentences without tags, which help with rare and unknown words.
        context: Whether the model of the surroundings votes. If not, only HMMs do.
        seed: The same seed gives the same tagger.
        models: How many HMMs with substates vote, each trained with its own noise.
        rounds: How many times to split states in two and merge some back.
        iterations: Of EM after each split. None gives a small corpus more than a large one.
        noise: A split scales the new states' probabilities by up to 1 +- noise.
        merge: The fraction of a round's splits that is undone, least useful first.
        merge_threshold: Instead, undo the splits that gain less log likelihood than this.
        ngram: As for `train`. This and the next three shape the model without substates.
        smoothing: As for `train`.
        suffix_length: As for `train`.
        lexical_states: As for `train`.
        skip_tags: Tokens with these tags are left out; by default, Penn Treebank traces.
        threads: As for `train_em`. The number never changes the result.
        client: As for `train_em`.
        checkpoint: As for `train_em`.
        progress: As for `train_em`.

    Returns:
        The tagger. It answers with the corpus's own tags.

    Example:
        >>> import hmmtag
        >>> tagger = hmmtag.train_split(hmmtag.read_tagged("corpora/sample.txt"), rounds=2)
        >>> tagger.tag(["The", "dog", "sleeps", "."])
        [('The', 'DT'), ('dog', 'NN'), ('sleeps', 'VBZ'), ('.', '.')]
    """
    unsplit = TrainOptions(ngram, smoothing, suffix_length, lexical_states)
    listed = check_lexicon(lexicon)
    held_out = None if dev is None else DevSet(dev, threads, skip_tags)
    with NumberedCorpus(tagged_sents, tagged=True, skip_tags=skip_tags) as corpus:
        if iterations is None:
            iterations = split.default_iterations(corpus.n_tokens)
        model = split.train_split(
            corpus,
            unsplit=unsplit,
            lexicon=listed,
            raw=raw,
            dev=held_out,
            seed=seed,
            context=context,
            models=models,
            schedule=Schedule(rounds, iterations, noise, merge, merge_threshold),
            runner=Runner(threads, client, checkpoint, progress),
        )
    return make_tagger(model)
