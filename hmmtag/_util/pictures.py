"""The style and the image files of all pictures. Importing this needs Matplotlib."""

import io
import warnings
from collections.abc import Callable
from contextlib import AbstractContextManager

from matplotlib import style
from matplotlib.figure import Figure

from hmmtag._util.tables import printable

INK, FAINT, ACCENT = "#1f4e79", "#9aa5b1", "#c8553d"
_STYLE = {
    "text.parse_math": False,  # "$" is a word and a tag
    "svg.fonttype": "none",
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "savefig.dpi": 150,
    "savefig.bbox": "tight",
}
_CHARACTER_INCHES = 0.072


def house_style() -> AbstractContextManager[None]:
    """Within the block, figures look the same whatever the user's Matplotlib settings are."""
    return style.context(["default", _STYLE])


def render(make_figure: Callable[[], Figure], format: str) -> bytes:
    """Return the image file of a figure."""
    with house_style(), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        image = io.BytesIO()
        make_figure().savefig(image, format=format)
    # Matplotlib warns once for each character. An SVG file leaves fonts to its viewer.
    if format != "svg" and any("Glyph" in str(warning.message) for warning in caught):
        warnings.warn("the font lacks some characters; an .svg file can show them", stacklevel=2)
    return image.getvalue()


def label(text: str, most: int = 40) -> str:
    """Make a word or a tag safe and short enough to draw."""
    text = printable(text)
    return text if len(text) <= most else text[: most - 1] + "…"


def inches(texts: list[str]) -> float:
    """About how wide the longest text is drawn."""
    return max(len(text[:100]) for text in texts) * _CHARACTER_INCHES
