"""Telling a file's format from its first lines, the head, and choosing its parser.

A format is accepted if it accounts for all of those lines and no other is as likely. Where only
words are wanted, a tagged format discards part of the text, so it needs evidence that this part
is tags. Raw text discards nothing, and needs only the lack of such evidence.
"""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain, groupby

from hmmtag._formats import brackets, conllu
from hmmtag._formats._cuts import split_row
from hmmtag._formats.detection import separators, tables
from hmmtag._formats.detection.evidence import (
    MANY_LINES,
    Pairs,
    TagGuard,
    TagLikeness,
    are_span_labels,
    enough_to_discard,
    is_code,
    most,
    weigh,
)
from hmmtag._formats.detection.headings import find_header, is_conllu_column
from hmmtag._formats.encodings import Piece
from hmmtag._formats.jsonl import JsonlParser
from hmmtag._formats.options import ReadOptions
from hmmtag._formats.parser import FormatParser
from hmmtag._formats.text import TextParser
from hmmtag._formats.vertical import is_boundary, is_final, is_note
from hmmtag._formats.wordtag import RawParser, tagged_pairs
from hmmtag._util.errors import DataError
from hmmtag._util.options import option

_LABEL = r"[^\s()]+"
_LEAF = rf"\(({_LABEL})\s+({_LABEL})\s*\)"
_LONG_LINE = 1000  # characters; the head may hold only the start of a longer one
_HEAD_LINES = 1000  # not counting blank ones
_HEAD_CHARACTERS = 200_000
_HEAD_LINE_LENGTH = 5000


def choose_parser(
    name: str, pieces: Iterator[Piece], options: ReadOptions, eager: bool = False
) -> tuple[FormatParser, Iterator[Piece]]:
    """Return the parser for a source, and its pieces from the start.

    If `eager`, decide as soon as a whole sentence is in hand rather than wait for a full head.
    """
    seen = []
    head: list[str] = []
    format, filled, size = None, 0, 0
    for piece in pieces:
        seen.append(piece)
        for line in piece.lines:
            head.append(line[:_HEAD_LINE_LENGTH])
            filled, size = filled + bool(line), size + len(line)
            if filled >= _HEAD_LINES or size >= _HEAD_CHARACTERS:
                break
        if filled >= _HEAD_LINES or size >= _HEAD_CHARACTERS:
            break
        if eager and filled:
            format = options.format or detect(name, head, options, more=True)
            if format and (format not in ("vertical", "conllu") or _has_sentence(head, options)):
                break
            format = None
    format = format or options.format or detect(name, head, options, more=False)
    assert format is not None
    if filled and options.tags != "none":
        _check_column(name, format, head, options.column)
    return _parser(format, name, options, head), chain(seen, pieces)


def _parser(format: str, name: str, options: ReadOptions, head: list[str]) -> FormatParser:
    if format == "conllu":
        return conllu.ConlluParser(name, options, conllu.find_layout(name, options, head))
    if format == "vertical":
        return tables.TableSurvey(name, options, head).parser()
    if format == "wordtag":
        return separators.wordtag_parser(name, options, head)
    if format == "jsonl":
        return JsonlParser(name, options, head)
    if format != "brackets":
        return (RawParser if format == "raw" else TextParser)(name, options)
    parser = brackets.BracketParser(name, options)
    if options.format is None and options.tags == "none":
        parser.guard = TagGuard(name, _leaves(" ".join(head)), options, option("format", format))
    return parser


def detect(name: str, head: list[str], options: ReadOptions, more: bool) -> str | None:
    """Return the format, or None if `more` may come and the lines so far settle nothing."""
    lines = [line for line in head if line]
    body = [line for line in lines if not (is_note(line) or line.startswith(brackets.HEADER))]
    if any(re.match(r"#\s*global\.columns", line) for line in lines[:5]):
        return "conllu"
    if not body:
        return None if more else _format_of_notes(lines, options)

    content = [line for line in body if not line.startswith("#")] or body
    if is_conllu_row(content[0], commented=content[0] != lines[0]):
        return "conllu"
    if _is_json(content):
        return "jsonl"
    if re.match(r"""\[+\(?(['"]).*?\1, ['"]""", content[0]):
        raise _ambiguous(name, "it looks like a printed Python list (json.dump writes JSON)", "raw")
    start = " ".join(content[:MANY_LINES]).lstrip()
    if _is_tree(name, start, options):
        return "brackets"
    if more and re.fullmatch(rf"(\(({_LABEL})?\s*)+|[\[{{][\[{{\s]*", start):
        return None
    if options.separator in (",", ";", "\t", " ") or _has_header(head, options):
        return "vertical"

    rows = [split_row(line) for line in body]
    tokens = separators.sample_tokens(body)
    separator = separators.likely_separators(tokens, options)[0]
    pairs = tagged_pairs(tokens, separator)
    if _is_wordtag(name, len(tokens), pairs, separator, options):
        if len(rows) >= MANY_LINES and all(len(row) == 1 for row in rows):
            raise _ambiguous(name, "every line holds one word/TAG token", "wordtag")
        return "wordtag"
    for mark in ";,":
        cells = [len(row) == 1 and mark in row[0].strip(mark) for row in rows if row != [mark]]
        if len(cells) > 2 and most(cells, 0.8):
            raise DataError(
                f"{name}: this looks like a table with no known headings; head its columns 'word' "
                f"and 'tag', or pass {option('separator', mark)}, "
                f"or {option('format', 'raw')} if it is text"
            )
    if _is_vertical(name, head, body, rows, options):
        return "vertical"
    return _format_of_the_rest(name, len(tokens), pairs, options)


