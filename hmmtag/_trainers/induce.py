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
    """Find states in raw sentences alone. The tagger's tags are the names of the states.

    states: run plain Baum-Welch with this many. None grows them from start_states by
        split-merge, with the options of `train_split`.
    iterations: of plain Baum-Welch, or of each round.
    min_count: a word seen less often counts as unknown.

    `train_em` explains threads, client, checkpoint and progress.
    """
    if iterations is None:
        iterations = induction.default_schedule(states).iterations
    with NumberedCorpus(sents, tagged=False, keep_tags=False) as corpus:
        model = induction.induce(
            corpus,
            states=states,
            seed=seed,
            start_states=start_states,
            min_count=min_count,
            schedule=Schedule(rounds, iterations, noise, merge, merge_threshold),
            runner=Runner(threads, client, checkpoint, progress),
        )
    return make_tagger(model)
