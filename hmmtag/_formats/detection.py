"""Telling a file's format from its first lines."""

import re
from collections import Counter
from itertools import groupby

from hmmtag._formats.syntax import brackets, jsonl, table_layout, wordtag
from hmmtag._formats.syntax.base import ReadOptions, most, split_tokens
from hmmtag._support.audience import option
from hmmtag._support.errors import DataError

# So many lines of one shape are no accident.
_MANY_LINES = 20
_LABEL = r"[^\s()]+"


def detect(name: str, head: list[str], options: ReadOptions, more: bool) -> str | None:
    """Return the format, or None if `more` may come and the lines so far settle nothing."""
    lines = [line for line in head if line]
    body = [line for line in lines if not _is_preamble(line)]
    if any(re.match(r"#\s*global\.columns", line) for line in lines[:5]):
        return "conllu"
    if not body:
        if more:
            return None
        return "conllu" if all(line.startswith("#") for line in lines) else "vertical"

    content = [line for line in body if not line.startswith("#")] or body
    if _is_conllu(content[0], commented=content[0] != lines[0]):
        return "conllu"
    if _is_jsonl(content[0]) or any(line.startswith('{"words"') for line in content[:5]):
        return "jsonl"
    tree = " ".join(content[:_MANY_LINES]).lstrip()
    if _is_tree(tree, options):
        return "brackets"
    if more and re.fullmatch(rf"(\(({_LABEL})?\s*)+", tree):
        return None
    if options.separator in (",", ";", "\t", " ") or table_layout.find_header(head):
        return "vertical"

    tokens = wordtag.sample_tokens(body)
    pairs = wordtag.tagged_pairs(tokens, options.separator or wordtag.guess_separator(tokens))
    clear = [word for word, tag in pairs if tag.isupper() and not word.isupper()]
    rows = [split_tokens(line) for line in body]
    if _is_wordtag(tokens, pairs, bool(clear), options):
        if len(rows) >= _MANY_LINES and all(len(row) == 1 for row in rows):
            raise _ambiguous(name, "every line holds one word/TAG token", "wordtag")
        return "wordtag"
    for separator in ";,":
        if len(rows) > 2 and most([len(row) == 1 and separator in row[0] for row in rows], 0.9):
            raise DataError(
                f"{name}: this looks like a table with no header row; pass "
                f"{option('separator', separator)}, or {option('format', 'raw')} if it is text"
            )
    if _is_vertical(name, head, body, rows, options):
        return "vertical"
    if options.tags == "some" or (
        options.tags == "all" and (clear or 3 * len(pairs) > len(tokens))
    ):
        return "wordtag"  # whose parser names the first token that lacks a tag
    if options.tags == "all":
        raise DataError(
            f"{name}: found no tags in a known format; untagged text is for EM or tagging, and "
            f"a tagged format can be named, as in {option('format', 'vertical')} "
            f"or {option('separator', '|')}"
        )
    if len(clear) > 1 and 3 * len(clear) > len(tokens):
        raise _ambiguous(name, "only some tokens look like word/TAG", "wordtag", "raw")
    return "raw"


def _ambiguous(name: str, cause: str, *formats: str) -> DataError:
    choices = " or ".join(option("format", format) for format in formats)
    return DataError(f"{name}: cannot be sure of the format, as {cause}; name it: {choices}")


def _is_preamble(line: str) -> bool:
    return table_layout.is_note(line) or line.startswith(brackets.HEADER)


def _is_conllu(line: str, commented: bool) -> bool:
    """A row with a column too few or too many counts, so that the parser can say what is wrong."""
    if not re.match(r" *[0-9]+([-.][0-9]+)?[ \t]", line):
        return False
    tabs = line.count("\t")
    return 7 <= tabs <= 10 or (line.split().count("_") > 1 and (commented or not tabs))


def _is_jsonl(line: str) -> bool:
    if re.match(r'\s*\{\s*"[^"]*"\s*:', line) and not line.startswith('{ " '):
        return True
    if not re.match(r'\s*\[(\]|\s*\[|"|\s*"\S)', line):
        return False
    try:
        jsonl.parse_record(line)
    except ValueError:
        return line.startswith('[["')  # the head holds only the start of a long line
    return True


def _is_tree(text: str, options: ReadOptions) -> bool:
    """Tokenised text has a space after "(", where a leaf has its tag."""
    if text.startswith(("(/", "(_")):  # the word "(" with its tag
        return False
    leaf = rf"\({_LABEL}\s+{_LABEL}\s*\)"
    if re.match(rf"(\(\s*({_LABEL}\s*)?)+?{leaf}", text):
        return True
    return options.tags == "all" and re.match(rf"\(\s*\({_LABEL}\s*\(|\([A-Z]+\s", text) is not None


def _is_wordtag(
    tokens: list[str], pairs: list[tuple[str, str]], clear: bool, options: ReadOptions
) -> bool:
    if options.tags != "none":
        return len(pairs) > 0.7 * len(tokens)
    # Raw text may be as short as "and/or" or "1/2 3/4 5/6".
    lettered = any(character.isalpha() for _, tag in pairs for character in tag)
    return len(pairs) > 0.9 * len(tokens) and (clear or (lettered and len(pairs) > 2))


def _is_vertical(
    name: str, head: list[str], body: list[str], rows: list[list[str]], options: ReadOptions
) -> bool:
    """Tell columns from raw text whose lines happen to be equally long."""
    tagged = options.tags == "all"
    noted = any(table_layout.is_note(line) for line in head)
    runs = [len(list(run)) for filled, run in groupby(head, bool) if filled]
    grouped = len(runs) > 1 and most([run > 1 for run in runs], 0.4)

    tabbed = [re.split(" *\t[ \t]*", line.strip()) for line in body if "\t" in line.strip()]
    lone = sum(len(row) == 1 for row in rows)
    if tabbed and 2 * (len(tabbed) + lone) >= len(rows):
        width = Counter(map(len, tabbed)).most_common(1)[0][1]
        regular = width > 0.8 * len(tabbed) and most([" " not in row[1] for row in tabbed])
        capital = most([wordtag.is_capital_tag(row[1]) and " " not in row[1] for row in tabbed])
        return tagged or capital or (regular and len(tabbed) > 2)

    if lone == len(rows):
        if noted or (grouped and not tagged):
            return True
        if len(rows) >= _MANY_LINES and not tagged:
            raise _ambiguous(name, "every line holds one token", "vertical", "raw")
        return False
    wide = [row for row in rows if len(row) > 1]
    if not wide or Counter(map(len, wide)).most_common(1)[0][1] < 0.7 * len(wide):
        return False
    lettered = [row for row in wide if row[1].lower() != row[1].upper()]
    capital = most([row[1].isupper() for row in lettered], 0.7)
    if capital and tagged:
        return True
    if capital and len(wide) > 2 and not most([row[0].isupper() for row in lettered], 0.7):
        return True
    if len({len(row) for row in rows}) > 1 or not (noted or grouped):
        return False
    if not tagged and len(rows) >= _MANY_LINES:
        raise _ambiguous(name, f"every line holds {len(rows[0])} tokens", "vertical", "raw")
    return tagged and len(rows[0]) <= 3
