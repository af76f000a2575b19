"""The one stream behind all annotating: texts or words go in, and batches come out in order.

The caller's thread reads the input and uses the results. In between, a worker takes a whole
batch, and cuts, tags and lemmatises it. A worker is a thread, or a process of a Dask cluster.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

from hmmtag._annotator.model import AnnotatorModel
from hmmtag._tokeniser.tokeniser import Part, Uncut
from hmmtag._util.threads import count_threads, ordered_map
from hmmtag._words.batch import TextBatch


class Stream(NamedTuple):
    """A model, and how to run it.

    confidence asks for the chance that each UPOS is right. lines and client are as for
    `Annotator.annotate_texts`. live says that another program may be waiting for each result, so
    that nothing may be read ahead. finish is a last step for the worker, whose result then takes
    the place of the batch.
    """

    model: AnnotatorModel
    threads: int | None = None
    lines: str | None = None
    client: Any = None
    confidence: bool = False
    live: bool = False
    finish: Callable[[TextBatch], Any] | None = None

    def texts(self, texts: Iterable[str | Iterable[str]]) -> Iterator[Any]:
        """Annotate each text as if it were alone. A text is a string, or the pieces of one.

        Each is in at least one batch, even if it has no word.
        """
        return self.batches(self.model.tokeniser.read(texts, lines=self.lines, eager=self.live))

    def batches(self, batches: Iterable[TextBatch | Uncut]) -> Iterator[Any]:
        """Annotate batches, which are words already or have yet to be cut into words."""
        threads = count_threads(self.threads)
        if self.client is None:
            return ordered_map(self._annotate, batches, 1 if self.live else threads)
        from hmmtag._util.cluster import cluster_map

        # Where a part of a long text ends depends on the part before, so those are cut here.
        cut = self.model.tokeniser.cut
        sent = (cut(batch) if isinstance(batch, Part) else batch for batch in batches)
        return cluster_map(
            self.client, Stream._annotate, self._replace(client=None, threads=1), sent
        )

    def _annotate(self, batch: TextBatch | Uncut) -> Any:
        if not isinstance(batch, TextBatch):
            batch = self.model.tokeniser.cut(batch)
        # Within `ordered_map`, this starts no more threads: it shares those that are idle.
        batch = self.model.analyse(batch, self.threads, self.confidence)
        return self.finish(batch) if self.finish else batch
