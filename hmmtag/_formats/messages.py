"""The wording that the errors of all formats share."""

from hmmtag._util.errors import DataError
from hmmtag._util.options import option


def error_at(name: str, line: int, cause: str) -> DataError:
    """Return an error that names a file and a line."""
    return DataError(f"{name}, line {line}: {cause}")


def show(text: object) -> str:
    """Quote a value, cut short enough for a one-line message."""
    quoted = repr(text)
    return quoted if len(quoted) <= 60 else quoted[:57] + "..."


def overwrites_words(name: str, column: str | int) -> DataError:
    """Return the error for a column that was meant to say where the words are."""
    return DataError(
        f"{name}: {option('column', column)} says where the tags go, and they would replace the "
        "words there; leave it out, or name another column"
    )


def cannot_hold(format: str, what: str, value: object) -> DataError:
    """Return the error for a word or tag that would not be read back as it was written."""
    return DataError(
        f"the {format} format cannot hold the {what} {show(value)}; the jsonl format can"
    )