def _leaves(text: str) -> Pairs:
    """Return the word and the label of each leaf of some trees."""
    return [(word, label) for label, word in re.findall(_LEAF, text)]


def _ambiguous(name: str, cause: str, *formats: str) -> DataError:
    choices = " or ".join(option("format", format) for format in formats)
    return DataError(f"{name}: cannot be sure of the format, as {cause}; name it: {choices}")


def _format_of_notes(lines: list[str], options: ReadOptions) -> str:
    """Judge a file of only comments and markup. Unless they are the usual ones, they are text."""
    usual = (is_boundary(x) or re.match(r"#\s*(sent_id|text|newdoc|newpar)\b", x) for x in lines)
    if options.tags == "none" and not all(usual):
        return "raw"
    return "conllu" if all(line.startswith("#") for line in lines) else "vertical"


def _format_of_the_rest(name: str, tokens: int, pairs: Pairs, options: ReadOptions) -> str:
    """Judge a file that fits no format well. `pairs` are the tokens that look like word/TAG."""
    clear = [word for word, tag in pairs if tag.isupper() and not word.isupper()]
    if options.tags == "some" or (options.tags == "all" and (clear or 3 * len(pairs) > tokens)):
        return "wordtag"  # whose parser names the first token that lacks a tag
    if options.tags == "all":
        raise DataError(
            f"{name}: found no tags in a known format; untagged text is for EM or tagging, and "
            f"a tagged format can be named, as in {option('format', 'vertical')} "
            f"or {option('separator', '|')}"
        )
    if len(clear) > 1 and 3 * len(clear) > tokens:
        raise _ambiguous(name, "only some tokens look like word/TAG", "wordtag", "raw")
    return "raw"


def is_conllu_row(line: str, commented: bool) -> bool:
    """Say whether a line is meant as CoNLL-U, even if its parser will find a column missing."""
    if not re.match(r'[ "]*[0-9]+([-.][0-9]+)?"?[ \t]', line):
        return False
    fields, gaps = line.split("\t"), line.split().count("_")
    if 8 <= len(fields) <= 11:
        return commented or gaps > 0 or fields[6].strip('" ').isdecimal()
    return gaps > 1 and (commented or len(fields) == 1)


def _is_json(lines: list[str]) -> bool:
    if any(line.startswith('{"words"') for line in lines[:5]):
        return True
    text = "".join(line.strip() for line in lines[:MANY_LINES])
    if re.match(r'[\[\s]*\{\s*"[^"]*"\s*:', text) and '{ " ' not in lines[0][:8]:
        return True
    if not re.match(r'\[(\]|[\[\],\s]*"\S|\s*\[)', text):
        return False
    import json

    try:
        json.loads(lines[0])
    except RecursionError:
        return True
    except ValueError:  # is it only cut short, or spread over lines?
        spread = lines[0].rstrip().endswith(("[", ",")) or len(lines[0]) > _LONG_LINE
        return text.startswith(('[["', '[[["')) or (spread and bool(re.match(r'[\[\],]+"', text)))
    return True


def _is_tree(name: str, text: str, options: ReadOptions) -> bool:
    """Tell trees from tokenised text, which has a space after "(" where a leaf has its tag."""
    if text.startswith(("(/", "(_")):  # the word "(" with its tag
        return False
    if not re.match(rf"(\(\s*({_LABEL}\s*)?)+?{_LEAF}", text):
        start = rf"\(\s*\({_LABEL}\s*\(|\([A-Z]+\s"
        return options.tags == "all" and re.match(start, text) is not None
    evidence = weigh(_leaves(text), options.model_tags)
    if options.tags != "none" or evidence >= enough_to_discard(options):
        return True
    if evidence >= TagLikeness.CAPITALS or len(_leaves(text)) > 2:
        raise _ambiguous(name, "the labels of its brackets may be words", "brackets", "raw")
    return False


def _has_header(head: list[str], options: ReadOptions) -> bool:
    header = find_header(head, options.column)
    if header is None or header.separator != " " or options.tags != "none":
        return header is not None
    rows = [split_row(line) for line in head[header.position + 1 :]]
    return tables.best_evidence([["", *row] for row in rows], options) >= TagLikeness.CODES


