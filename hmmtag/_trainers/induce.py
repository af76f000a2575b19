"""`hmmtag.induce`"""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from hmmtag._support.container import Path
from hmmtag._support.text import CorpusReader
from hmmtag._tagger import make_tagger
from hmmtag._training.induction import train as induction
from hmmtag._training.running.runner import Runner
from hmmtag._training.running.shards import NumberedCorpus
from hmmtag._training.splitting.split_merge import Schedule

if TYPE_CHECKING:
    from hmmtag._tagger.nltk_face import Tagger


def induce(
    sents: Iterable[Iterable[str]] | CorpusReader,
    *,
    states: int | None = None,
    init: str = "random",
    seed: int = 0,
    start_states: int = 1,
    rounds: int = induction.SCHEDULE.rounds,
    iterations: int | None = None,
    noise: float = induction.SCHEDULE.noise,
    merge: float = induction.SCHEDULE.merge,
    merge_threshold: float | None = None,
    min_count: int = 2,
    threads: int | None = None,
    client: Any = None,
    checkpoint: Path | None = None,
    progress: bool | None = None,
) -> "Tagger":
    """Find states in raw sentences alone, with no tags and no lexicon.

    For states that are close to parts of speech, give `states` and `init="classes"`.

    Args:
        sents: Lists of words.
        states: How many states to train by smoothed Baum-Welch, up to 1,024. None grows them
            from `start_states` by split-merge.
        init: How the first states are made. "random" gives each a noisy copy of the words'
            frequencies. "classes" divides the words by their neighbours and their spelling,
            and needs `states` or `start_states`.
        seed: Of the random numbers. The same seed gives the same tagger.
        start_states: How many states split-merge begins with.
        rounds: How often split-merge splits every state in two.
        iterations: Of Baum-Welch. With `states`, None is 100 from a random start, and 0 from
            classes. In split-merge they follow each split, and None is 20.
        noise: A random start or a split scales each emission by up to 1 +- noise.
        merge: The fraction of each round's splits that is undone, least useful first.
        merge_threshold: Instead, undo the splits that gain less log likelihood than this.
        min_count: A word seen less often counts as unknown, and is tagged by its spelling.
        threads: As for `train_em`.
        client: As for `train_em`.
        checkpoint: A file for the state of the run. The same call resumes from it, also with
            more `rounds` or, given `states`, more `iterations`.
        progress: As for `train_em`.

    Returns:
        A tagger whose tags are the names of the states, such as `S3` or `S3~01`.

    Example:
        >>> import hmmtag
        >>> text = [[a, b] for a in ("the", "a") for b in ("dog", "cat", "bird")] * 5
        >>> tagger = hmmtag.induce(text, states=2, init="classes")
        >>> tagger.tag(["the", "dog"]), tagger.tag(["a", "cat"])
        ([('the', 'S0'), ('dog', 'S1')], [('a', 'S0'), ('cat', 'S1')])
    """
    if iterations is None:
        iterations = induction.default_iterations(states, init)
    with NumberedCorpus(sents, tagged=False, keep_tags=False) as corpus:
        model = induction.induce(
            corpus,
            states=states,
            init=init,
            seed=seed,
            start_states=start_states,
            min_count=min_count,
            schedule=Schedule(
                rounds=rounds if states is None else 0,
                iterations=iterations,
                noise=noise,
                merge=merge,
                merge_threshold=merge_threshold,
            ),
            runner=Runner(threads, client, checkpoint, progress),
        )
    return make_tagger(model)
