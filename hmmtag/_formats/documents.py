"""XML and HTML as running text, with a map from that text back to the source.

A parser reports tags and characters. `_PlainText` lays the characters out as a browser would: white
space shrinks to one space, an inline element leaves no trace, and a block leaves a blank line.
"""

import re
from bisect import bisect_right
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from html import unescape
from html.entities import html5
from html.parser import HTMLParser
from operator import itemgetter
from typing import NoReturn
from xml.parsers import expat

import numpy as np

from hmmtag._formats.messages import error_at
from hmmtag._util.arrays import Ints
from hmmtag._util.errors import warn_caller
from hmmtag._util.options import option

# Entities may make a document's text this many times as long as its source, or this long.
MOST_GROWTH, FREE_GROWTH = 10, 100_000


def _names(text: str) -> frozenset[str]:
    return frozenset(text.split())


_HTML_BLOCKS = _names(
    "address article aside blockquote body button caption center dd details dialog div dl dt "
    "fieldset figcaption figure footer form h1 h2 h3 h4 h5 h6 header hgroup hr iframe legend li "
    "main menu nav noscript ol option p pre section select summary table td textarea th tr ul"
)
_HTML_HIDDEN = _names("rp rt script style template title")
_UNSEEN_IN = {"svg": "desc", "math": "annotation"}  # elements that are hidden only in another
# Blocks of TEI that hold text, so that their children are inline; and all the blocks of XML.
_TEI_PARAGRAPHS = _names(
    "ab addrLine byline castItem cell dateline head item l p salute signed speaker titlePart "
    "trailer u"
)
_XML_BLOCKS = (_HTML_BLOCKS | _TEI_PARAGRAPHS | _names("lg list listBibl note para row sp")) - {"u"}
_XML_INLINE = _names("a b bold c choice em emph emphasis hi i italic lb pb pc s span strong u w")
_XML_PHRASES = _XML_INLINE | _names("label note persName q quote said stage title")  # hold text
_XML_HIDDEN = _names("script style teiHeader")
_TEI_HIDDEN = _XML_HIDDEN | _names("binaryObject del desc facsimile figDesc fw index rt standOff")
_APART = _names("bibl incident kinesic pause roleDesc space stage vocal")  # never within a word
_READINGS = _names("app choice rdgGrp")  # whose children are readings of one place
_NO_TEXT = _READINGS | {"subst"}  # so white space between their children is only indentation
_UNEDITED = _names("abbr am orig sic")  # in a <choice>, which also has the editor's reading

# What may part two runs of words, from the weakest to the strongest. A join cancels white space.
_JOIN, _NOTHING, _SPACE, _LINE, _PARAGRAPH = range(5)
_GAPS = "", "", " ", "\n", "\n\n"
_BLANK = " \t\r\n\f"
_RUN_OR_BLANKS = re.compile(f"[^{_BLANK}]+(?: [^{_BLANK}]+)*|[{_BLANK}]+")
_LONGEST_ENTITY = 40  # characters
_ENTITY = re.compile(r"(&#[0-9]{1,32};?|&#[xX][0-9a-fA-F]{1,32};?|&[A-Za-z0-9]{1,32};?)")
_LINE_END = re.compile(r"\r\n?|\n")


