"""A table with a row for each word, made from arrays, with no Python object for a word."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import chain
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from hmmtag._annotator.analysis import Analysis
from hmmtag._annotator.stream import Stream
from hmmtag._util.arrays import Ints, owners
from hmmtag._words.batch import TextBatch
from hmmtag._words.text import is_missing

COLUMNS = ["doc_id", "sentence_id", "word_id", *Analysis._fields, "start", "end", "confidence"]


def make_table(texts: Any, stream: Stream) -> Any:
    """Return the DataFrame of `Annotator.table`."""
    try:
        import pandas as pd
    except ImportError:
        raise ImportError("table needs pandas: pip install 'hmmtag[tables]'") from None

    ids = None
    if isinstance(texts, str):
        texts = [texts]
    elif isinstance(texts, pd.Series):
        ids, texts = texts.index.to_flat_index(), texts.tolist()
    elif isinstance(texts, Mapping):
        ids, texts = _index(pd, list(texts)), texts.values()

    # With a last, empty text there is always a batch, which gives an empty table its types.
    stream = stream._replace(confidence=True, finish=_arrays)
    parts = list(stream.texts(chain(each_text(texts, may_be_missing=True, ids=ids), [""])))
    columns = {name: _joined(pd, [part.pop(name) for part in parts]) for name in COLUMNS}
    if ids is not None:
        columns["doc_id"] = pd.Series(ids.take(columns["doc_id"]), dtype=ids.dtype)
    return pd.DataFrame(columns, copy=False)


def each_text(texts: Any, may_be_missing: bool = False, ids: Any = None) -> Iterator[str]:
    """Check that this is a collection of texts. ids, an Index of pandas, names them in errors."""
    if isinstance(texts, str):
        raise TypeError(f"expected several texts, got {texts!r:.40}; annotate takes one string")
    if hasattr(type(texts), "columns") or hasattr(type(texts), "column_names"):
        raise TypeError(
            f"expected texts, got a whole {type(texts).__name__}; "
            'pass the column that holds them, as in frame["text"]'
        )
    if isinstance(texts, Mapping):
        raise TypeError("expected texts, got a mapping; pass its values(), or give it to table")
    if hasattr(texts, "to_pylist"):  # a column of Arrow's
        texts = texts.to_pylist()
    if isinstance(texts, bytes | bytearray) or not isinstance(texts, Iterable):
        raise TypeError(f"expected texts, such as a list of strings, got {texts!r:.40}")

    def other(position: int, item: Any) -> str:
        hint = "; annotate_tokens takes tokenised sentences" if isinstance(item, list) else ""
        if is_missing(item):
            if may_be_missing:
                return ""
            hint = '; put "" in the place of a missing text'
        named = "" if ids is None else f" (id {ids[position : position + 1].tolist()[0]!r:.40})"
        raise TypeError(
            f"the text at position {position}{named} must be a string, got {item!r:.40}{hint}"
        )

    return (text if isinstance(text, str) else other(i, text) for i, text in enumerate(texts))


class Strings(NamedTuple):
    """A column in which row i holds values[codes[i]]. A value may be None, or occur twice."""

    values: list[str | None]
    codes: Ints


def word_columns(batch: TextBatch) -> dict[str, Any]:
    """Return COLUMNS for the words of a batch.

    doc_id is the position of the word's text, from 0. Sentences count from 1 in each text, and
    words from 1 in each sentence, as in CoNLL-U.
    """
    sentence = owners(batch.sentence_start)
    text = owners(batch.text_sentences)[sentence]
    strings = {
        name: Strings(list(map(itemgetter(place), batch.analyses)), batch.pairs)
        for place, name in enumerate(Analysis._fields)
    }
    text_start = batch.text_start[text]
    return {
        "doc_id": text + batch.first_text,
        "sentence_id": sentence - batch.first_sentence[text] + (batch.sentences_before + 1),
        "word_id": np.arange(1, len(sentence) + 1) - batch.sentence_start[sentence],
        **strings,
        "start": batch.start - text_start,
        "end": batch.end - text_start,
        "confidence": batch.confidence,
    }


def _arrays(batch: TextBatch) -> dict[str, Any]:
    """Return a batch's share of each column.

    Strings get pandas' own type for them. As categories they would take less memory, but
    value_counts would then list, with a count of 0, all the words that a filter has removed.
    """
    import pandas as pd

    return {
        name: _strings(pd, part.values).take(part.codes) if isinstance(part, Strings) else part
        for name, part in word_columns(batch).items()
    }


def _joined(pd: Any, parts: list[Any]) -> Any:
    if isinstance(parts[0], np.ndarray):
        return np.concatenate(parts)
    # Where one part could not be Arrow's, none is.
    kind = next((part.dtype for part in parts if part.dtype.storage == "python"), parts[0].dtype)
    return pd.concat(
        [pd.Series(part, dtype=kind, copy=False) for part in parts], ignore_index=True
    ).array


def _strings(pd: Any, values: list[str | None]) -> Any:
    try:
        return pd.array(values, pd.StringDtype(na_value=np.nan))
    except UnicodeEncodeError:  # Arrow holds UTF-8, which has no place for half a surrogate pair
        return pd.array(values, pd.StringDtype("python", na_value=np.nan))


def _index(pd: Any, keys: list[Any]) -> Any:
    """Keys of several types stay objects, since pandas would choose one, and turn 1 into 1.0."""
    types = set(map(type, keys))
    if types == {str}:
        return pd.Index(_strings(pd, keys))
    return pd.Index(keys, dtype=object if len(types) > 1 else None, tupleize_cols=False)
