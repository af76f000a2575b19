"""Files to sentences and back.

sources (bytes) -> encodings (whole lines of UTF-8) -> detection (once for each file)
-> the format's parser -> sentences (arrays of numbers) -> the format's writer

Each format has a module with its parser and its writer. `reading`, `writing` and `retagging` put
these together, `treebank` reads all of CoNLL-U's columns, and `lexicon` deals with lexicons.
An annotator's files go through `inputs`, which has `documents` and `tables` find their text.

Slow imports (NLTK, json, csv, zlib, gzip, tempfile) stand inside the functions that need
them, because this package loads on every run of the command line.
"""

from hmmtag._formats.lexicon import build_lexicon, read_lexicon, write_lexicon
from hmmtag._formats.reading import read_raw, read_tagged
from hmmtag._formats.retagging import read_batches
from hmmtag._formats.writing import write_tagged

__all__ = [
    "build_lexicon",
    "read_batches",
    "read_lexicon",
    "read_raw",
    "read_tagged",
    "write_lexicon",
    "write_tagged",
]
