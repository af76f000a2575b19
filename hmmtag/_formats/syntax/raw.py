"""Tokenised text: one sentence a line, with white space between tokens."""

import re

from hmmtag._formats.syntax.parser import FormatParser
from hmmtag._formats.syntax.sentences import Sentence
from hmmtag._formats.syntax.tokens import NO_BREAK_SPACE, split_tokens
from hmmtag._support.audience import option

# Text from web pages has no-break spaces between words. Only within a number do they bind.
_PASTED_SPACE = rf"(?<!\d){NO_BREAK_SPACE}|{NO_BREAK_SPACE}(?!\d)"


class RawParser(FormatParser):
    format = "raw"

    def feed(self, first: int, lines: list[str]) -> list[Sentence]:
        guessed = self.options.format is None
        done = []
        for number, line in enumerate(lines, first):
            # The format of a pipe may have been guessed from a comment alone.
            if guessed and "\t" in line and re.fullmatch(r"[0-9]+(\t[^\t]+){9}", line):
                raise self.error(
                    number,
                    "a CoNLL-U row in what began as raw text; "
                    f"pass {option('format', 'conllu')} or {option('format', 'raw')}",
                )
            words = split_tokens(line if line.isascii() else re.sub(_PASTED_SPACE, " ", line))
            done.append(Sentence(words, [], [number] * len(words)))
        return done
