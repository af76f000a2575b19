"""Annotated text as HTML: a page for a browser, or a part of one for a notebook.

There is no script and no outside file. A word's UPOS is written under it, so that colour is never
the only sign of it. Every style is tied to the class hmmtag, and takes its colours from the text
around it or is translucent, so it suits a light and a dark notebook and changes nothing else there.
"""

import re
import unicodedata
from functools import lru_cache
from html import escape
from itertools import pairwise

from hmmtag._annotator.analysis import Analysis
from hmmtag._annotator.model import AnnotatorModel
from hmmtag._annotator.stream import Stream
from hmmtag._words.batch import TextBatch

DOUBTFUL = 0.7  # A word is marked if its confidence is below this.

# The meaning of each universal tag, and its hue in degrees. Related tags have neighbouring hues.
_UPOS = {
    "NOUN": ("noun", 210),
    "PROPN": ("proper noun", 245),
    "PRON": ("pronoun", 185),
    "VERB": ("verb", 0),
    "AUX": ("auxiliary", 25),
    "ADJ": ("adjective", 120),
    "ADV": ("adverb", 50),
    "DET": ("determiner", 160),
    "NUM": ("numeral", 80),
    "ADP": ("adposition", 280),
    "CCONJ": ("coordinating conjunction", 305),
    "SCONJ": ("subordinating conjunction", 325),
    "PART": ("particle", 265),
    "INTJ": ("interjection", 345),
    "PUNCT": ("punctuation", None),
    "SYM": ("symbol", None),
    "X": ("other", None),
}

_STYLE = """
.hmmtag {font: 16px/1.3 system-ui, sans-serif; padding-bottom: 3em}
.hmmtag .hm-id {font-weight: bold; margin-top: 1.2em; border-bottom: 1px solid #8888}
.hmmtag .hm-s {position: relative; margin: .5em 0; text-align: start;
  border-inline-start: 2px solid #8886; padding-inline-start: .4em}
.hmmtag .hm-par {margin-top: 1.2em}
.hmmtag .hm-w, .hmmtag .hm-token {display: inline-block; vertical-align: top; text-align: center;
  margin: 2px 0; border-radius: 4px; overflow-wrap: anywhere}
.hmmtag .hm-w {padding: 0 .2em; border: 2px solid transparent; background: #8882}
.hmmtag .hm-w::after {content: attr(data-tag); display: block; font-size: 10px; direction: ltr}
.hmmtag .hm-doubt {border: 2px dashed}
.hmmtag .hm-doubt::after {content: attr(data-tag) "?"}
.hmmtag .hm-token {margin: 0}
.hmmtag .hm-token::after {content: attr(data-token); display: block; font-size: 12px;
  margin-top: 1px; border-top: 1px solid}
.hmmtag [data-about]:hover, .hmmtag [data-about]:focus {outline: 2px solid}
.hmmtag [data-about]:hover::before, .hmmtag [data-about]:focus::before {content: attr(data-about);
  position: absolute; left: 0; right: 0; z-index: 1; margin-top: 40px; padding: .3em .6em;
  background: #222; color: #fff; border: 1px solid #aaa; border-radius: 4px; font-size: 14px;
  direction: ltr; pointer-events: none}
.hmmtag .hm-legend {font-size: 13px; margin-bottom: 1em}
""" + "".join(
    f".hmmtag [data-tag={tag}] {{background: hsl({hue} 80% 55% / .3)}}\n"
    for tag, (_, hue) in _UPOS.items()
    if hue is not None
)
_LEGEND = [f'<span class="hm-w" data-tag="{tag}">{name}</span>' for tag, (name, _) in _UPOS.items()]
_LEGEND += [f'<span class="hm-w hm-doubt" data-tag="">under {DOUBTFUL:.0%} sure</span>']
# But for the two other classes, Jupyter would typeset what stands between dollar signs.
_OPENING = (
    f'<div class="hmmtag tex2jax_ignore mathjax_ignore"><style>{_STYLE}</style>\n'
    f'<div class="hm-legend">{" ".join(_LEGEND)}</div>\n'
)
START = f"""<!DOCTYPE html>
<html><head><meta charset="utf-8"><title>Annotated text</title>
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
</head><body style="max-width: 60em; margin: 1em auto; padding: 0 1em">
{_OPENING}"""
END = "</div></body></html>\n"

