"""JSON Lines: {"words": [...], "tags": [...]} for each sentence."""

from typing import Any

from hmmtag._formats.syntax.base import Confidences, Edit, FormatParser, Sentence, Tagged


def parse_record(line: str) -> tuple[list[str], list[str | None]]:
    """Return the words and tags of a line. Raises ValueError, with the cause, if it has none."""
    import json

    try:
        record = json.loads(line)
    except json.JSONDecodeError as error:
        raise ValueError(f"not JSON: {error.msg} at character {error.colno}") from None
    except RecursionError:
        raise ValueError("the JSON nests too deeply") from None
    words: Any = record
    tags: Any = None
    if isinstance(record, dict):
        words, tags = record.get("words", record.get("tokens")), record.get("tags")
    elif isinstance(record, list) and all(isinstance(x, list) and len(x) == 2 for x in record):
        words, tags = [word for word, _ in record], [tag for _, tag in record]
    if not (isinstance(words, list) and all(isinstance(word, str) for word in words)):
        raise ValueError('expected {"words": [...], "tags": [...]} with a string for each word')
    tags = [None] * len(words) if tags is None else tags
    if not (isinstance(tags, list) and all(isinstance(tag, str | None) for tag in tags)):
        raise ValueError('"tags" must be a list of strings')
    if len(tags) != len(words):
        raise ValueError(f"{len(words)} words but {len(tags)} tags")
    "".join([*words, *filter(None, tags)]).encode()  # an escape can spell half a surrogate pair
    return words, tags


class JsonlParser(FormatParser):
    format = "jsonl"

    def feed(self, first: int, lines: list[str]) -> list[Sentence]:
        done = []
        for number, line in enumerate(lines, first):
            try:
                words, written = parse_record(line) if line else ([], [])
            except ValueError as error:
                raise self.error(number, str(error)) from None
            tags = [self.tag(tag, word, number) for word, tag in zip(words, written, strict=True)]
            done.append(Sentence(words, tags, [number] * len(words)))
        return done

    def retag(self, line: str, edits: list[Edit]) -> str:
        import json

        record = json.loads(line)
        if not isinstance(record, dict):
            record = {"words": parse_record(line)[0]}
        record.pop("confidences", None)
        confidences = [confidence for _, _, confidence in edits if confidence is not None]
        return _dump(record, [tag for _, tag, _ in edits], confidences or None)


def render(sent: Tagged, confidences: Confidences) -> str:
    """Return a sentence as one line."""
    record = {"words": [word for word, _ in sent]}
    return _dump(record, [tag for _, tag in sent], confidences) + "\n"


def _dump(record: dict[str, Any], tags: list[str | None], confidences: Confidences) -> str:
    import json

    record["tags"] = tags
    if confidences is not None:
        record["confidences"] = [round(float(confidence), 4) for confidence in confidences]
    line = json.dumps(record, ensure_ascii=False)
    # Other programs' readers split lines at these.
    for character in "\x85\u2028\u2029":
        line = line.replace(character, f"\\u{ord(character):04x}")
    return line
