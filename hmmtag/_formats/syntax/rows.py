"""The rows of a table: comments and markup, cells, and a spreadsheet's quotes."""

import re

from hmmtag._kernels.files.cuts import split_row

_COMMENT = r"#\s*([\w.:-]+\s*=|new(doc|par)\b)"
_MARKUP = r"<[/?!]?[A-Za-z-][^<>\t]*>"
_BOUNDARY = r"(?i)</?(s|sentence|p|doc|text)[\s>]"
_QUOTED_TAB = r'(^|\t)"("")*[^"\t]([^"\t]|"")*\t([^"]|"")*[^"\t]("")*"(\t|$)'
_FINAL_MARKS = ".!?。！？؟।"
TREETAGGER_END = "SENT"


def is_note(line: str) -> bool:
    """Say whether a line is a comment or markup rather than a token."""
    if line.startswith("#"):
        return "\t" not in line and re.match(_COMMENT, line) is not None
    if line.startswith("<"):
        return re.fullmatch(_MARKUP, line) is not None
    return line.startswith(("%%", "-DOCSTART-"))


def is_boundary(line: str) -> bool:
    """Say whether a line that is blank or a note ends a sentence."""
    return not line or line.startswith("-DOCSTART-") or re.match(_BOUNDARY, line) is not None


def is_final(word: str, tag: str) -> bool:
    """Say whether a token ends a sentence, in a file that has no other way to show it."""
    return tag == TREETAGGER_END or (word != "" and not word.strip(_FINAL_MARKS) and word != "...")


def split_cells(line: str, separator: str, quoted: bool = False) -> list[str]:
    """Split a row, undoing a spreadsheet's quotes. Raises ValueError if they do not pair up.

    `quoted` says that the file puts quotes round its cells whether they need them or not.
    """
    if quoted and separator == "\t":
        return [_unquote(cell.strip(" ")) for cell in line.split("\t")]
    if quoted and separator == " ":
        return list(map(_unquote, re.findall(r'".*?"(?=\s|$)|\S+', line)))
    if '"' not in line or separator == " " or (separator == "\t" and not _is_quoted(line)):
        return split_row(line, separator)
    import csv

    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True, strict=True))
    except csv.Error as error:
        raise ValueError(str(error)) from None
    return [cell.strip(" ") for cell in cells]


def has_quoted_tab(line: str) -> bool:
    """Say whether one cell of a tab-separated row opens a quote, and a later one closes it."""
    return '"' in line and re.search(_QUOTED_TAB, line) is not None


def _is_quoted(line: str) -> bool:
    """Tell a spreadsheet's quotes in a tab-separated row from quotes that are tokens."""
    quoted = [cell for cell in line.split("\t") if '"' in cell]
    if not all(re.fullmatch(r'"([^"]|"")+"', cell) for cell in quoted):
        return False
    return len(quoted) > 1 or '""' in quoted[0][1:-1] or "," in quoted[0]


def _unquote(cell: str) -> str:
    if len(cell) < 2 or not cell[0] == cell[-1] == '"':
        return cell
    return re.sub(r'["\\]"', '"', cell[1:-1]).strip(" ")


def quote(cell: str) -> str:
    return '"' + cell.replace('"', '""') + '"'


def quotes_every_cell(lines: list[str], separator: str) -> bool:
    """Say whether quotes stand round cells too regularly to be part of the words."""
    counts = [
        sum(len(cell) > 2 and cell[0] == cell[-1] == '"' for cell in line.split(separator))
        for line in lines
    ]
    needed = 1 if len(lines) > 4 else 2
    return sum(count >= needed for count in counts) > 0.7 * len(lines)
