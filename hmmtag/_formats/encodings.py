"""The one way in for bytes: gzip, encodings, byte-order marks and line ends."""

import codecs
import os
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, count

from hmmtag._formats._cuts import count_lines, split_lines
from hmmtag._formats.messages import error_at
from hmmtag._formats.sources import CHUNK_BYTES, File, Location, NltkCorpus, Source, find_sources
from hmmtag._util.errors import MAX_LINE_LENGTH, DataError
from hmmtag._util.options import option

BOM = "\ufeff"
HEAD_BYTES = 1 << 14  # that are looked at first, unless that would mean waiting for them

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
# Which of the first four bytes are zero, when text without a mark starts with ASCII.
_ZEROS: dict[tuple[bool, ...], str] = {
    (False, True, False, True): "utf-16-le",
    (True, False, True, False): "utf-16-be",
    (False, True, True, True): "utf-32-le",
    (True, True, True, False): "utf-32-be",
}
_NOT_TEXT = {
    b"PK\x03\x04": "a zip archive or a spreadsheet; unpack it, or save it as text",
    b"BZh": "a bzip2 file; unpack it first",
    b"\xfd7zX": "an xz file; unpack it first",
    b"\x28\xb5\x2f\xfd": "a zstd file; unpack it first",
}


@dataclass
class Piece:
    """The whole lines that have arrived since the last piece."""

    data: bytes  # in UTF-8, but otherwise exactly as they came
    first: int  # the number of the first line, from 1
    offset: int  # of the data, in the UTF-8 of the whole source
    lead: str  # stands before the data: the rest of a line end that the last piece began
    encoding: str  # of the source

    @property
    def text(self) -> str:
        return self.data.decode()

    @property
    def unmarked(self) -> str:
        """The text, without the byte-order mark that may begin the source."""
        return self.text.removeprefix(BOM) if self.first == 1 else self.text

    @cached_property
    def lines(self) -> list[str]:
        """The lines, without their ends, trailing blanks or byte-order marks."""
        return split_lines(self.data)[0]

    def located_lines(self) -> Iterator[tuple[int, int, str]]:
        """Yield the number and the offset of each line, and the line."""
        lines, starts = split_lines(self.data)
        return zip(count(self.first), (self.offset + start for start in starts), lines)


def check_encoding(encoding: str | None) -> str | None:
    """Return the standard name of a text encoding."""
    if encoding is None:
        return None
    if not isinstance(encoding, str):
        raise TypeError(f"encoding must be a string, got {encoding!r}")
    try:
        "a".encode(encoding)  # fails for codecs such as hex, which are not for text
    except (LookupError, ValueError):
        raise DataError(f"unknown encoding {encoding!r}; try 'utf-8' or 'cp1252'") from None
    return codecs.lookup(encoding).name


class Begun(Source):
    """A source whose first bytes have been looked at. If it is gzipped, it is unpacked."""

    def __init__(self, source: Source) -> None:
        self.name, self.live, self.encoding = source.name, source.live, source.encoding
        self.path = source.path if isinstance(source, File) else None  # if it has these very bytes
        self._peek(source.chunks())
        if self.start.startswith(b"\x1f\x8b"):
            self.path = None
            self._peek(_gunzip(self._chunks, self.name))

    def _peek(self, chunks: Iterator[bytes]) -> None:
        seen, start = [], b""
        for chunk in chunks:
            seen.append(chunk)
            start += chunk[: HEAD_BYTES - len(start)]
            # On a pipe, a line may be waiting for its answer, and four bytes show the encoding.
            has_line = start.endswith((b"\n", b"\r")) and b"\0" not in start
            enough = has_line or (len(start) >= 4 and start != b"PAR1")
            if len(start) == HEAD_BYTES or (self.live and enough):
                break
        self.start, self._chunks = start, chain(seen, chunks)

    def chunks(self) -> Iterator[bytes]:
        return self._chunks

    def codec(self, named: str | None) -> str:
        """Return one that neither adds nor drops a mark, so that text encodes to the same bytes."""
        marked = (encoding for mark, encoding in _MARKS.items() if self.start.startswith(mark))
        if known := self.encoding or next(marked, None):
            return known
        guess = _ZEROS.get(tuple(byte == 0 for byte in self.start[:4]), "utf-8")
        if named in ("utf-16", "utf-32"):
            return guess if guess.startswith(named) else named + "-le"
        return "utf-8" if named == "utf-8-sig" else named or guess

    def head(self, encoding: str | None) -> str:
        """Return the first characters, with U+FFFD for what cannot be decoded."""
        try:
            return self.start.decode(self.codec(encoding), "replace").removeprefix(BOM)
        except UnicodeError:  # The codec has no such leniency, and reading will say so.
            return ""


def read_pieces(source: Source, encoding: str | None) -> Iterator[Piece]:
    """Yield the lines of a source, each as soon as it is complete."""
    source = source if isinstance(source, Begun) else Begun(source)
    encoding = source.codec(encoding)
    splitter = _LineSplitter(source.name, encoding)
    for data, text, final in _decoded(source, encoding, splitter.error):
        if piece := splitter.split(data, len(text), final):
            yield piece


def read_chunks(source: Begun, encoding: str | None) -> Iterator[str]:
    """Yield the text of a source as it arrives, however long its lines are."""
    line, mark = 1, BOM

    def error(before: bytes, cause: str) -> DataError:
        return error_at(source.name, line + before.count(b"\n"), cause)

    for data, text, _ in _decoded(source, source.codec(encoding), error):
        if text:
            yield text.removeprefix(mark)
            line, mark = line + data.count(b"\n"), ""


