"""Tokenised text: one sentence a line, with white space between tokens."""

import re

from hmmtag._formats.options import ReadOptions
from hmmtag._formats.syntax.parser import ScannedParser
from hmmtag._kernels.files.spaced import RawScanner
from hmmtag._support.audience import option


class RawParser(ScannedParser):
    format = "raw"

    def __init__(self, name: str, options: ReadOptions) -> None:
        super().__init__(name, options, RawScanner())

    def check_numbered_row(self, row: str, line: int) -> None:
        """The format of a pipe may have been guessed from a comment alone."""
        if self.options.format is None and re.fullmatch(r"[0-9]+(\t[^\t]+){9}", row):
            raise self.error(
                line,
                "a CoNLL-U row in what began as raw text; "
                f"pass {option('format', 'conllu')} or {option('format', 'raw')}",
            )