class MarkedUpText:
    """The text of a document, which is read once, a piece at a time.

    With `keep_lines`, the source's line ends are not taken for spaces. As each document of the file
    begins, `divisions` gets its place in the text, and its id, title and author.
    """

    def __init__(self, name: str, format: str, source: Iterable[str], keep_lines: bool) -> None:
        self._text, self._source = _PlainText(name, keep_lines), source
        self.divisions = self._text.divisions
        self._parser = (_XmlParser if format == "xml" else _HtmlParser)(name, self._text)

    def __iter__(self) -> Iterator[str]:
        for chunk in self._source:
            self._parser.read(chunk)
            yield self._text.take()
        self._parser.finish()
        self._text.add_notes()
        yield self._text.take() + "\n"

    def forget_before(self, place: int) -> None:
        """Drop the map up to a place in the text, so that memory does not grow with the text."""
        del self._text.runs[: max(self._runs_up_to(place) - 1, 0)]
        while len(self.divisions) > 1 and self.divisions[1][0] <= place:
            self.divisions.popleft()

    def _runs_up_to(self, place: int) -> int:
        return bisect_right(self._text.runs, place, key=itemgetter(0))

    def in_source(self, start: Ints, end: Ints) -> tuple[Ints, Ints]:
        """Return where these stretches of the text, which are in order, are in the source."""
        if not len(start):
            return start, end
        runs = self._text.runs[: self._runs_up_to(end[-1])]
        in_text, in_source, entity = np.array(runs, np.int64).T
        first, last = (np.searchsorted(in_text, at, "right") - 1 for at in (start, end - 1))
        return (
            in_source[first] + np.where(entity[first], 0, start - in_text[first]),
            in_source[last] + np.where(entity[last], entity[last], end - in_text[last]),
        )


class _PlainText:
    """Gathers runs of words, each of which is spelled as in the source or stands for an entity."""

    def __init__(self, name: str, keep_lines: bool) -> None:
        self.keep_lines = keep_lines
        self.open_pre = 0  # elements, in which line ends are kept too
        self.divisions: deque[tuple[int, dict[str, str]]] = deque()
        self.gap = _PARAGRAPH  # before the next run
        self.last_run = ""
        # Where each run starts in the text and in the source, and the length of its entity or 0.
        self.runs: list[tuple[int, int, int]] = []
        self.in_note = False  # A note or figure waits for the end of the paragraph it is in.
        self._notes: list[tuple[int, str, int, int]] = []
        self._parts: list[str] = []
        self._id: str | None  # of a document whose text has yet to begin
        self._length = 0
        self.begin_document(name)

    def begin_document(self, id: str) -> None:
        """The title and the author that are put in `about` count if they stand before the text."""
        self.add_notes()
        self.gap, self._id, self.about = _PARAGRAPH, id, {"title": "", "author": ""}

    def add(self, text: str, start: int, entity: int = 0) -> None:
        """Add the characters at a place in the source, or those of the entity that is there."""
        words = text.strip(_BLANK)
        if not words:
            self.add_blanks(text)
        elif "  " in words or "\n" in words or "\t" in words or "\r" in words or "\f" in words:
            for found in _RUN_OR_BLANKS.finditer(text):
                self.add(found[0], start if entity else start + found.start(), entity)
        else:
            before = text.index(words[0])
            self.add_blanks(text[:before])
            run = self.gap, words, start if entity else start + before, entity
            if self.in_note:
                self._notes.append(run)
            else:
                if self._notes and self.gap == _PARAGRAPH:
                    self.add_notes()
                self._add_run(*run)
            self.gap, self.last_run = _NOTHING, words
            self.add_blanks(text[before + len(words) :])

    def add_blanks(self, blanks: str) -> None:
        if blanks and self.gap == _NOTHING:
            self.gap = _SPACE
        for _ in _LINE_END.findall(blanks) if self.keep_lines or self.open_pre else ():
            self.end_line()

    def end_line(self) -> None:
        """End a line, and with a second one in a row the paragraph."""
        self.gap = _LINE if self.gap < _LINE else _PARAGRAPH

    def add_notes(self) -> None:
        for each in self._notes:
            self._add_run(*each)
        self._notes = []

    def _add_run(self, gap: int, run: str, start: int, entity: int) -> None:
        space = _GAPS[gap] if self._length else ""
        self.runs.append((self._length + len(space), start, entity))
        if self._id is not None:
            about = {key: " ".join(text.split()).strip("; ") for key, text in self.about.items()}
            given = {key: text for key, text in about.items() if text}
            self.divisions.append((self.runs[-1][0], {"id": self._id, **given}))
            self._id = None
        self._parts += space, run
        self._length += len(space) + len(run)

    def take(self) -> str:
        parts, self._parts = self._parts, []
        return "".join(parts)


