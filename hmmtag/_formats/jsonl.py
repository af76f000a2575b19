"""JSON: {"words": [...], "tags": [...]} on each line, or a document that lists sentences."""

import re
from collections.abc import Callable, Iterator
from functools import cache
from itertools import groupby, islice
from typing import Any, NamedTuple

from hmmtag._formats._cuts import split_lines
from hmmtag._formats.detection.headings import RecordLayout
from hmmtag._formats.options import ReadOptions
from hmmtag._formats.parser import Edits, LineParser, Position
from hmmtag._formats.sentences import Confidences, NewTags, NumberedSentences, ParsedSentence
from hmmtag._util.arrays import Ints
from hmmtag._util.options import option
from hmmtag._words.variants import normalise

_EXPECTED = 'expected {"words": [...], "tags": [...]} with a string for each word'
_NOT_TOKENISED = f"{_EXPECTED}; this text is not tokenised"
_STRING = r'"[^"\\\n]*(?:\\.[^"\\\n]*)*"?'


class _Found(NamedTuple):
    """A sentence in a JSON value."""

    words: list[str]
    tags: Any
    node: Any  # the record or list that it came from


class JsonlParser(LineParser):
    """A token's place is the whole JSON value that it is in."""

    format = "jsonl"

    def __init__(self, name: str, options: ReadOptions, head: list[str]) -> None:
        super().__init__(name, options)
        self._layout = RecordLayout(name, options, head)
        self._held: list[str] = []  # the lines of a value that is not complete
        self._depth = self._counted = 0  # how many brackets are open after so many of those lines
        self._start, self._end = Position(0, 0), 0

    def read_line(self, number: int, offset: int, line: str) -> list[ParsedSentence]:
        if not self._held:
            if not line:
                return [ParsedSentence([])]
            self._start = Position(number, offset)
            self._depth = self._counted = 0
        self._held.append(line)
        if line:
            self._end = offset + len(line.encode())
        # A value that is spread over lines closes at the margin.
        may_end = len(self._held) == 1 or (line[:1] in ("]", "}") and self._is_closed())
        return self._take(final=False) if may_end else []

    def _is_closed(self) -> bool:
        """Count the brackets of the new lines. Parsing all lines again would be quadratic."""
        marks = re.sub(_STRING, "", "\n".join(self._held[self._counted :]))
        self._depth += sum(map(marks.count, "[{")) - sum(map(marks.count, "]}"))
        self._counted = len(self._held)
        return self._depth <= 0

    def finish(self) -> list[ParsedSentence]:
        return self._take(final=True) if self._held else []

    def unfinished(self) -> Position | None:
        return self._start if self._held else None

    def _take(self, final: bool) -> list[ParsedSentence]:
        import json

        text, start = "\n".join(self._held).rstrip(), self._start.line
        try:
            found = list(self._sentences(json.loads(text)))
            checked = [(each.words, self._checked_tags(each)) for each in found]
        except json.JSONDecodeError as error:
            if error.pos >= len(text) and not final:
                return []
            cause = f"not JSON: {error.msg} at character {error.colno}"
            if error.lineno > 1:
                cause += f" of line {start + error.lineno - 1}"
            raise self.error(start, cause) from None
        except RecursionError:
            raise self.error(start, "the JSON nests too deeply") from None
        except ValueError as error:
            cause = str(error).removeprefix(self.name + " has ").removeprefix(self.name + ": ")
            raise self.error(start, cause) from None
        self._held = []
        done, place = [], (self._start.offset, self._end)
        for words, written in checked:
            tags = [self.tag(tag, word, start) for word, tag in zip(words, written, strict=True)]
            done.append(ParsedSentence(words, tags, [start] * len(words), [place] * len(words)))
        return done

    def _sentences(self, node: Any) -> Iterator[_Found]:
        if isinstance(node, dict):
            yield from self._in_record(node)
        elif _all(node, str):
            if self.options.format is None and _are_sentences(node):
                raise ValueError(f"{_NOT_TOKENISED}, or else pass {option('format', 'jsonl')}")
            yield _Found(node, None, node)
        elif not _all(node, list | dict):
            raise ValueError(_EXPECTED)
        elif all(map(_is_pair, node)) and self._layout.are_tagged(node):
            yield _Found([word for word, _ in node], [tag for _, tag in node], node)
        elif keys_of_tokens := self._token_keys(node):
            yield from self._in_tokens(node, keys_of_tokens)
        else:
            self._layout.check_lists(node)
            for item in node:
                yield from self._sentences(item)

    def _in_record(self, record: dict[str, Any]) -> Iterator[_Found]:
        keys = self._layout.keys(record)
        words: Any = keys and record[keys[0]]
        tags: Any = keys and record.get(keys[1])
        if _all(words, str):
            yield _Found(words, tags, record)
        elif _all(words, list) and _all(tags, list) and self.options.tags != "none":
            # A data set by columns: {"tokens": [[...], ...], "tags": [[...], ...]}.
            if len(words) != len(tags) or not all(_all(each, str) for each in words):
                raise ValueError(_EXPECTED)
            yield from map(_Found, words, tags, words)
        else:
            # A wrapper, such as {"data": [...]}, or a sentence whose tokens are records.
            inner = [x for x in record.values() if x and _all(x, list | dict)]
            inner = [x for x in inner if x is words] or inner
            if len(inner) != 1:
                is_prose = isinstance(words, str) and " " in words
                raise ValueError(_NOT_TOKENISED if is_prose else _EXPECTED)
            yield from self._sentences(inner[0])

    def _in_tokens(self, tokens: list[Any], keys: list[tuple[str, str]]) -> Iterator[_Found]:
        """A list of token records is one sentence, unless the records number their sentences."""
        rows = [(x[word], x.get(tag), x) for x, (word, tag) in zip(tokens, keys, strict=True)]
        if all(" " in word for word, _, _ in rows):
            raise ValueError(_NOT_TOKENISED)
        numbers = self._layout.sentence_keys(tokens[0])
        for _, sentence in groupby(rows, lambda row: [_plain(row[2].get(key)) for key in numbers]):
            yield _Found(*map(list, zip(*sentence, strict=True)))

    def _token_keys(self, node: list[Any]) -> list[tuple[str, str]]:
        """Return the keys of each item, if all are tokens such as {"word": "a", "tag": "X"}."""
        found = []
        for item in node:
            keys = self._layout.keys(item) if isinstance(item, dict) else None
            if not (keys and isinstance(item[keys[0]], str)):
                return []
            found.append(keys)
        return found

    def _checked_tags(self, found: _Found) -> list[str | None]:
        words, tags, _ = found
        if tags is None or self.options.tags == "none":
            tags = [None] * len(words)
        if tags and _all(tags, int):
            raise ValueError(
                "the tags must be a list of strings, but are class numbers whose names are not in "
                "the file; export the names in their place, or choose another key as the column"
            )
        if not _all(tags, str | None):
            raise ValueError("the tags must be a list of strings")
        if len(tags) != len(words):
            raise ValueError(f"{len(words)} words but {len(tags)} tags")
        "".join([*words, *filter(None, tags)]).encode()  # an escape can spell half a surrogate pair
        return tags

    def retag(self, data: bytearray, places: Ints, new: NewTags) -> list[Edits]:
        values = list(dict.fromkeys((start, end) for start, end in places.tolist()))
        tags, confidences = iter(new.each()), iter(new.confidences or ())
        texts = ("\n".join(split_lines(bytes(data[start:end]))[0]) for start, end in values)
        return [Edits.each(values, [self._retagged(text, tags, confidences) for text in texts])]

    def _retagged(self, text: str, new_tags: Iterator[str], scores: Iterator[float]) -> str:
        import json

        value = json.loads(text.rstrip())
        for words, _, node in list(self._sentences(value)):
            tags, confidences = list(islice(new_tags, len(words))), list(islice(scores, len(words)))
            if isinstance(node, dict):
                _, key = self._layout.keys(node) or ("", "tags")
                node.pop("confidences", None)
                node |= _tag_fields(key, tags, confidences or None)
            elif token_keys := self._token_keys(node):
                for i, (token, (_, key)) in enumerate(zip(node, token_keys, strict=True)):
                    token[key] = tags[i]
                    if confidences:
                        token["confidence"] = round(float(confidences[i]), 4)
            elif node is value:
                value = {"words": words, **_tag_fields("tags", tags, confidences or None)}
            else:
                extras = [[round(float(x), 4)] for x in confidences] or [[]] * len(words)
                node[:] = [[*pair, *x] for *pair, x in zip(words, tags, extras, strict=True)]
        return dump(value, indent=2 if "\n" in text else None)


