"""Where bytes come from: files, folders, open files and standard input."""

import os
import re
import stat
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, suppress
from functools import partial
from typing import IO, Any, Protocol

from hmmtag._formats.messages import show
from hmmtag._util.atomic import is_stream
from hmmtag._util.errors import DataError, OwnOutputError, warn_caller


class Readable(Protocol):
    """An open file of any kind, such as those of open, gzip.open and io.StringIO."""

    def read(self, size: int, /) -> bytes | str: ...


Location = str | os.PathLike[str] | Readable
Sources = Location | Iterable[Location]

CHUNK_BYTES = 1 << 19
SPOOL_MEMORY_BYTES = 1 << 22
CLOCK_TICK = 0.02  # seconds within which two writes may give a file the same time

# The names of what corpora are distributed with, besides their text. cats.txt is NLTK's index.
_NOTE = re.compile(
    r"(changelog|citation|contents|copying|licen[cs]e|readme)(\..*)?|cats\.txt|desktop\.ini"
    r"|thumbs\.db|.*(\.bib|\.log|~)",
    re.IGNORECASE,
)


class Source:
    """One input. A chunk is whatever has arrived, so it may end anywhere."""

    name: str
    live = False  # whether asking for more can mean waiting for another process
    encoding: str | None = None  # set if the chunks were text before they were bytes
    place: Any = None  # the path or the open file that it is read from
    in_folder = False  # whether it was found in a folder, and not named

    def chunks(self) -> Iterator[bytes]:
        raise NotImplementedError


class File(Source):
    """An input that can be opened again for each pass."""

    path = ""  # the pickles of earlier releases have none

    def __init__(
        self, name: str, opener: Callable[[], AbstractContextManager[IO[bytes]]], path: str
    ) -> None:
        self.name, self.path, self.place = name, path, path
        self._opener = opener

    def chunks(self) -> Iterator[bytes]:
        with self._opener() as file:
            yield from iter(partial(file.read, CHUNK_BYTES), b"")


class OpenFile(Source):
    """An open file, which is read once from where it stands and is left open."""

    def __init__(self, name: str, file: Any) -> None:
        self.name, self.place = name, file
        self.live = not (hasattr(file, "seekable") and file.seekable())
        is_text = isinstance(file.read(0), str)
        self.encoding = "utf-8" if is_text else None
        # A buffered read waits for the full size; readline and read1 return what there is.
        eager = "readline" if is_text else "read1"
        self._read = getattr(file, eager, file.read) if self.live else file.read

    def chunks(self) -> Iterator[bytes]:
        while True:
            if getattr(self.place, "closed", False):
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

        self.name, self.live, self.encoding = source.name, source.live, source.encoding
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


class NltkCorpus(Source):
    """A corpus that NLTK reads for us, so it has sentences but no bytes."""

    def __init__(self, name: str) -> None:
        self.name = name


def is_corpus(path: str) -> bool:
    """Say whether a folder's file is read as part of a tagged or tokenised corpus."""
    return not path.lower().endswith((".html", ".md", ".pdf", ".xml"))


def find_sources(
    source: Sources, *, repeatable: bool, wanted: Callable[[str], bool] = is_corpus
) -> list[Source]:
    """List the inputs that the user's source argument stands for. `wanted` sifts a folder."""
    several = isinstance(source, Iterable) and not (
        isinstance(source, str | bytes) or hasattr(source, "read")
    )
    locations: Any = source if several else [source]
    if isinstance(locations, set | frozenset):
        locations = sorted(locations, key=str)
    skipped: list[str] = []
    found = [each for location in locations for each in _resolve(location, wanted, skipped)]
    # That a corpus has a README is no news, but a folder of documents is meant to be read whole.
    if skipped := [x for x in skipped if wanted is not is_corpus or not _is_note(x)]:
        count = "1 file that is" if len(skipped) == 1 else f"{len(skipped):,} files that are"
        listed = ", ".join(skipped[:5]) + ", ..." * (len(skipped) > 5)
        warn_caller(f"skipped {count} read only if named: {listed}")
    if repeatable:
        return [Spool(each) if isinstance(each, OpenFile | NamedPipe) else each for each in found]
    # A file that is still empty may be where the shell is about to send the output.
    return [each for each in found if not each.in_folder or os.path.getsize(each.place)]


