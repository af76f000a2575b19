"""Sphinx's settings. `./run docs` builds the manual, without using the network."""

from docutils import nodes
from latex2mathml.converter import convert
from sphinx.util import logging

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


def _adapt_page(app, page, source):
    source[0] = source[0].replace("\n\n```\n", "\n```\n")  # the blank line that ends a doctest
    for path, inside in OUTSIDE.items():
        source[0] = source[0].replace(f"]({path}", f"]({inside}")


def _write_formula(writer, node):
    """Turn TeX into MathML, which browsers display by themselves."""
    block = isinstance(node, nodes.math_block)
    mathml = convert(node.astext(), display="block" if block else "inline")
    if "\\" in mathml:  # the converter copies a command that it does not know
        logging.getLogger(__name__).warning("cannot draw %s", node.astext(), location=node)
    writer.body.append(f'<p style="overflow: auto hidden">{mathml}</p>' if block else mathml)
    raise nodes.SkipNode


def setup(app):
    app.add_html_math_renderer("mathml", (_write_formula, None), (_write_formula, None))
    app.connect("source-read", _adapt_page)
