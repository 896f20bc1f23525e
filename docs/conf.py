"""Sphinx configuration."""

from gt_levy import __version__ as release  # noqa: F401

project = "gt_levy"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx.ext.viewcode"]
html_theme = "furo"
html_show_copyright = False
autodoc_typehints = "none"
autodoc_member_order = "bysource"
default_role = "code"
napoleon_use_rtype = False
myst_heading_anchors = 2