def render(sentences: NumberedSentences, confidences: Confidences) -> bytes:
    """Return a line for each sentence."""
    lines, scores = [], iter(confidences or ())
    for words, tags, *_ in sentences:
        own = None if confidences is None else list(islice(scores, len(words)))
        lines.append(dump({"words": words, **_tag_fields("tags", list(tags), own)}) + "\n")
    return "".join(lines).encode()


def _all(node: Any, kind: Any) -> bool:
    return isinstance(node, list) and all(isinstance(item, kind) for item in node)


def _plain(number: Any) -> Any:
    """A sentence's number is the same in the digits of any script."""
    return normalise(number) if isinstance(number, str) else number


def _are_sentences(strings: list[str]) -> bool:
    """Words may hold spaces too, as in Vietnamese, but do not end as sentences do."""
    return all(" " in x for x in strings) and any(x.endswith((".", "!", "?")) for x in strings)


def _is_pair(item: Any) -> bool:
    if not (isinstance(item, list) and len(item) == 2):
        return False
    return isinstance(item[0], str) and not isinstance(item[1], list | dict)


def _tag_fields(key: str, tags: list[Any], confidences: Confidences) -> dict[str, Any]:
    if confidences is None:
        return {key: tags}
    return {key: tags, "confidences": [round(float(each), 4) for each in confidences]}


def dump(value: Any, indent: int | None = None) -> str:
    """Return JSON in which only those characters are escaped that have to be."""
    text = _encoder(indent)(value)
    if not text.isascii():
        for character in "\x85\u2028\u2029":  # other programs' readers split lines at these
            text = text.replace(character, f"\\u{ord(character):04x}")
    return text


@cache
def _encoder(indent: int | None) -> Callable[[Any], str]:
    import json

    return json.JSONEncoder(ensure_ascii=False, indent=indent).encode
