"""The container that every saved model uses: a JSON header, raw arrays and a checksum.

docs/model-files.md describes the bytes. Nothing in a file is ever executed.
"""

import json
import math
import os
import struct
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from hmmtag._util.atomic import replace_when_complete
from hmmtag._util.errors import MAX_MODEL_BYTES, ModelFileError

MAGIC = b"\x89HMMTAG\n"
FORMAT_VERSION = 4

_PREFIX = struct.Struct("<8sIIQ")  # magic, format version, header bytes, file bytes
_CHECKSUM = struct.Struct("<I")
NARROW_TYPES = ("|u1", "<i2", "<u2", "<f2", "<i4", "<f4")
PLACE = np.dtype("<u4")  # the type of Narrowed.places
SHORTEST = 64  # a shorter array is not worth narrowing
_DTYPES = (*NARROW_TYPES, "<i8", "<u8", "<f8")
_ALIGNMENT = 8

Path = str | os.PathLike[str]


class Archive:
    """The contents of a model file: what kind of model it is, JSON values and named arrays."""

    def __init__(
        self,
        kind: str,
        meta: dict[str, Any],
        arrays: Mapping[str, NDArray[Any]],
        version: int = FORMAT_VERSION,
    ):
        self.kind = kind
        self.meta = meta
        self.arrays = arrays
        self.version = version
        self.data: bytes | None = None  # what it was read from

    def migrated(self, migrations: Mapping[int, "Migration"]) -> "Archive":
        """Return the contents as the current format version has them.

        migrations[v] leads from version v to v + 1. Where there is none, nothing changed.
        """
        archive = self
        for version in range(self.version, FORMAT_VERSION):
            if version in migrations:
                archive = migrations[version](archive)
            archive = Archive(archive.kind, archive.meta, archive.arrays, version + 1)
        return archive

    def array(self, name: str, dtype: DTypeLike, *shape: int | None) -> NDArray[Any]:
        """Return an array after checking its type and shape. None stands for any length."""
        require(name in self.arrays, f"the array {name} is missing")
        array = self.arrays[name]
        require(array.dtype == dtype, f"the array {name} has type {array.dtype}")
        fits = array.ndim == len(shape) and all(
            wanted in (None, found) for wanted, found in zip(shape, array.shape, strict=True)
        )
        require(fits, f"the array {name} has shape {array.shape}")
        return array

    def to_bytes(self) -> bytes:
        """Serialise. Equal contents give equal bytes."""
        listing: list[list[Any]] = []
        body: list[bytes] = []
        for name in sorted(self.arrays):
            array = self.arrays[name]
            array = array.astype(array.dtype.newbyteorder("<"), copy=False)
            if array.dtype.str not in _DTYPES:
                raise TypeError(f"the array {name} has type {array.dtype}, which cannot be stored")
            listing.append([name, array.dtype.str, array.shape])
            pieces: Sequence[NDArray[Any]] = [array]
            if self.version > 1 and (form := narrowed(array)):
                listing[-1] += [form.body.dtype.str, len(form.places), form.steps]
                pieces = [form.body, form.places, form.values]
            for piece in pieces:
                body += [piece.tobytes(), bytes(-piece.nbytes % _ALIGNMENT)]
        contents = {"kind": self.kind, "meta": self.meta, "arrays": listing}
        # Not JSON's \u escapes, which would read two lone surrogates back as one character.
        text = json.dumps(contents, sort_keys=True, separators=(",", ":"), ensure_ascii=False)
        header = text.encode("utf-8", "surrogatepass")
        header += b" " * (-len(header) % _ALIGNMENT)
        size = _PREFIX.size + len(header) + sum(map(len, body)) + _CHECKSUM.size
        if size > MAX_MODEL_BYTES:
            raise ModelFileError(
                f"the model needs {size:,} bytes; the limit is {MAX_MODEL_BYTES:,}"
            )
        data = b"".join([_PREFIX.pack(MAGIC, self.version, len(header), size), header, *body])
        return data + _CHECKSUM.pack(zlib.crc32(data))

    def save(self, path: Path) -> None:
        """Write to path atomically."""
        data = self.to_bytes()
        with replace_when_complete(path) as file:
            file.write(data)


Migration = Callable[[Archive], Archive]


def require(condition: object, problem: str) -> None:
    """State something that a sound file satisfies. For use inside `opened` or `unpacked`."""
    if not condition:
        raise ValueError(problem)


@contextmanager
def opened(path: Path, *kinds: str) -> Iterator[Archive]:
    """Read a model file of one of the kinds. The block validates it and builds the model."""
    source = os.fspath(path)
    with open(source, "rb") as file:
        prefix = file.read(_PREFIX.size)
        size = _read_prefix(prefix, source)[2]
        pieces = [prefix]
        if file.seekable():  # so that the usual file is one piece, and need not be copied
            file.seek(0)
            pieces.clear()
        # In pieces, so that a size which the file does not have reserves no memory.
        wanted = size + 1 - sum(map(len, pieces))
        while wanted > 0 and (piece := file.read(min(wanted, 1 << 26))):
            pieces.append(piece)
            wanted -= len(piece)
    with unpacked(b"".join(pieces), *kinds, source=source) as archive:
        yield archive


@contextmanager
def unpacked(data: bytes, *kinds: str, source: str = "the model") -> Iterator[Archive]:
    """Parse bytes. Whatever the block finds wrong with them becomes a ModelFileError."""
    version, header_size, size = _read_prefix(data, source)
    with validating(source):
        require(len(data) >= size, f"it is cut short at {len(data):,} of {size:,} bytes")
        require(len(data) == size, "it has extra bytes at the end")
        checksum = _CHECKSUM.unpack(data[-_CHECKSUM.size :])[0]
        require(zlib.crc32(memoryview(data)[: -_CHECKSUM.size]) == checksum, "wrong checksum")
        archive = _parse(data, version, header_size)
        archive.data = data
        if archive.kind not in kinds:
            wanted = " or ".join(map(repr, kinds))
            raise ModelFileError(f"{source}: holds a model of kind {archive.kind!r}, not {wanted}")
        yield archive