@dataclass(slots=True)
class _Element:
    """An element of XML that is open."""

    name: str
    hidden: bool = False
    describes: str = ""  # "title" or "author", if its text is that
    holds_text: bool = False  # whether its children stand among text, as far as is known yet
    last_child: str = ""
    gap_before_note: int | None = None


class _XmlParser:
    """Knows the elements of TEI and XHTML. Any other is a block unless it stands among text."""

    def __init__(self, name: str, text: _PlainText) -> None:
        self._name, self._text = name, text
        self._open = [_Element("")]
        self._hidden, self._paragraphs = _XML_HIDDEN, _names("p para")
        self._between = ""  # is one space if only that has come since the last end tag
        self._in_cdata = self._has_dtd = False
        # Expat counts bytes. The source's UTF-8 is held from the last place that it reported.
        self._held, self._byte, self._character = bytearray(), 0, 0
        self._documents = 0  # that have begun within the root
        self._produced = 0  # characters of names and words that entities have given
        self._expat = parser = expat.ParserCreate("utf-8")
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler, parser.SkippedEntityHandler = self._data, self._undeclared
        parser.StartCdataSectionHandler = parser.EndCdataSectionHandler = self._cdata
        parser.EndDoctypeDeclHandler = lambda: setattr(self, "_has_dtd", True)
        parser.ExternalEntityRefHandler = lambda _context, _base, file, _id: self._refuse(
            f"an entity stands for {file!r}, and nothing outside the file is read; put its text in"
        )

    def read(self, chunk: str, final: bool = False) -> None:
        if not (self._byte or self._held):  # Expat refuses white space before a declaration.
            chunk = re.sub(r"\A(\s+)(<\?xml\s[^>]*>)", r"\2\1", chunk)
        data = chunk.encode(errors="surrogatepass")
        self._held += data
        try:
            self._expat.Parse(data, final)
        except expat.ExpatError as error:
            lenient = f"{option('format', 'html')} or {option('format', 'text')}"
            self._refuse(f"broken XML ({expat.ErrorString(error.code)}); mend it, or try {lenient}")
        self._advance()

    def finish(self) -> None:
        if self._byte or self._held:  # An empty file has no text, whatever its name.
            self.read("", final=True)

    def _refuse(self, cause: str) -> NoReturn:
        raise error_at(self._name, self._expat.CurrentLineNumber, cause) from None

    def _advance(self, produced: int = 0) -> int:
        """Move to the place of Expat's event. Return the length of the entity there, or 0."""
        held, size = self._held, self._expat.CurrentByteIndex - self._byte
        if size > 0:
            self._byte += size
            self._character += len(held[:size].decode())
            del held[:size]
        if not produced or self._in_cdata or held[0] != ord("&"):
            return 0
        self._produced += produced
        if self._produced > max(FREE_GROWTH, MOST_GROWTH * (self._byte + len(held))):
            self._refuse(f"entities make the text over {MOST_GROWTH} times as long as the file")
        return len(held[: held.index(b";") + 1].decode())

    def _cdata(self) -> None:
        self._advance()
        self._in_cdata = self._held.startswith(b"<![CDATA[")

    def _undeclared(self, entity: str, is_parameter: bool) -> None:
        """A DTD in another file is not read. Those in common use spell characters as HTML does."""
        if f"{entity};" in html5:
            self._data(html5[f"{entity};"])
        elif not (is_parameter or self._open[-1].hidden):
            self._refuse(f"the entity &{entity}; is not declared in the file, and no other is read")

    def _data(self, data: str) -> None:
        element, is_blank = self._open[-1], not data.strip(_BLANK)
        # Blanks are half of all the calls, and their place matters only if they may be an entity's.
        entity = 0 if is_blank and not self._has_dtd else self._advance(len(data))
        if element.hidden:
            if element.describes:
                self._text.about[element.describes] += data
        elif is_blank:
            self._text.add_blanks("" if element.name in _NO_TEXT else data)
            self._between = data + self._between[:1]
        else:
            self._text.add(data, self._character, entity)
            element.holds_text = True

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        self._advance(len(name))
        name, parent, text = name.rpartition(":")[2], self._open[-1], self._text
        if not parent.name:
            self._choose_vocabulary(name, attributes.get("xmlns", ""))
        elif name in ("TEI", "TEI.2") and not parent.hidden:  # as in a teiCorpus
            self._documents += 1
            text.begin_document(f"{self._name}#{attributes.get('xml:id', self._documents)}")
        # Of several readings of one place, the text has the first that is not the unedited one.
        rejected = parent.name in _READINGS and (parent.last_child or name in _UNEDITED)
        hidden = parent.hidden or bool(rejected) or (name in self._hidden and parent.name != "")
        self._open.append(element := _Element(name, hidden))
        if hidden:
            self._start_hidden(element, parent)
            return
        among_text = parent.holds_text or self._between == " "
        inline = among_text or {name, parent.last_child} <= _XML_INLINE or not parent.last_child
        element.holds_text = name in self._paragraphs or name in _XML_PHRASES
        if name in ("note", "figure") and text.gap < _PARAGRAPH and not text.in_note:
            element.gap_before_note, text.in_note = text.gap, True
        if self._is_block(name, parent) or not inline:
            text.gap = _PARAGRAPH
            text.open_pre += name == "pre"
        else:
            element.holds_text |= among_text
            self._start_inline(name, attributes, parent.last_child)
        parent.last_child = name

    def _choose_vocabulary(self, root: str, namespace: str) -> None:
        if root in ("TEI", "TEI.2", "teiCorpus") or "tei-c.org" in namespace:
            self._hidden, self._paragraphs = _TEI_HIDDEN, _TEI_PARAGRAPHS
        elif root == "html":
            self._hidden, self._paragraphs = _HTML_HIDDEN, _HTML_BLOCKS

    def _is_block(self, name: str, parent: _Element) -> bool:
        if name in ("title", "label") or name.startswith("doc"):  # such as TEI's docTitle
            return not parent.holds_text
        return name in _XML_BLOCKS or name in self._paragraphs

    def _start_inline(self, name: str, attributes: dict[str, str], sibling: str) -> None:
        text = self._text
        if name in ("lb", "pb", "cb") and text.gap < _PARAGRAPH:
            breaks = attributes.get("break", "yes" if name == "lb" else "maybe")
            if text.last_run.endswith(("-", "\u2010", "\xad")):  # The tokeniser mends the word.
                text.gap = _LINE
            elif breaks == "no":
                text.gap = _JOIN
            elif breaks == "yes":
                text.gap = max(text.gap, _SPACE)
        elif name == "br":
            text.end_line()
        elif name == sibling == "s":  # TEI's sentences and words need no space between them.
            text.gap = max(text.gap, _LINE)
        elif name in _APART or (name == "w" and (sibling == "w" or text.last_run[-1:].isalnum())):
            text.gap = max(text.gap, _SPACE)
        elif name == "include" and "href" in attributes:
            cause = f"{attributes['href']!r} is included here, but nothing outside the file is read"
            warn_caller(str(error_at(self._name, self._expat.CurrentLineNumber, cause)))

    def _start_hidden(self, element: _Element, parent: _Element) -> None:
        """Take the first title of the header, and each of its authors."""
        name, text = element.name, self._text
        if parent.name in ("titleStmt", "head") and name in text.about:
            element.describes = name if name == "author" or not text.about[name] else ""
            text.about["author"] += "; " * (name == "author")
        elif parent.describes and name not in ("idno", "note"):
            element.describes = parent.describes
            text.about[parent.describes] += " " * (name == "lb" or parent.describes == "author")

    def _end(self, _: str) -> None:
        element, text, self._between = self._open.pop(), self._text, ""
        if element.gap_before_note is not None:
            text.gap, text.in_note = element.gap_before_note, False
        elif not element.hidden and self._is_block(element.name, self._open[-1]):
            text.gap = _PARAGRAPH
            text.open_pre -= element.name == "pre"
        elif not element.hidden and element.name in _APART:
            text.gap = max(text.gap, _SPACE)


