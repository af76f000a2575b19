"""The one way in for bytes: gzip, encodings, byte-order marks and line ends."""

import codecs
import re
from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

from hmmtag._formats.bytes_in.sources import CHUNK_BYTES, Source
from hmmtag._formats.messages import error_at
from hmmtag._support.audience import option
from hmmtag._support.errors import DataError
from hmmtag._support.limits import MAX_LINE_LENGTH

BOM = "\ufeff"
# Unlike str.splitlines, this leaves U+2028 and U+0085 alone. CR CR LF is CRLF converted twice.
LINE_END = r"\r\r\n|\r\n|\r|\n"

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


class Piece(NamedTuple):
    """The whole lines that have arrived since the last piece."""

    first: int  # the number of the first line, from 1
    lines: list[str]  # without line ends, trailing blanks or byte-order marks
    text: str  # the same lines exactly as they came
    lead: str  # the rest of a line end that the last piece began
    encoding: str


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


def read_pieces(source: Source, encoding: str | None) -> Iterator[Piece]:
    """Yield the lines of a source, each as soon as it is complete."""
    start, chunks = _peek(source.chunks())
    if start.startswith(b"\x1f\x8b"):
        start, chunks = _peek(_gunzip(chunks, source.name))
    encoding = source.encoding or _choose_encoding(start, encoding)
    decoder = codecs.getincrementaldecoder(encoding)()
    splitter = _LineSplitter(source.name, encoding)
    for chunk in chain(chunks, [b""]):
        try:
            text = decoder.decode(chunk, final=not chunk)
        except UnicodeDecodeError as error:
            before = error.object[: error.start].decode(encoding, "replace")
            cause = f"byte 0x{error.object[error.start]:02x} is not valid {encoding}"
            raise splitter.error(before, _advice(start, cause, "cp1252")) from None
        except UnicodeError as error:
            raise splitter.error("", _advice(start, str(error), "utf-8")) from None
        if "\0" in text:
            cause = "a zero byte, so this is a binary file or is in another encoding"
            raise splitter.error(text[: text.index("\0")], _advice(start, cause, "utf-16-le"))
        if piece := splitter.split(text, final=not chunk):
            yield piece


class _LineSplitter:
    def __init__(self, name: str, encoding: str) -> None:
        self._name = name
        self._encoding = encoding
        self._number = 1
        self._held: list[str] = []  # the start of an unfinished line
        self._held_length = 0
        self._seen_lf = False
        self._after_cr = False

    def split(self, text: str, final: bool) -> Piece | None:
        self._seen_lf = self._seen_lf or "\n" in text
        # Where lines have ended in LF, a last CR is half of a line end, so wait for the rest.
        ready = text.rstrip("\r") if self._seen_lf else text
        cut = max(ready.rfind("\n"), ready.rfind("\r")) + 1
        if not cut and not final:
            self._held.append(text)
            self._held_length += len(text)
            if self._held_length > MAX_LINE_LENGTH:
                raise self._too_long(self._number)
            return None
        cut = len(text) if final else cut
        whole = "".join([*self._held, text[:cut]])
        self._held, self._held_length = [text[cut:]], len(text) - cut
        return self._piece(whole) if whole else None

    def _piece(self, text: str) -> Piece:
        lead = ""
        if self._after_cr and text.startswith("\n"):
            lead, text = "\n", text[1:]
        self._after_cr = text.endswith("\r")
        lines = re.split(LINE_END, text) if "\r" in text else text.split("\n")
        if not lines[-1]:
            lines.pop()
        if len(text) > MAX_LINE_LENGTH:
            for number, line in enumerate(lines, self._number):
                if len(line) > MAX_LINE_LENGTH:
                    raise self._too_long(number)
        # Joining files puts marks at the start of later lines too. DOS ends a file with Ctrl-Z.
        if BOM in text:
            lines = [line.lstrip(BOM) for line in lines]
        lines = [line.rstrip(" \t\f\v\x1a") for line in lines]
        first = self._number
        self._number += len(lines)
        return Piece(first, lines, text, lead, self._encoding)

    def error(self, before: str, cause: str) -> DataError:
        """Return an error for the place that follows the unsplit text `before`."""
        ends = re.findall(LINE_END, "".join([*self._held, before]))
        return error_at(self._name, self._number + len(ends), cause)

    def _too_long(self, number: int) -> DataError:
        cause = f"over {MAX_LINE_LENGTH:,} characters in one line; were the line ends lost?"
        return error_at(self._name, number, cause)


def _peek(chunks: Iterator[bytes]) -> tuple[bytes, Iterator[bytes]]:
    """Return the first four bytes, or fewer if they already end a line, and all the chunks."""
    start = b""
    for chunk in chunks:
        start += chunk
        if len(start) >= 4 or (start.endswith((b"\n", b"\r")) and b"\0" not in start):
            break
    return start[:4], chain([start] if start else [], chunks)


def _choose_encoding(start: bytes, named: str | None) -> str:
    """Return a codec that neither adds nor drops a mark, so that text encodes to the same bytes."""
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    guess = _ZEROS.get(tuple(byte == 0 for byte in start), "utf-8")
    if named in ("utf-16", "utf-32"):
        return guess if guess.startswith(named) else named + "-le"
    return "utf-8" if named == "utf-8-sig" else named or guess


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
