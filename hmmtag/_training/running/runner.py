"""The options that say how a long training runs, as opposed to what it learns."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from hmmtag._support import container
from hmmtag._support.em_loop import progress_bar
from hmmtag._training.running.checkpoint import Checkpoint, checkpointing
from hmmtag._training.running.expectation import Expectation
from hmmtag._training.running.shards import NumberedCorpus


@dataclass(frozen=True)
class Runner:
    """See `hmmtag.train_em`."""

    threads: int | None = None
    client: Any = None
    checkpoint: container.Path | None = None
    progress: bool | None = None

    @contextmanager
    def running(
        self,
        label: str,
        iterations: int,
        corpus: NumberedCorpus,
        settings: Any,
        arrays: Iterable[NDArray[Any]] = (),
    ) -> Iterator[tuple[Expectation, Checkpoint, Callable[[], None]]]:
        """Yield the E-step, the checkpoint, and a function to call after each iteration.

        The label, the corpus, JSON settings and arrays tell this run's checkpoint from others.
        """
        with (
            checkpointing(self.checkpoint, corpus, [label, settings], arrays) as saved,
            progress_bar(label, iterations, self.progress) as tick,
        ):
            yield Expectation(corpus, self.threads, self.client), saved, tick
