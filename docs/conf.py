"""Sphinx's settings. `./run docs` builds the manual, without using the network."""

from docutils import nodes
from latex2mathml.converter import convert

import hmmtag

project = "hmmtag"
release = hmmtag.__version__

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_heading_anchors = 3  # so that links to headings are written as in plain Markdown
myst_enable_extensions = ["dollarmath"]
default_role = "code"  # `name` in a docstring is code, as it is in Markdown

autodoc_default_options = {"members": True}
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # they name private aliases; the docstrings say it in words
napoleon_numpy_docstring = False
napoleon_use_ivar = True
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"hmmtag {release}"
html_show_copyright = False
html_math_renderer = "mathml"  # defined below; the default fetches MathJax when a page is opened

# Files outside this folder that pages link to, and the pages that stand for them in the manual.
OUTSIDE = {"../README.md": "index.md", "../corpora/README.md": "corpora.md"}


def _redirect_links(app, page, source):
    for path, inside in OUTSIDE.items():
        source[0] = source[0].replace(f"]({path}", f"]({inside}")


def _write_formula(writer, node):
    """Turn TeX into MathML, which browsers display by themselves."""
    if isinstance(node, nodes.math_block):
        writer.body.append(f'<div class="math">{convert(node.astext(), display="block")}</div>')
    else:
        writer.body.append(convert(node.astext()))
    raise nodes.SkipNode


def setup(app):
    app.add_html_math_renderer("mathml", (_write_formula, None), (_write_formula, None))
    app.connect("source-read", _redirect_links)