def check_sources(locations: Iterable[Location]) -> None:
    """Raise the error for a wrong name now, without a word on what a later reading will skip."""
    for location in locations:
        _resolve(location, lambda _: True, [])


def _resolve(location: Any, wanted: Callable[[str], bool], skipped: list[str]) -> list[Source]:
    if isinstance(location, Source):
        return [location]
    if isinstance(location, str):
        if location == "-":
            if sys.stdin is None:
                raise DataError("standard input is closed; name a file")
            return [OpenFile("standard input", getattr(sys.stdin, "buffer", sys.stdin))]
        if location.startswith("nltk:"):
            return [NltkCorpus(location)]
    if isinstance(location, str | os.PathLike):
        path = os.fsdecode(location)
        if ("\n" in path or "\0" in path) and not os.path.exists(path):
            raise DataError(f"{show(path)} is not a path; to read text, wrap it in io.StringIO")
        mode = os.stat(path).st_mode
        if stat.S_ISDIR(mode):
            read, unread = folder_files(path, wanted)
            skipped += unread
            if not read:
                only = f", only others such as {unread[0]}" if unread else ""
                raise DataError(f"the folder {path} holds no corpus files{only}")
            return [file_at(each, in_folder=True) for each in read]
        return [file_at(path) if stat.S_ISREG(mode) else NamedPipe(path)]
    if hasattr(location, "read"):
        name = getattr(location, "name", None)
        return [OpenFile(name if name and isinstance(name, str) else "the open file", location)]
    raise TypeError(
        f"a source is a path, an open file, '-', 'nltk:NAME' or a list of these, "
        f"got {show(location)}"
    )


def file_at(path: str, in_folder: bool = False) -> File:
    # The working folder may change before a lazy reader is used.
    absolute = os.path.abspath(path)
    file = File(path, partial(_open_binary, absolute), absolute)
    file.in_folder = in_folder
    return file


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


def folder_files(folder: str, wanted: Callable[[str], bool]) -> tuple[list[str], list[str]]:
    """Return the paths in a folder that are read, and those that are skipped but not hidden."""

    def fail(error: OSError) -> None:
        raise error

    paths = []
    for parent, folders, names in os.walk(folder, onerror=fail):
        folders[:] = [name for name in folders if not name.startswith(".")]
        links = [name for name in folders if os.path.islink(os.path.join(parent, name))]
        paths += [os.path.join(parent, name) for name in names + links if name[0] != "."]
    read, skipped = list[str](), list[str]()
    for path in sorted(paths, key=lambda path: path.split(os.sep)):
        is_read = os.path.isfile(path) and not _is_note(path) and wanted(path)
        (read if is_read else skipped).append(path)
    return read, skipped


def _is_note(path: str) -> bool:
    return _NOTE.fullmatch(os.path.basename(path)) is not None


def is_same_file(source: Any, destination: Any) -> bool:
    """Say whether two paths, open files or "-" stand for one file on a disk."""
    with suppress(AttributeError, OSError, TypeError, ValueError):  # one is no such file
        read, written = (
            os.stat(x) if isinstance(x, str | os.PathLike) else os.fstat(x.fileno())
            for x in (
                sys.stdin if source == "-" else source,
                sys.stdout if destination == "-" else destination,
            )
        )
        return stat.S_ISREG(read.st_mode) and os.path.samestat(read, written)
    return False


def refuse_own_output(
    sources: list[Source], destination: Any, retagged: Callable[[File], bool]
) -> None:
    """Refuse to write where an input is, unless a lone file is replaced by itself with new tags."""
    is_path = isinstance(destination, str | os.PathLike) and destination != "-"
    replaces = is_path and not is_stream(destination) and len(sources) == 1
    for each in sources:
        if is_same_file(each.place, destination):
            if replaces and isinstance(each, File) and not each.in_folder and retagged(each):
                return
            name = destination if is_path else each.name
            raise OwnOutputError(f"{name} is also an input; choose another name for the output")
