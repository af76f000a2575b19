"""Saving the state of a long run, so that the same call can pick it up again.

Training is deterministic and consists of named runs of EM. A checkpoint holds where each run
got to; a resumed call goes through the same steps, and finds those iterations done.
"""

import hashlib
import json
import os
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hmmtag._formats.numbered import NumberedCorpus
from hmmtag._hmm.em import History, Parameters, Run
from hmmtag._util import container
from hmmtag._util.errors import DataError
from hmmtag._util.options import named

Arrays = dict[str, NDArray[Any]]

KIND = "checkpoint"
WORK_PER_WRITE = 20  # train at least this many times as long as the last write took


class Checkpoint:
    """The saved runs of one call. Without a path it keeps nothing."""

    def __init__(self, path: container.Path | None, fingerprint: str):
        self._path, self._fingerprint = path, fingerprint
        self._runs: dict[str, Any] = {}
        self._arrays: Arrays = {}
        self._next_write, self._unsaved = 0.0, False
        if path is None or not os.path.exists(path):
            return
        with container.opened(path, KIND) as archive:
            found = archive.meta["fingerprint"]
            self._runs, self._arrays = dict(archive.meta["runs"]), dict(archive.arrays)
        if found != fingerprint:
            raise DataError(
                f"{os.fspath(path)}: this checkpoint comes from other data or options; "
                "delete it, or name another file"
            )

    def resume(
        self,
        name: str,
        start: Parameters,
        pack: Callable[[Parameters], Arrays],
        unpack: Callable[[container.Archive], Parameters],
    ) -> tuple[Run[Parameters], Callable[[Run[Parameters]], None]]:
        """Return the run of that name, new or saved, and what to call after each iteration."""

        def record(run: Run[Parameters]) -> None:
            if self._path is None:
                return
            arrays: Arrays = {}
            for role in ("current",) if run.best is run.current else ("current", "best"):
                arrays |= {f"{name}/{role}/{k}": v for k, v in pack(getattr(run, role)).items()}
            state = [run.best is run.current, run.best_accuracy, list(run.history), run.finished]
            self._arrays, self._runs = self._arrays | arrays, self._runs | {name: state}
            self._unsaved = True
            if time.monotonic() >= self._next_write:
                self.write()

        if name not in self._runs:
            return Run(start, start), record
        with container.validating(os.fspath(self._path or "")):
            same, accuracy, history, finished = self._runs[name]
            current = unpack(self._part(f"{name}/current/"))
            best = current if same else unpack(self._part(f"{name}/best/"))
            history = [{key: +value for key, value in dict(entry).items()} for entry in history]
            container.require(all("log_likelihood" in entry for entry in history), "bad history")
            return Run(current, best, float(accuracy), history, bool(finished)), record

    def write(self) -> None:
        if self._path is None or not self._unsaved:
            return
        began = time.monotonic()
        meta = {"fingerprint": self._fingerprint, "runs": self._runs}
        container.Archive(KIND, meta, self._arrays).save(self._path)
        self._unsaved = False
        self._next_write = time.monotonic() + WORK_PER_WRITE * (time.monotonic() - began)

    def _part(self, prefix: str) -> container.Archive:
        arrays = {
            k.removeprefix(prefix): v for k, v in self._arrays.items() if k.startswith(prefix)
        }
        sound = all(np.isfinite(v).all() and (v >= 0).all() for v in arrays.values())
        container.require(sound, "a value is out of range")
        return container.Archive(KIND, {}, arrays)


def check_not_past(history: History, iterations: int) -> None:
    """A resumed run can go further than it was first meant to, but it cannot go back."""
    if len(history) > iterations:
        raise DataError(
            f"the checkpoint is already past iteration {iterations}; "
            f"set {named('iterations')} to {len(history)} or more, or name another file"
        )


@contextmanager
def checkpointing(
    path: container.Path | None,
    corpus: NumberedCorpus,
    settings: Any,
    arrays: Iterable[NDArray[Any]] = (),
) -> Iterator[Checkpoint]:
    """Open a checkpoint, and write it on the way out.

    A file is refused unless it was made with the same corpus, JSON settings and arrays.
    """
    digest = hashlib.sha256()
    if path is not None:
        if not isinstance(path, str | os.PathLike):
            raise TypeError(f"checkpoint must be the path of a file, got {path!r:.40}")
        digest.update(json.dumps([settings, corpus.words, corpus.tags], sort_keys=True).encode())
        for group in ((corpus.pair_word, corpus.pair_tag), arrays):
            for array in group:
                digest.update(array.tobytes())
        for shard in corpus:
            digest.update(shard.tokens.tobytes() + shard.sentence_start.tobytes())
    checkpoint = Checkpoint(path, digest.hexdigest())
    try:
        yield checkpoint
    except BaseException:  # Ctrl-C, a lost cluster, no memory: the finished iterations still hold
        with suppress(OSError):
            checkpoint.write()
        raise
    checkpoint.write()
