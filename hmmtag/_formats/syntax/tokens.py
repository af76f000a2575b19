"""Cutting a line into tokens, and the checks that words and tags pass in every format."""

import re
import unicodedata
from collections.abc import Sequence

from hmmtag._formats.messages import error_at, show
from hmmtag._kernels.files.cuts import split_row
from hmmtag._support.limits import MAX_TAGS, MAX_TOKEN_LENGTH


class TagTable(dict[str, str]):
    """Maps a tag as written to its NFC form, so each is checked once and stored once."""

    def add(self, written: str, name: str, line: int) -> str:
        if len(self) >= MAX_TAGS:
            raise error_at(
                name,
                line,
                f"over {MAX_TAGS:,} different tags, the last being {show(written)}; "
                "is a column of words or lemmas being read as tags?",
            )
        check_length([written], name, line)
        self[written] = tag = unicodedata.normalize("NFC", written.strip())
        if not tag:
            raise error_at(name, line, "the tag is blank")
        return tag


def split_tokens(line: str) -> list[str]:
    """Split at ASCII white space and the ideographic space, but not at no-break spaces."""
    return split_row(line)


def check_length(tokens: Sequence[str], name: str, line: int) -> None:
    longest = max(tokens, key=len, default="")
    if len(longest) > MAX_TOKEN_LENGTH:
        cause = f"the token {show(longest)} has over {MAX_TOKEN_LENGTH:,} characters"
        raise error_at(name, line, f"{cause}; is the text tokenised?")


def fits_cell(text: str) -> bool:
    """Say whether text would be read back unchanged from a tab-separated line."""
    if text.isprintable():
        return text != "" and text == text.strip(" ")
    return text == text.strip(" \f\v\x1a\ufeff") and not re.search("[\0\t\n\r]", text)


def is_capital_tag(tag: str) -> bool:
    """Say whether this is spelled as most tags are: NN, Ncms, -LRB-, $. and not or, 2."""
    first = next((character for character in tag if character.isalnum()), "A")
    return first.isupper()
