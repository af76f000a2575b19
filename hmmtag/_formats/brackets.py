"""Penn Treebank brackets, of which only the leaves are read: (TAG word)."""

import re
from typing import Any

from hmmtag._formats.messages import cannot_hold, show
from hmmtag._formats.options import ReadOptions
from hmmtag._formats.parser import Edits, LineParser, Position
from hmmtag._formats.sentences import TRACE_TAG, NewTags, ParsedSentence, Place
from hmmtag._util.arrays import Ints
from hmmtag._util.errors import MAX_BRACKET_DEPTH, DataError

HEADER = "*x*"
_ITEM = rb"[()]|[^() \t\f\v]+"
_WRAPPERS = ("", "ROOT", "TOP")


class BracketParser(LineParser):
    format = "brackets"

    def __init__(self, name: str, options: ReadOptions) -> None:
        super().__init__(name, options)
        self._depth = 0
        self._start = 0  # the line where the open tree began
        self._atoms: list[str] | None = None  # since the last "(", or None after a ")"
        self._label_at = 0, (0, 0)  # the line and the place of the first atom
        self._leaves: list[tuple[str, str | None, int, Place]] = []  # of the open tree

    def read_line(self, number: int, offset: int, line: str) -> list[ParsedSentence]:
        if self._depth == 0 and line.lstrip().startswith((HEADER, "#")):
            return []
        done = []
        for found in re.finditer(_ITEM, line.encode()):
            item = found[0]
            if item == b"(":
                self._descend(number)
            elif item == b")":
                self._ascend(number)
                if self._depth == 0:
                    fields: list[Any] = [list(each) for each in zip(*self._leaves, strict=True)]
                    done.append(ParsedSentence(*fields) if fields else ParsedSentence([]))
                    self._leaves = []
            elif self._atoms is None or len(self._atoms) == 2:
                raise self.error(number, f"{show(item.decode())} is not in a (TAG word) leaf")
            else:
                if not self._atoms:
                    self._label_at = number, (offset + found.start(), offset + found.end())
                self._atoms.append(item.decode())
        return done

    def unfinished(self) -> Position | None:
        if not (self._leaves or self._atoms):
            return None
        line, (start, _) = self._leaves[0][2:] if self._leaves else self._label_at
        return Position(line, start)

    def _descend(self, line: int) -> None:
        if self._depth == 0:
            self._start = line
        elif self._atoms is not None:
            if len(self._atoms) == 2:
                raise self.error(line, f"a ')' is missing after {show(self._atoms[1])}")
            # A wrapper after a word starts the next tree, so this one was never closed.
            if self._leaves and "".join(self._atoms) in _WRAPPERS:
                raise self._unclosed()
        self._depth += 1
        if self._depth > MAX_BRACKET_DEPTH:
            cause = f"brackets nest over {MAX_BRACKET_DEPTH:,} deep; are closing ones missing?"
            raise self.error(self._start, cause)
        self._atoms = []

    def _ascend(self, line: int) -> None:
        if self._depth == 0:
            raise self.error(line, "unbalanced brackets: this ')' closes nothing")
        self._depth -= 1
        atoms, self._atoms = self._atoms, None
        if not atoms:
            return
        if len(atoms) == 1:
            raise self.error(line, f"the leaf {show(atoms[0])} needs both a tag and a word")
        tag, word = atoms
        if tag != TRACE_TAG:
            self._leaves.append((word, self.tag(tag, word, line), *self._label_at))

    def finish(self) -> list[ParsedSentence]:
        if self._depth:
            raise self._unclosed()
        return []

    def _unclosed(self) -> DataError:
        return self.error(self._start, "unbalanced brackets: the tree that starts here lacks a ')'")

    def retag(self, data: bytearray, places: Ints, new: NewTags) -> list[Edits]:
        if new.confidences:
            raise DataError("brackets have no place for confidences; ask for another format")
        return [Edits(places, new.texts(_label), new.numbers)]


def _label(tag: str) -> str:
    label = tag.replace("(", "-LRB-").replace(")", "-RRB-")
    if label.split() != [label]:
        raise cannot_hold("brackets", "tag", tag)
    return label