class _HtmlParser(HTMLParser):
    """Forgives what a browser does, unless the rest of the page would be lost."""

    def __init__(self, name: str, text: _PlainText) -> None:
        super().__init__()
        self._name, self._text = name, text
        self._hider, self._depth = "", 0  # the element that hides the text, and how many are open
        self._in_title, self._unseen = False, ""
        self._rest = ""  # the end of the last chunk, which may be half an entity or half a CR LF
        self._first_line, self._line_starts, self._length = 1, [0], 0

    def read(self, chunk: str) -> None:
        chunk = self._rest + chunk
        cut = re.compile(r"(&[#\w]*|\r)?\Z").search(chunk, len(chunk) - _LONGEST_ENTITY)
        assert cut is not None
        chunk, self._rest = chunk[: cut.start()], cut[0]
        self._line_starts += (self._length + each.end() for each in re.finditer("\n", chunk))
        self._length += len(chunk)
        try:
            # The parser does not say where the entities that it decodes were, so they are hidden.
            self.feed(chunk.replace("&", "\0"))
        except AssertionError as error:  # how some versions report an unknown <![...]>
            self._refuse(f"broken HTML ({error})")
        del self._line_starts[: self.getpos()[0] - self._first_line]
        self._first_line = self.getpos()[0]

    def finish(self) -> None:
        self.read("\n")
        if self._place() < self._length:
            self._refuse("a tag, comment or script is never closed")
        if self._depth:
            self._refuse(f"a <{self._hider}> above is never closed")

    def _refuse(self, cause: str) -> NoReturn:
        advice = f"mend it, or try {option('format', 'text')}"
        raise error_at(self._name, self.getpos()[0], f"{cause}; {advice}") from None

    def _place(self) -> int:
        line, column = self.getpos()
        return self._line_starts[line - self._first_line] + column

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        text = self._text
        if self._depth:
            self._depth += tag == self._hider == "template"  # The others cannot nest.
        elif tag in _UNSEEN_IN:
            self._unseen = _UNSEEN_IN[tag]
        elif tag in _HTML_HIDDEN or tag == self._unseen:
            self._hider, self._depth = tag, 1
            self._in_title = tag == "title" and not text.about["title"]
        elif tag == "meta" and (dict(attrs).get("name") or "").lower() in ("author", "dc.creator"):
            author = dict(attrs).get("content") or ""
            text.about["author"] += "; " + unescape(author.replace("\0", "&"))
        elif tag == "br":
            text.end_line()
        elif tag in _HTML_BLOCKS:
            text.gap = _PARAGRAPH
            text.open_pre += tag == "pre"

    def handle_endtag(self, tag: str) -> None:
        if self._depth:  # A ruby annotation need not have an end tag of its own.
            self._depth -= tag == self._hider or {tag, self._hider} <= {"ruby", "rp", "rt"}
        elif tag in _HTML_BLOCKS:
            self._text.gap = _PARAGRAPH
            self._text.open_pre -= tag == "pre" and self._text.open_pre > 0

    def handle_data(self, data: str) -> None:
        data, place = data.replace("\0", "&"), self._place()
        if self._depth and self._in_title:
            self._text.about["title"] += unescape(data)
        for part in () if self._depth else _ENTITY.split(data):
            decoded = unescape(part)
            self._text.add(decoded, place, 0 if decoded == part else len(part))
            place += len(part)

    def unknown_decl(self, data: str) -> None:
        if data.startswith("CDATA[") and not self._depth:
            text = data.removeprefix("CDATA[").replace("\0", "&")
            self._text.add(text, self._place() + len("<![CDATA["))