_DIRECTIONS = {"L": "ltr", "R": "rtl", "AL": "rtl"}  # by Unicode's bidirectional class
_UNSHOWABLE = re.compile("[\0-\x08\x0e-\x1f\x7f-\x9f\ud800-\udfff]")


def view(model: AnnotatorModel, text: str, lines: str | None = None) -> "View":
    """Annotate a text, for a notebook to show."""
    if not isinstance(text, str):
        raise TypeError(f"text must be a string, got {text!r:.40}")
    body = "".join(Stream(model, lines=lines, confidence=True, finish=sentences).texts([text]))
    return View(f"{_OPENING}{body}</div>")


class View:
    """Annotated text that a notebook shows as the value of a cell."""

    def __init__(self, html: str) -> None:
        self._html = html

    def _repr_html_(self) -> str:
        return self._html

    def __repr__(self) -> str:
        return "<annotated text, which a notebook shows; annotate_file can write it as a page>"


def heading(name: object) -> str:
    """Return the line that stands above a text."""
    return f'<div class="hm-id" role="heading" aria-level="2"><bdi>{_text(str(name))}</bdi></div>\n'


def sentences(batch: TextBatch, headings: list[str] | None = None) -> str:
    """Return a block for each sentence. It runs in the direction that most of its words do."""
    assert batch.confidence is not None
    analyses, edges = batch.in_order(), batch.token_start
    # Rounding down keeps a doubtful word below the limit, and claims certainty for none.
    percentages = (batch.confidence * 100).astype(int).clip(0, 99).tolist()
    words = list(map(_word, analyses, percentages))
    start, end = batch.start - batch.offset, batch.end - batch.offset
    for first, stop in pairwise(edges.tolist()):
        if stop - first > 1:
            token = batch.text[start[first] : end[stop - 1]]
            words[first] = f'<span class="hm-token" data-token="{_text(token)}">{words[first]}'
            words[stop - 1] += "</span>"
    blocks: list[str] = []
    for s, (first, stop) in enumerate(pairwise(batch.sentence_start.tolist())):
        directions = [_direction(analysis.form) for analysis in analyses[first:stop]]
        direction = max("ltr", "rtl", key=directions.count)
        kind = "hm-s hm-par" if batch.new_paragraph[s] else "hm-s"
        blocks.append(headings[s] if headings else "")
        blocks += f'<div class="{kind}" dir="{direction}">', " ".join(words[first:stop]), "</div>\n"
    return "".join(blocks)


@lru_cache(maxsize=1 << 12)
def _word(analysis: Analysis, percentage: int) -> str:
    form, lemma, upos, xpos, feats = analysis
    # The two marks isolate the lemma, so that its direction does not reorder what follows.
    facts = [lemma and f"\u2068{lemma}\u2069", upos, xpos, feats and feats.replace("|", " ")]
    about = " · ".join([*filter(None, facts), f"{percentage}% sure"])
    kind = "hm-w hm-doubt" if percentage < 100 * DOUBTFUL else "hm-w"
    direction = f' dir="{_direction(form)}"' if _direction(form) else ""
    return (
        f'<span class="{kind}" tabindex="0"{direction} data-tag="{_text(upos or xpos or "X")}" '
        f'data-about="{_text(about)}">{_text(form)}</span>'
    )


def _direction(form: str) -> str | None:
    """Return the direction of a word's first letter, or None if it has no letter."""
    return next(filter(None, map(_DIRECTIONS.get, map(unicodedata.bidirectional, form))), None)


def _text(text: str) -> str:
    return escape(_UNSHOWABLE.sub("\ufffd", text))
