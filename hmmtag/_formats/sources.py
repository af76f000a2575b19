"""Where bytes come from: files, folders, open files and standard input."""

import os
import stat
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager
from functools import partial
from typing import IO, Any, Protocol

from hmmtag._formats.messages import show
from hmmtag._util.errors import DataError


class Readable(Protocol):
    """An open file of any kind, such as those of open, gzip.open and io.StringIO."""

    def read(self, size: int, /) -> bytes | str: ...


Location = str | os.PathLike[str] | Readable
Sources = Location | Iterable[Location]

CHUNK_BYTES = 1 << 19
SPOOL_MEMORY_BYTES = 1 << 22
CLOCK_TICK = 0.02  # seconds within which two writes may give a file the same time

# What corpora are distributed with, besides their text. cats.txt is NLTK's category index.
_NOTE_STEMS = {"changelog", "citation", "contents", "copying", "licence", "license", "readme"}
_NOTE_ENDINGS = (".bib", ".html", ".log", ".md", ".pdf", ".xml", "~")
_NOTE_NAMES = {"cats.txt", "desktop.ini", "thumbs.db"}


class Source:
    """One input. A chunk is whatever has arrived, so it may end anywhere."""

    name: str
    live = False  # whether asking for more can mean waiting for another process
    encoding: str | None = None  # set if the chunks were text before they were bytes

    def chunks(self) -> Iterator[bytes]:
        raise NotImplementedError


class File(Source):
    """An input that can be opened again for each pass."""

    path = ""  # the pickles of earlier releases have none

    def __init__(
        self, name: str, opener: Callable[[], AbstractContextManager[IO[bytes]]], path: str
    ) -> None:
        self.name, self.path = name, path
        self._opener = opener

    def chunks(self) -> Iterator[bytes]:
        with self._opener() as file:
            yield from iter(partial(file.read, CHUNK_BYTES), b"")


class Stream(Source):
    """An open file, which is read once from where it stands and is left open."""

    def __init__(self, name: str, file: Any) -> None:
        self.name = name
        self._file = file
        self.live = not (hasattr(file, "seekable") and file.seekable())
        is_text = isinstance(file.read(0), str)
        self.encoding = "utf-8" if is_text else None
        # A buffered read waits for the full size; readline and read1 return what there is.
        eager = "readline" if is_text else "read1"
        self._read = getattr(file, eager, file.read) if self.live else file.read

    def chunks(self) -> Iterator[bytes]:
        while True:
            if getattr(self._file, "closed", False):
                raise DataError(f"{self.name} was closed before it was read; pass its path")
            try:
                chunk = self._read(CHUNK_BYTES)
            except UnicodeError as error:
                raise DataError(f"{self.name}: {error}; open it with its own encoding") from None
            if not chunk:
                return
            yield chunk.encode("utf-8", "surrogatepass") if isinstance(chunk, str) else chunk


class Spool(Source):
    """Makes a one-pass source repeatable, by copying it to a temporary file as it is read."""

    def __init__(self, source: Source) -> None:
        import tempfile
        import threading
        import weakref

        self.name = source.name
        self.encoding = source.encoding
        self._rest = source.chunks()
        self._failure: BaseException | None = None
        self._lock = threading.Lock()
        self._copy = tempfile.SpooledTemporaryFile(SPOOL_MEMORY_BYTES)  # noqa: SIM115
        weakref.finalize(self, self._copy.close)

    def chunks(self) -> Iterator[bytes]:
        offset = 0
        while chunk := self._read(offset):
            offset += len(chunk)
            yield chunk

    def _read(self, offset: int) -> bytes:
        with self._lock:
            self._copy.seek(offset)
            if chunk := self._copy.read(CHUNK_BYTES):
                return chunk
            # Without this, a pass after a failed one would take the failure for the end.
            if self._failure:
                raise self._failure
            try:
                chunk = next(self._rest, b"")
                self._copy.write(chunk)
            except BaseException as error:
                self._failure = error
                raise
            return chunk


class NamedPipe(Source):
    """A path that can be read only once, such as the shell's <(command)."""

    live = True

    def __init__(self, path: str) -> None:
        self.name = path

    def chunks(self) -> Iterator[bytes]:
        with open(self.name, "rb", buffering=0) as file:
            yield from iter(partial(file.read, CHUNK_BYTES), b"")


class NltkCorpus:
    """A corpus that NLTK reads for us, so it has sentences but no bytes."""

    def __init__(self, name: str) -> None:
        self.name = name


def find_sources(source: Sources, *, repeatable: bool) -> list[Source | NltkCorpus]:
    """List the inputs that the user's source argument stands for, without reading any."""
    several = isinstance(source, Iterable) and not (
        isinstance(source, str | bytes) or hasattr(source, "read")
    )
    locations: Any = source if several else [source]
    if isinstance(locations, set | frozenset):
        locations = sorted(locations, key=str)
    found = [each for location in locations for each in _resolve(location)]
    if repeatable:
        return [Spool(each) if isinstance(each, Stream | NamedPipe) else each for each in found]
    return found


def _resolve(location: Any) -> list[Source | NltkCorpus]:
    if isinstance(location, str):
        if location == "-":
            if sys.stdin is None:
                raise DataError("standard input is closed; name a file")
            return [Stream("standard input", getattr(sys.stdin, "buffer", sys.stdin))]
        if location.startswith("nltk:"):
            return [NltkCorpus(location)]
    if isinstance(location, str | os.PathLike):
        path = os.fsdecode(location)
        if ("\n" in path or "\0" in path) and not os.path.exists(path):
            raise DataError(f"{show(path)} is not a path; to read text, wrap it in io.StringIO")
        mode = os.stat(path).st_mode
        if stat.S_ISDIR(mode):
            return [_file(each) for each in corpus_files(path)]
        return [_file(path) if stat.S_ISREG(mode) else NamedPipe(path)]
    if hasattr(location, "read"):
        name = getattr(location, "name", None)
        return [Stream(name if name and isinstance(name, str) else "the open file", location)]
    raise TypeError(
        f"a source is a path, an open file, '-', 'nltk:NAME' or a list of these, "
        f"got {show(location)}"
    )


def _file(path: str) -> File:
    # The working folder may change before a lazy reader is used.
    absolute = os.path.abspath(path)
    return File(path, partial(_open_binary, absolute), absolute)


def _open_binary(path: str) -> IO[bytes]:
    return open(path, "rb")


def file_stamp(path: str) -> object:
    """Return a value that differs from the last one if the file may have changed since."""
    try:
        status = os.stat(path)
    except OSError:
        return None
    if 0 <= time.time() - status.st_mtime < CLOCK_TICK:
        return object()
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


def corpus_files(folder: str) -> list[str]:
    """Return the paths that a folder stands for as a source."""

    def fail(error: OSError) -> None:
        raise error

    paths = []
    for parent, folders, names in os.walk(folder, onerror=fail):
        folders[:] = [name for name in folders if not name.startswith(".")]
        paths += [os.path.join(parent, name) for name in names if not _is_note(name.lower())]
    if not paths:
        raise DataError(f"the folder {folder} holds no corpus files")
    return sorted(paths, key=lambda path: path.split(os.sep))


def _is_note(name: str) -> bool:
    return (
        name.startswith(".")
        or name.endswith(_NOTE_ENDINGS)
        or name.partition(".")[0] in _NOTE_STEMS
        or name in _NOTE_NAMES
    )
