"""The manual as a site: `make docs`."""

import sys
from pathlib import Path

import zoi_rs

sys.path.insert(0, str(Path(__file__).with_name("site")))

project = "zoi-rs"
author = "The zoi-rs developers"
copyright = author
release = zoi_rs.__version__

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "gallery", "reference"]
myst_heading_anchors = 4
# Dashes in options and quotes in code must stay as they are typed.
smartquotes = False
default_role = "code"
autodoc_typehints = "none"
autodoc_member_order = "bysource"
napoleon_use_ivar = True

html_theme = "furo"
html_title = "zoi-rs"
html_copy_source = False