def _is_wordtag(name: str, tokens: int, pairs: Pairs, separator: str, options: ReadOptions) -> bool:
    if options.tags != "none":
        return len(pairs) > 0.7 * tokens
    if len(pairs) <= 0.9 * tokens:
        return False
    evidence = weigh(pairs, options.model_tags)
    if options.separator or evidence >= TagLikeness.SURE:
        return True
    if tokens > 1 and separators.has_misplaced_tags(pairs, separator):
        return True  # to be refused, with the cause
    # Raw text may be as short as "and/or", "TCP/IP" or "1/2 3/4 5/6".
    if evidence >= TagLikeness.CAPITALS:
        in_capitals = all(word.isupper() for word, _ in pairs)
        possible = tokens > 2 or not in_capitals
        if in_capitals and tokens < MANY_LINES:
            evidence = TagLikeness.CAPITALS
    else:
        coded = tokens > 2 and most([is_code(tag) for _, tag in pairs])
        possible = evidence == TagLikeness.POSSIBLE and (coded or tokens >= MANY_LINES)
    if not possible or evidence >= enough_to_discard(options):
        return possible
    raise _ambiguous(name, f"what follows {separator!r} may be tags or words", "wordtag", "raw")


def _is_vertical(
    name: str, head: list[str], body: list[str], rows: list[list[str]], options: ReadOptions
) -> bool:
    """Tell columns from raw text whose lines happen to be equally long."""
    tagged = options.tags == "all"
    tabbed = [re.split(" *\t[ \t]*", line.strip()) for line in body if "\t" in line.strip()]
    lone = [row[0] for row in rows if len(row) == 1]
    if tabbed and 2 * (len(tabbed) + len(lone)) >= len(rows):
        width = Counter(map(len, tabbed)).most_common(1)[0][1]
        regular = width > 0.8 * len(tabbed) and most([" " not in row[1] for row in tabbed])
        capital = tables.best_evidence(tabbed, options) >= TagLikeness.CAPITALS
        return tagged or capital or (regular and len(tabbed) > 2)

    noted = any(is_note(line) for line in head)
    runs = [len(list(run)) for filled, run in groupby(head, bool) if filled]
    grouped = len(runs) > 1 and most([run > 1 for run in runs], 0.4)
    if len(lone) >= (0.6 if noted else 0.8) * len(rows):
        stops = len(rows) > 2 and any(is_final(word, "") for word in lone)
        if noted or (not tagged and (grouped or stops)):
            return True
        if len(rows) >= MANY_LINES and not tagged:
            raise _ambiguous(name, "nearly every line holds one token", "vertical", "raw")
        return False

    wide = [row for row in rows if len(row) > 1]
    if not wide or Counter(map(len, wide)).most_common(1)[0][1] < 0.7 * len(wide):
        return False
    evidence = tables.best_evidence(wide, options)
    alike = len({len(row) for row in rows}) == 1 and (noted or grouped)
    if tagged:
        reverse = weigh([(row[1], row[0]) for row in wide]) >= TagLikeness.CODES
        labelled = evidence >= TagLikeness.CAPITALS or are_span_labels(
            [(x[0], x[-1]) for x in wide]
        )
        return labelled or reverse or (alike and len(rows[0]) <= 3)
    if len(wide) > 2 and evidence >= TagLikeness.CODES:
        # A space is what parts words too, so "Log IN" and "Go TO" prove little.
        varied = len({value for row in wide for value in row[1:] if value[0].isalpha()}) > 2
        # Nor do a few lines that each start as a sentence does.
        sentences = len(rows) < MANY_LINES and all(row[0][0].isupper() for row in rows)
        if options.tags == "some" or (varied and evidence >= TagLikeness.SURE and not sentences):
            return True
        if evidence >= TagLikeness.SURE or not most([row[0].isupper() for row in wide], 0.7):
            raise _ambiguous(name, "its lines may end in tags or in words", "vertical", "raw")
    lower = sum(not row[0][0].isupper() for row in wide) > min(4, max(1, len(wide) / 3))
    if (alike and len(rows) >= MANY_LINES) or (evidence >= TagLikeness.CAPITALS and lower):
        raise _ambiguous(name, f"its lines each hold {len(wide[0])} tokens", "vertical", "raw")
    return False


def _has_sentence(head: list[str], options: ReadOptions) -> bool:
    """Say whether the rows so far hold a token and then something that can end a sentence."""
    started = False
    for line in head:
        if line and not is_note(line):
            started = True
            word, tag, *_ = [*line.split(), "", ""]
            if is_final(word, tag) or tag == options.sentence_end != "":
                return True
        elif started and is_boundary(line):
            return True
    return False


def _check_column(name: str, format: str, head: list[str], column: str | int) -> None:
    """Refuse a column that would be ignored. CoNLL-U's names pass, so sources can be mixed."""
    if format == "conllu" or is_conllu_column(column):
        return
    if isinstance(column, int):
        meant = format == "vertical"
    else:
        meant = format == "jsonl" or (format == "vertical" and bool(find_header(head, column)))
    if not meant:
        raise DataError(f"{name} is a {format} file, so {option('column', column)} means nothing")
