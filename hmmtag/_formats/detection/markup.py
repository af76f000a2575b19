"""Telling XML and HTML from prose, and finding the encoding that they declare."""

import re

from hmmtag._formats.encodings import Begun, check_encoding
from hmmtag._formats.messages import error_at
from hmmtag._util.errors import DataError, warn_caller
from hmmtag._util.options import named, option

_MARKUP_NAME = re.compile(r"\.(?:(xml|tei|xhtml)|html?)(\.gz)?$", re.IGNORECASE)
_PROLOGUE = re.compile(r"(?:\s|<\?.*?\?>|<!--.*?-->)*", re.DOTALL)
_HTML_START = re.compile(r"<(!doctype\s+html|html|head|body|meta)[\s>]", re.IGNORECASE)
_XML_START = re.compile(r"<(!DOCTYPE|TEI|TEI\.2|teiCorpus)[\s>]|<[\w:.-]+\s[^<>]*\bxmlns\b")
_DECLARED = re.compile(
    r"""\A\s*<\?xml\s[^>]*?encoding\s*=\s*["']([^"']+)|<meta\s[^>]*?charset\s*=\s*["']?([\w:.-]+)""",
    re.IGNORECASE,
)
# Browsers read each of these encodings as a larger one, and so pages rely on it.
_IN_BROWSERS = {"ascii": "cp1252", "iso8859-1": "cp1252", "iso8859-9": "cp1254"}
_IN_BROWSERS |= {"shift_jis": "cp932", "gb2312": "gb18030", "euc_kr": "cp949"}


def markup_format(name: str, head: str) -> str | None:
    """Return "xml" or "html" if the name or the first characters say so.

    Prose may have tags in it and may start with one, so it takes more than that.
    """
    by_name, prologue = _MARKUP_NAME.search(name), _PROLOGUE.match(head)
    start = head[prologue.end() :] if prologue else head
    if re.match(r"# (newdoc|newpar|sent_id|global\.columns)\b", head):
        return None  # CoNLL-U under any name
    if by_name and not by_name[1]:
        return "html"
    if head.lstrip().startswith("<?xml"):
        return "xml"
    if _HTML_START.match(start) and not (by_name and start.startswith(("<head", "<body", "<meta"))):
        return "html"
    return "xml" if by_name or _XML_START.match(start) or _is_one_tree(start) else None


def _is_one_tree(start: str) -> bool:
    """Say whether a text has elements within an element, and is well-formed so far."""
    if not (re.match(r"<(?!(p|div|span|[abiu])[\s>])\w[^<>]*>\s*<\w", start) and "</" in start):
        return False
    from xml.parsers import expat

    try:
        expat.ParserCreate("utf-8").Parse(start.rpartition("<")[0].encode(errors="replace"))
    except expat.ExpatError:
        return False
    return True


def declared_encoding(source: Begun, head: str, format: str) -> str | None:
    """Return the encoding that a document declares, unless its bytes show that it has another."""
    found = _DECLARED.search(re.sub(r"(?s)<!--.*?(-->|\Z)", "", head))
    if not found or source.encoding or not source.start.lstrip().startswith(b"<"):
        return None
    if b"\0" in source.start or (declared := found[1] or found[2]).lower().startswith("utf"):
        return None
    try:
        encoding = check_encoding(re.sub("(?i)^x-|^windows-(?=874)", "", declared))
    except DataError:
        cause = f"the encoding {declared!r} is unknown; name another with {named('encoding')}"
        raise error_at(source.name, head.count("\n", 0, head.find(declared)) + 1, cause) from None
    if not head.isascii() and "\ufffd" not in head[:-1]:
        warn_caller(
            f"{source.name} is read as {declared}, as it declares, but looks like UTF-8; "
            f"if it is, pass {option('encoding', 'utf-8')}"
        )
    return _IN_BROWSERS.get(encoding or "", encoding) if format == "html" else encoding