def _decoded(
    source: Begun, encoding: str, error_after: Callable[[bytes, str], DataError]
) -> Iterator[tuple[bytes, str, bool]]:
    """Yield each chunk in UTF-8 and as text, and whether it is the last."""
    decoder, start = codecs.getincrementaldecoder(encoding)(), source.start
    for chunk in chain(source.chunks(), [b""]):
        try:
            text = decoder.decode(chunk, final=not chunk)
            data = chunk if encoding == "utf-8" else text.encode()
        except UnicodeDecodeError as error:
            before = (
                error.object[: error.start].decode(encoding, "replace").encode(errors="replace")
            )
            cause = f"byte 0x{error.object[error.start]:02x} is not valid {encoding}"
            raise error_after(before, _advice(start, cause, "cp1252")) from None
        except UnicodeError as error:
            raise error_after(b"", _advice(start, str(error), "utf-8")) from None
        if b"\0" in data:
            cause = "a zero byte, so this is a binary file or is in another encoding"
            raise error_after(data[: data.index(0)], _advice(start, cause, "utf-16-le"))
        yield data, text, not chunk


def read_lines(location: Location, kind: str) -> tuple[str, list[str]]:
    """Return the name and all the lines of one file, for which no option names an encoding.

    `kind` says in messages what the file should be, such as "a dictionary".
    """
    if isinstance(location, str | os.PathLike) and os.path.isdir(location):
        raise DataError(f"{os.fspath(location)} is a folder, and {kind} is one file")
    (file,) = find_sources(location, repeatable=False)
    if isinstance(file, NltkCorpus):
        raise DataError(f"{file.name} is a corpus, not {kind}")
    try:
        return file.name, [line for piece in read_pieces(file, None) for line in piece.lines]
    except DataError as error:
        message = re.sub("name the file's encoding.*", "save it as UTF-8", str(error))
        raise DataError(message) from None


class _LineSplitter:
    """Cuts chunks of UTF-8 after their last line end, and holds the rest for the next piece."""

    def __init__(self, name: str, encoding: str) -> None:
        self._name = name
        self._encoding = encoding
        self._number = 1
        self._offset = 0
        self._held: list[bytes] = []  # the start of an unfinished line
        self._held_length = 0
        self._seen_lf = False
        self._after_cr = False

    def split(self, data: bytes, characters: int, final: bool) -> Piece | None:
        self._seen_lf = self._seen_lf or b"\n" in data
        # Where lines have ended in LF, a last CR is half of a line end, so wait for the rest.
        ready = data.rstrip(b"\r") if self._seen_lf else data
        cut = ready.rfind(b"\n") + 1
        cut = max(cut, ready.rfind(b"\r", cut) + 1)
        if not cut and not final:
            self._held.append(data)
            self._held_length += characters
            if self._held_length > MAX_LINE_LENGTH:
                raise self._too_long(self._number)
            return None
        cut = len(data) if final else cut
        whole = b"".join([*self._held, memoryview(data)[:cut]])
        self._held, self._held_length = [data[cut:]], 0
        return self._piece(whole) if whole else None

    def _piece(self, data: bytes) -> Piece:
        lead = "\n" if self._after_cr and data.startswith(b"\n") else ""
        self._after_cr = data.endswith(b"\r")
        piece = Piece(
            data[len(lead) :], self._number, self._offset + len(lead), lead, self._encoding
        )
        if len(data) > MAX_LINE_LENGTH:
            for number, line in enumerate(piece.lines, self._number):
                if len(line) > MAX_LINE_LENGTH:
                    raise self._too_long(number)
        self._number += count_lines(piece.data)
        self._offset += len(data)
        return piece

    def error(self, before: bytes, cause: str) -> DataError:
        """Return an error for the place that follows the unsplit data `before`."""
        lines = count_lines(b"".join([*self._held, before, b"?"]))
        return error_at(self._name, self._number + lines - 1, cause)

    def _too_long(self, number: int) -> DataError:
        cause = f"over {MAX_LINE_LENGTH:,} characters in one line; were the line ends lost?"
        return error_at(self._name, number, cause)


def _advice(start: bytes, cause: str, likely: str) -> str:
    for magic, kind in _NOT_TEXT.items():
        if start.startswith(magic):
            return f"this is {kind}"
    return f"{cause}; name the file's encoding, such as {option('encoding', likely)}"


def _gunzip(chunks: Iterator[bytes], name: str) -> Iterator[bytes]:
    """Unpack a chunk at a time. The gzip module would wait for a pipe to fill its buffer."""
    import zlib

    member = zlib.decompressobj(wbits=31)
    try:
        for data in chunks:
            while True:
                if member.eof:  # another gzip file may follow, or padding
                    if not (data := data.lstrip(b"\0")):
                        break
                    member = zlib.decompressobj(wbits=31)
                unpacked = member.decompress(data, CHUNK_BYTES)
                data = member.unused_data if member.eof else member.unconsumed_tail
                if unpacked:
                    yield unpacked
                elif not data:
                    break
    except zlib.error as error:
        raise DataError(f"{name}: the gzip data is damaged ({error})") from None
    if not member.eof:
        raise DataError(f"{name}: the gzip data is cut short")
