"""The options that say how a long training runs, as opposed to what it learns."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from hmmtag._model import storage
from hmmtag._training.checkpoint import Checkpoint, checkpointing
from hmmtag._training.expectation import Expectation
from hmmtag._training.loop import progress_bar
from hmmtag._training.shards import Corpus


@dataclass(frozen=True)
class Runner:
    """See `hmmtag.train_em`."""

    threads: int | None = None
    client: Any = None
    checkpoint: storage.Path | None = None
    progress: bool | None = None

    @contextmanager
    def running(
        self,
        label: str,
        iterations: int,
        corpus: Corpus,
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


DEFAULT_RUNNER = Runner()
