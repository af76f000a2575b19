"""`hmmtag.for_language`: an annotator that is trained on first use, and then kept.

Models lie in the cache beside the language's first treebank, under names such as these, where
the number is the version of the file format:

    annotator-4.hmm            learned from the first treebank alone
    annotator-4+GSD+Taiga.hmm  learned from those treebanks too
    annotator-4-partial.hmm    the default model, less the treebanks that could not be fetched

A model that an earlier hmmtag left there serves as long as there is no newer one.
"""

import errno
import os
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, lru_cache
from pathlib import Path

from hmmtag._annotator.annotator import Annotator, load_annotator
from hmmtag._languages import catalogue, fetching
from hmmtag._languages.catalogue import Language, Treebank
from hmmtag._languages.fetching import folder_of
from hmmtag._util.container import FORMAT_VERSION
from hmmtag._util.errors import DataError, ModelFileError, say, shows_progress, warn_caller
from hmmtag._util.threads import count_threads

_VERSIONS = range(FORMAT_VERSION, 2, -1)  # of the models that are named as above, newest first
_OLDEST_MODEL = "annotator-2.hmm"  # hmmtag 0.1 kept this one, and no other

_loading = threading.Lock()
_say_once = cache(say)


def for_language(
    language: str,
    *,
    treebanks: Iterable[str] | None = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> Annotator:
    """Return an annotator for a language.

    The first call fetches the language's Universal Dependencies treebanks, says on standard error
    whose work they are and under what licence, trains, and keeps the model on disk and in memory.
    Later calls need no network. HMMTAG_CACHE names another folder to keep things in, and
    HMMTAG_MIRROR another URL or folder to fetch them from.

    Args:
        language: A code such as "fr", "fra" or "zh-TW", or a name such as "French".
            Or a treebank, such as "UD_Turkish-BOUN", which then takes the place of the
            language's first, and has none added by default. `hmmtag languages` lists them.
        treebanks: The treebanks to learn from besides the first, such as ["Taiga"].
            They take the place of those that are added by default, so [] means the first alone.
            A named treebank that cannot be fetched is an error. One that is added by default is
            left out, with a warning.
        threads: How many to train with. By default, one for each core, up to 8.
        progress: Whether to show progress bars. By default, they are shown on a terminal.

    Returns:
        An `Annotator`, whose `credit` names what it learned from, with the licences.

    Example:
        >>> import hmmtag
        >>> english = hmmtag.for_language("en")
        >>> [word.lemma for word in english.annotate("The children were playing.")[0]]
        ['the', 'child', 'be', 'play', '.']
    """
    listed, threads = catalogue.find_language(language), count_threads(threads)
    chosen, by_default = listed.choose(treebanks), treebanks is None
    if not (kept := _kept(chosen, by_default)):
        folder, progress = folder_of(chosen[0]), shows_progress(progress)
        with _writing_in(folder), _locked(folder):
            # Another process may have done the work while this one waited.
            kept = _kept(chosen, by_default) or _make(listed, chosen, by_default, threads, progress)
    path, annotator = kept
    if _is_partial(path):
        _warn_of_partial(listed, chosen, path, annotator)
    elif path.name != _name(chosen):
        _say_once(f"using the model of an earlier hmmtag; delete {path} to train a better one")
    return annotator


def kept_model(language: str) -> Annotator | None:
    """Return what `for_language` would, if that needs no fetching and no training."""
    kept = _kept(catalogue.find_language(language).choose(), by_default=True)
    return kept[1] if kept else None


def fetch_test_part(language: str) -> list[Path]:
    """Return the test files of a language's first treebank, which no model has learned from."""
    treebank = catalogue.find_treebank(language)
    names = sorted(set(treebank.files) - set(treebank.used_files()))
    if not names:
        raise DataError(f"{treebank.treebank} has no test part; name a file to score on")
    if missing := fetching.missing_files(treebank, names):
        say(f"fetching from {fetching.shown_base()}: the test part of {treebank.credit}")
        with _writing_in(folder_of(treebank)):
            fetching.fetch(treebank, missing, shows_progress(None))
    return [folder_of(treebank) / name for name in names]


def model_path(treebank: Treebank) -> Path:
    """Return where the model that a treebank leads by default is kept, or will be."""
    language = catalogue.languages()[treebank.code]
    chosen = language.choose() if treebank.use == "first" else [treebank]
    paths = _paths(chosen, by_default=True)
    return next(filter(os.path.exists, paths), paths[0])


def _name(chosen: list[Treebank], version: int = FORMAT_VERSION, *, partial: bool = False) -> str:
    """The format version is in the name, so versions of hmmtag can share a cache."""
    others = "-partial" if partial else "".join(f"+{each.name}" for each in chosen[1:])
    return f"annotator-{version}{others}.hmm"


def _is_partial(path: Path) -> bool:
    return path.stem.endswith("-partial")


def _paths(chosen: list[Treebank], by_default: bool) -> list[Path]:
    """Return the files that may serve for these treebanks, the best first."""
    names = [_name(chosen, version) for version in _VERSIONS]
    if by_default and len(chosen) > 1:
        names += [_name(chosen, version, partial=True) for version in _VERSIONS]
    if by_default:
        names.append(_OLDEST_MODEL)
    folder = folder_of(chosen[0])
    return [folder / name for name in names]


def _kept(chosen: list[Treebank], by_default: bool) -> tuple[Path, Annotator] | None:
    """Return the model that the cache has for these treebanks, or None if one must be trained."""
    for path in _paths(chosen, by_default):
        if annotator := _load(path):
            is_outdone = _is_partial(path) and _can_improve(annotator, chosen)
            return None if is_outdone else (path, annotator)
    return None


def _load(path: Path) -> Annotator | None:
    """A damaged model counts as none, since it can be made again."""
    with suppress(FileNotFoundError, NotADirectoryError):
        stamp = fetching.file_stamp(path)
        with _loading:
            return _load_once(path, stamp)
    return None


@lru_cache(maxsize=8)
def _load_once(path: Path, stamp: tuple[int, ...]) -> Annotator | None:
    """The stamp is part of the key, so a file is loaded again only if it has changed."""
    with suppress(ModelFileError):
        return load_annotator(path)
    return None


def _left_out(partial: Annotator, chosen: list[Treebank]) -> list[Treebank]:
    """A model's credit is the record of which treebanks it learned from."""
    return [each for each in chosen if f"{each.treebank} " not in (partial.credit or "")]


def _can_improve(partial: Annotator, chosen: list[Treebank]) -> bool:
    """Say whether a model of more treebanks could now be made and kept, with no network."""
    left_out = _left_out(partial, chosen)
    return (
        any(map(fetching.is_at_hand, left_out))
        and all(fetching.is_at_hand(each) for each in chosen if each not in left_out)
        and os.access(folder_of(chosen[0]), os.W_OK)
    )


def _warn_of_partial(
    language: Language, chosen: list[Treebank], path: Path, partial: Annotator
) -> None:
    left_out = " and ".join(each.treebank for each in _left_out(partial, chosen))
    names = [each.name for each in chosen[1:]]
    warn_caller(
        f"the model for {language.name} was trained without {left_out}, which could not be "
        f"fetched. To complete it, call hmmtag.for_language({language.code!r}, treebanks={names}) "
        f"once, or delete {path}"
    )


def _make(
    language: Language, chosen: list[Treebank], by_default: bool, threads: int, progress: bool
) -> tuple[Path, Annotator]:
    """Fetch, train and keep a model."""
    fetched = _fetch_all(chosen, by_default, progress)
    path = folder_of(chosen[0]) / _name(chosen, partial=fetched != chosen)
    say(f"training an annotator for {language.name}, to be kept in {path.parent}")
    annotator = _train(language, fetched, threads, progress)
    annotator.save(path)
    if len(fetched) > 1 and fetched == language.choose():
        with suppress(OSError):
            path.with_name(_name(chosen, partial=True)).unlink()
    # Loading it puts it in memory, so that this call and later ones return the same object.
    return path, _load(path) or annotator


def _fetch_all(chosen: list[Treebank], by_default: bool, progress: bool) -> list[Treebank]:
    """Return the treebanks that are now in the cache. Only those added by default may fail."""
    fetched, server_down = [], False
    for each in chosen:
        missing = fetching.missing_files(each)
        if missing and server_down:
            continue
        say(f"fetching from {fetching.shown_base()}: " * bool(missing) + each.credit)
        try:
            folder_of(each).mkdir(parents=True, exist_ok=True)
            fetching.fetch(each, missing, progress)
        except fetching.FetchError as error:
            if each.use == "first" or not by_default:
                raise
            say(str(error))
            server_down = error.server_down
        else:
            fetched.append(each)
    return fetched


def _train(language: Language, chosen: list[Treebank], threads: int, progress: bool) -> Annotator:
    # These are slow to import, and most calls find their model in the cache.
    from hmmtag._annotator.training.train import train_model
    from hmmtag._formats.treebank import read_treebank

    sources = [[folder_of(each) / name for name in each.training_and_dev()[0]] for each in chosen]
    dev = [folder_of(chosen[0]) / name for name in chosen[0].training_and_dev()[1]]
    model = train_model(
        list(map(read_treebank, sources)),
        read_treebank(dev) if dev else None,
        dictionary=language.dictionary_sources(),
        abbreviations=language.abbreviations(),
        learn_dev=True,
        credit=catalogue.credit_of(chosen),
        threads=threads,
        progress=progress,
    )
    return Annotator._of(model)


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
def _locked(folder: Path) -> Iterator[None]:
    """Let one caller at a time make a model. The system frees the lock of a process that dies."""
    from filelock import FileLock, Timeout

    # Locking a file takes the right to write to it, which every user of a shared cache needs.
    lock = FileLock(folder / f"annotator-{FORMAT_VERSION}.lock", mode=0o666)
    try:
        lock.acquire(timeout=0)
    except Timeout:
        say(f"waiting for another process that is making a model in {folder}")
        lock.acquire()
    except PermissionError:
        # If only the lock file is out of reach, go on without it. Files are replaced whole, so
        # the worst outcome is that the work is done twice.
        if not os.access(folder, os.W_OK):
            raise
    try:
        yield
    finally:
        lock.release()