@contextmanager
def validating(source: str) -> Iterator[None]:
    """Report the errors that malformed contents cause as damage to the file."""
    try:
        with np.errstate(all="ignore"):
            yield
    except ModelFileError:
        raise
    except (ValueError, TypeError, LookupError, ArithmeticError, RecursionError) as error:
        problem = f"the entry {error} is missing" if isinstance(error, KeyError) else error
        raise ModelFileError(f"{source}: damaged model file: {problem}") from None


def _read_prefix(data: bytes, source: str) -> tuple[int, int, int]:
    if not data.startswith(MAGIC):
        hint = " (it is gzipped: unpack it first)" if data.startswith(b"\x1f\x8b") else ""
        raise ModelFileError(f"{source}: not an hmmtag model file{hint}")
    if len(data) < _PREFIX.size:
        raise ModelFileError(f"{source}: damaged model file: it is cut short")
    _, version, header_size, size = _PREFIX.unpack_from(data)
    if version > FORMAT_VERSION:
        raise ModelFileError(
            f"{source}: format version {version} is newer than this hmmtag, which reads up to "
            f"version {FORMAT_VERSION}; upgrade hmmtag"
        )
    if size > MAX_MODEL_BYTES:
        raise ModelFileError(
            f"{source}: claims {size:,} bytes, over the limit of {MAX_MODEL_BYTES:,}; "
            "it is probably damaged"
        )
    if version < 1 or _PREFIX.size + header_size + _CHECKSUM.size > size:
        raise ModelFileError(f"{source}: damaged model file: impossible version or sizes")
    return version, header_size, size


def _parse(data: bytes, version: int, header_size: int) -> Archive:
    offset, end = _PREFIX.size + header_size, len(data) - _CHECKSUM.size
    require(offset % _ALIGNMENT == 0, "the arrays are not aligned")
    contents = json.loads(data[_PREFIX.size : offset].decode("utf-8", "surrogatepass"))
    require(isinstance(contents["meta"], dict), "the header is malformed")

    def take(dtype: str, length: int) -> NDArray[Any]:
        nonlocal offset
        require(dtype in (*_DTYPES, PLACE.str), f"the array {name} has an unknown type")
        require(type(length) is int and length >= 0, f"the array {name} has an impossible shape")
        first, size = offset, length * np.dtype(dtype).itemsize
        require(first + size <= end, f"the array {name} runs past the end")
        offset += size + -size % _ALIGNMENT
        return np.frombuffer(data, dtype, length, first)

    arrays = {}
    for name, dtype, shape, *narrowing in contents["arrays"]:
        sound = len(shape) <= 8 and all(type(n) is int and 0 <= n < 1 << 40 for n in shape)
        require(sound, f"the array {name} has an impossible shape")
        if narrowing:
            narrow, n_apart, steps = narrowing
            body = take(narrow, math.prod(shape))
            array = Narrowed(body, take(PLACE.str, n_apart), take(dtype, n_apart), steps).widened()
        else:
            array = take(dtype, math.prod(shape))
        arrays[name] = array.astype(array.dtype.newbyteorder("="), copy=False).reshape(shape)
    require(offset == end, "the arrays do not fill the file")
    return Archive(contents["kind"], contents["meta"], arrays, version)


class Narrowed(NamedTuple):
    """An array in fewer bytes, from which exactly the same numbers come back.

    Most values of a model's arrays fit a narrower type than the one that the kernels read. body
    is the flattened array in that type. The few values that do not fit are listed apart, with
    their places. If steps is true, the array never falls, and its differences are stored.
    """

    body: NDArray[Any]
    places: NDArray[np.uint32]
    values: NDArray[Any]
    steps: bool

    @property
    def nbytes(self) -> int:
        return self.body.nbytes + self.places.nbytes + self.values.nbytes

    def widened(self) -> NDArray[Any]:
        array = self.body.astype(self.values.dtype.newbyteorder("="))
        array[self.places] = self.values
        return np.cumsum(array, out=array) if self.steps else array


def narrowed(array: NDArray[Any]) -> Narrowed | None:
    """Return the smallest form of a little-endian array, or None if that is the array itself."""
    if not SHORTEST <= array.size < 1 << 32:
        return None
    flat = array.ravel()
    steps = flat.dtype.kind != "f" and bool(flat[0] >= 0 and (flat[1:] >= flat[:-1]).all())
    if steps:
        flat = np.diff(flat, prepend=flat.dtype.type(0)).astype(flat.dtype, copy=False)
    best, least = None, array.nbytes
    for name in NARROW_TYPES:
        narrow = np.dtype(name)
        if narrow.itemsize * len(flat) < least and (narrow.kind != "f" or flat.dtype.kind == "f"):
            form = _as_type(flat, narrow, steps)
            if form.nbytes < least:
                best, least = form, form.nbytes
    return best


def _as_type(flat: NDArray[Any], narrow: DTypeLike, steps: bool) -> Narrowed:
    with np.errstate(all="ignore"):
        body = flat.astype(narrow)
        bits = f"u{flat.itemsize}"  # compared as bits, so that -0.0 and NaN are kept too
        misfit = body.astype(flat.dtype).view(bits) != flat.view(bits)
    body[misfit] = 0  # what a failed cast leaves depends on the processor
    return Narrowed(body, np.flatnonzero(misfit).astype(PLACE), flat[misfit], steps)
