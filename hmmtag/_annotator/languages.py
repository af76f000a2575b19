"""`hmmtag.for_language`: an annotator that is trained on first use, and then kept."""

import errno
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from hmmtag._annotator.annotator import Annotator, load_annotator, train_annotator
from hmmtag._annotator.catalogue import Treebank, find_treebank
from hmmtag._annotator.fetching import fetch, folder_of, missing_files, shown_base
from hmmtag._util.container import FORMAT_VERSION
from hmmtag._util.errors import ModelFileError
from hmmtag._util.threads import count_threads


def for_language(
    language: str, *, threads: int | None = None, progress: bool | None = None
) -> Annotator:
    """Return an annotator for a language.

    The first call fetches the language's Universal Dependencies treebank, says on standard error
    whose work it is and under what licence, trains, and keeps the model. Later calls need no
    network. HMMTAG_CACHE names another folder to keep things in, and HMMTAG_MIRROR another URL
    or folder to fetch them from.

    Args:
        language: A code such as "fr" or "fra", or a name such as "French".
            `hmmtag languages` lists them.
        threads: How many to train with; None is one a core, up to 8.
        progress: Whether to show progress bars. None shows them on a terminal.

    Returns:
        An `Annotator`, whose `credit` names the treebank and its licence.

    Example:
        >>> import hmmtag
        >>> english = hmmtag.for_language("en")
        >>> [word.lemma for word in english.annotate("The children were playing.")[0]]
        ['the', 'child', 'be', 'play', '.']
    """
    treebank, threads = find_treebank(language), count_threads(threads)
    path = model_path(treebank)
    if annotator := _kept(path):
        return annotator
    if progress is None:
        progress = sys.stderr is not None and sys.stderr.isatty()
    with _writing_in(path.parent), _alone(path):
        # Another process may have done the work while this one waited.
        return _kept(path) or _make(treebank, path, threads, progress)


def model_path(treebank: Treebank) -> Path:
    """Versions of hmmtag that share a cache each find a model that they can read."""
    return folder_of(treebank) / f"annotator-{FORMAT_VERSION}.hmm"


def _kept(path: Path) -> Annotator | None:
    """A damaged model counts as none, since it can be made again."""
    with suppress(FileNotFoundError, NotADirectoryError, ModelFileError):
        return load_annotator(path)
    return None


def _make(treebank: Treebank, path: Path, threads: int, progress: bool) -> Annotator:
    training, dev = treebank.training_and_dev()
    missing = missing_files(treebank, training + dev)
    _say(f"fetching from {shown_base()}: " * bool(missing) + treebank.credit)
    fetch(treebank, missing, progress)
    _say(f"training an annotator for {treebank.language}, to be kept in {path.parent}")
    annotator = train_annotator(
        [path.parent / name for name in training],
        [path.parent / name for name in dev] or None,
        credit=treebank.credit,
        threads=threads,
        progress=progress,
    )
    annotator.save(path)
    return annotator


@contextmanager
def _writing_in(folder: Path) -> Iterator[None]:
    """Make the folder, and say what to do if it cannot be written to."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        yield
    except OSError as error:
        full = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        if error.errno not in (*full, errno.EACCES, errno.EROFS, errno.ENOTDIR, errno.EEXIST):
            raise
        advice = f"{error.strerror} (HMMTAG_CACHE can name another folder)"
        raise OSError(error.errno, advice, error.filename or str(folder)) from None


@contextmanager
def _alone(path: Path) -> Iterator[None]:
    """Let one process at a time make a model. The system frees the lock of one that dies."""
    from filelock import FileLock, Timeout

    lock = FileLock(path.with_suffix(".lock"))
    try:
        lock.acquire(timeout=0)
    except Timeout:
        _say(f"waiting for another process that is making {path}")
        lock.acquire()
    try:
        yield
    finally:
        lock.release()


def _say(message: str) -> None:
    if sys.stderr is not None:
        with suppress(OSError):
            print(f"hmmtag: {message}", file=sys.stderr)
