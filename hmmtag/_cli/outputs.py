"""Output files, checked before the work begins: can they be written, and is one an input?"""

import errno
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress

from hmmtag._cli import console
from hmmtag._cli.arguments import UsageError
from hmmtag._formats.bytes_in.sources import corpus_files
from hmmtag._formats.writing import create
from hmmtag._support.atomic import replace_when_complete


class _Abandon(Exception):
    """Ends a trial write."""


def check_output(path: str, inputs: Iterable[str | None]) -> None:
    """Raise the error that writing would, or refuse a path that is among the inputs."""
    if path in ("", "-"):
        raise UsageError(f"this output needs the name of a file, got {path!r}")
    if os.path.isdir(path) or path.endswith(("/", os.sep)):
        raise OSError(errno.EISDIR, os.strerror(errno.EISDIR), path)
    if os.path.exists(path):
        # Replacing a file needs no permission on it, but its owner meant to protect it.
        if not os.access(path, os.W_OK):
            raise OSError(errno.EACCES, os.strerror(errno.EACCES), path)
        if not os.path.isfile(path):  # even opening a pipe would be seen at its other end
            return
        if any(os.path.samestat(os.stat(path), found) for found in _stats(inputs)):
            raise UsageError(f"{path} is also an input; choose another name for the output")
    with suppress(_Abandon), replace_when_complete(path):
        raise _Abandon


def _stats(inputs: Iterable[str | None]) -> Iterator[os.stat_result]:
    for name in filter(None, inputs):
        for path in corpus_files(name) if os.path.isdir(name) else [name]:
            with suppress(OSError):  # the reader will report it
                yield os.fstat(0) if path == "-" else os.stat(path)


@contextmanager
def writing_to(path: str) -> Iterator[None]:
    """Name the file when there is no room for it, which the system's error does not."""
    try:
        yield
    except OSError as error:
        if error.filename is None and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            error.filename = path
        raise


@contextmanager
def opened(
    path: str | None, protected: Iterable[str | None] = ()
) -> Iterator[Callable[[bytes], object]]:
    """Yield a function that writes to standard output, or to a file that appears when complete."""
    if path is None or path in ("-", "/dev/stdout"):  # a redirected one must not be replaced
        yield console.write
        return
    check_output(path, protected)
    with writing_to(path), create(path) as file:

        def write(data: bytes) -> None:
            file.write(data)
            file.flush()  # the path may be a pipe, whose reader is waiting

        yield write
