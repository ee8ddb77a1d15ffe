"""The site that `make docs` builds: the README, these pages, and a reference from docstrings.

Its source folder is the whole checkout, so that a link works alike here and in a repository's view.
"""

import inspect
import re
from pathlib import Path

import fastrng

DOCS = Path(__file__).parent

project = "fastrng"
release = fastrng.__version__
root_doc = "README"
include_patterns = ["*.md", "docs/**"]
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.autosummary", "sphinx.ext.napoleon"]

myst_heading_anchors = 4
default_role = "literal"
smartquotes = False  # it would turn the dashes of --options into one
autodoc_typehints = "none"
autodoc_preserve_defaults = True
autodoc_inherit_docstrings = False  # those of numpy link to its own manual
suppress_warnings = ["ref.python"]  # a word in a type, such as "matrix", may name several things
autosummary_generate = False
napoleon_google_docstring = False
napoleon_use_ivar = True
napoleon_use_rtype = False

html_theme = "furo"
html_title = project
html_copy_source = False
html_show_copyright = False


def reference_page(module):
    members = {name: getattr(module, name) for name in sorted(module.__all__, key=str.lower)}
    names = [name for name, member in members.items() if not inspect.ismodule(member)]
    lines = [module.__name__, "=" * len(module.__name__), "", f".. automodule:: {module.__name__}"]
    lines += ["", ".. autosummary::", "   :nosignatures:", "", *(f"   {name}" for name in names)]
    for name in names:
        if inspect.isclass(members[name]):
            inherited = "BaseException, BitGenerator, dict, tuple"
            lines += [
                "",
                f".. autoclass:: {name}",
                "   :members:",
                f"   :inherited-members: {inherited}",
            ]
        else:
            lines += ["", f".. auto{'function' if callable(members[name]) else 'data'}:: {name}"]
    return "\n".join(lines) + "\n"


def write_reference(app):
    (DOCS / "reference").mkdir(exist_ok=True)
    for module in (fastrng, *(getattr(fastrng, name) for name in fastrng._PACKAGES)):
        (DOCS / "reference" / f"{module.__name__}.rst").write_text(reference_page(module))


def add_contents(app, name, source):
    """The manual's pages stand in the order of the README's table."""
    if name == root_doc:
        table = "".join(re.findall(r"^\|.*", source[0], re.M))
        parts = {
            "Manual": list(dict.fromkeys(re.findall(r"\]\((docs/[\w-]+)\.md", table))),
            "Reference": ["docs/reference/*"],
            "Project": ["CHANGELOG", "CONTRIBUTING"],
        }
        for caption, pages in parts.items():
            options = [":hidden:", ":glob:", f":caption: {caption}"]
            source[0] += "\n".join(["\n```{toctree}", *options, *pages, "```\n"])


def keep_bars(app, what, name, member, options, lines):
    """In a docstring's prose, |x| is an absolute value and not a substitution."""
    for number, line in enumerate(lines):
        if line.lstrip().startswith(">>>"):
            break
        lines[number] = re.sub(r"(`[^`]*`)|\|", lambda match: match[1] or r"\|", line)


def write_index(app, error):
    if not error:
        (app.outdir / "index.html").write_bytes((app.outdir / f"{root_doc}.html").read_bytes())


def setup(app):
    app.connect("builder-inited", write_reference)
    app.connect("source-read", add_contents)
    app.connect("autodoc-process-docstring", keep_bars, priority=400)  # before napoleon
    app.connect("build-finished", write_index)
