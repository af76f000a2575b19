"""The module names under which the first release pickled its lazy corpora and corpus readers."""

import sys
from types import ModuleType

from hmmtag._formats.bytes_in import sources
from hmmtag._formats.options import ReadOptions


def register_old_names() -> None:
    parser = ModuleType("hmmtag._formats.parser")
    vars(parser)["Options"] = ReadOptions
    sys.modules.update({parser.__name__: parser, "hmmtag._formats.sources": sources})
