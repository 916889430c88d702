"""The manual as a site: sphinx-build -W docs build/site"""

import re
from typing import Any

from docutils import nodes
from latex2mathml.converter import convert

import symsph

project = html_title = "symsph"
version = symsph.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
default_role = "literal"
autodoc_typehints = "none"  # the docstrings give the shapes
autodoc_member_order = "bysource"
add_module_names = False
napoleon_use_ivar = True
napoleon_use_rtype = napoleon_attr_annotations = False
html_theme = "furo"
html_math_renderer = "mathml"
html_show_copyright = html_show_sourcelink = False
html_static_path, html_css_files = ["_static"], ["site.css"]


def _mathematics(writer: Any, node: Any) -> None:
    """MathML needs no script, so the site can be read offline."""
    block = isinstance(node, nodes.math_block)
    text = convert(node.astext(), display="block" if block else "inline")
    text = re.sub("<m[io]>(sin|cos|exp|dim)</m[io]>", r'<mi class="function">\1</mi>', text)
    writer.body.append(f'<div class="formula">{text}</div>' if block else text)
    raise nodes.SkipNode


def _plain_bars(app: Any, what: str, name: str, own: Any, options: Any, lines: list[str]) -> None:
    """In a docstring, |x| is a size, and not a substitution."""
    lines[:] = [line if ">>>" in line else line.replace("|", "∣") for line in lines]


def setup(app: Any) -> None:
    app.add_html_math_renderer("mathml", (_mathematics, None), (_mathematics, None))
    app.connect("autodoc-process-docstring", _plain_bars)
