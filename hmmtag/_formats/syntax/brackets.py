"""Penn Treebank brackets, of which only the leaves are read: (TAG word)."""

import re

from hmmtag._formats.messages import cannot_hold, show
from hmmtag._formats.options import ReadOptions
from hmmtag._formats.syntax.parser import FormatParser
from hmmtag._formats.syntax.sentences import TRACE_TAG, Edit, Sentence
from hmmtag._support.errors import DataError
from hmmtag._support.limits import MAX_BRACKET_DEPTH

HEADER = "*x*"
_ITEM = r"[()]|[^() \t\f\v]+"
_WRAPPERS = ("", "ROOT", "TOP")


class BracketParser(FormatParser):
    format = "brackets"

    def __init__(self, name: str, options: ReadOptions) -> None:
        super().__init__(name, options)
        self._depth = 0
        self._start = 0  # the line where the open tree began
        self._atoms: list[str] | None = None  # since the last "(", or None after a ")"
        self._label_at = (0, 0)  # the line of the first atom, and its index among the line's items
        self._slots: list[int] = []

    def feed(self, first: int, lines: list[str]) -> list[Sentence]:
        find_items = re.compile(_ITEM).findall
        done = []
        for number, line in enumerate(lines, first):
            if self._depth == 0 and line.lstrip().startswith((HEADER, "#")):
                continue
            for slot, item in enumerate(find_items(line)):
                if item == "(":
                    self._descend(number)
                elif item == ")":
                    self._ascend(number)
                    if self._depth == 0:
                        done.append(self.open._replace(slots=self._slots))
                        self.open, self._slots = Sentence([], [], []), []
                elif self._atoms is None or len(self._atoms) == 2:
                    raise self.error(number, f"{show(item)} is not in a (TAG word) leaf")
                else:
                    if not self._atoms:
                        self._label_at = number, slot
                    self._atoms.append(item)
        return done

    def _descend(self, line: int) -> None:
        if self._depth == 0:
            self._start = line
        elif self._atoms is not None:
            if len(self._atoms) == 2:
                raise self.error(line, f"a ')' is missing after {show(self._atoms[1])}")
            # A wrapper after a word starts the next tree, so this one was never closed.
            if self.open.words and "".join(self._atoms) in _WRAPPERS:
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
            self.open.words.append(word)
            self.open.tags.append(self.tag(tag, word, line))
            self.open.lines.append(self._label_at[0])
            self._slots.append(self._label_at[1])

    def finish(self) -> list[Sentence]:
        if self._depth:
            raise self._unclosed()
        return []

    def _unclosed(self) -> DataError:
        return self.error(self._start, "unbalanced brackets: the tree that starts here lacks a ')'")

    def retag(self, line: str, edits: list[Edit]) -> str:
        parts = re.split(f"({_ITEM})", line)  # items at the odd indices, blanks between
        for slot, tag, confidence in edits:
            if confidence is not None:
                raise DataError("brackets have no place for confidences; ask for another format")
            label = tag.replace("(", "-LRB-").replace(")", "-RRB-")
            if label.split() != [label]:
                raise cannot_hold("brackets", "tag", tag)
            parts[2 * slot + 1] = label
        return "".join(parts)
