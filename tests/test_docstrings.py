"""Every public name is documented, and every docstring's examples give what they show."""

import doctest
import importlib
import inspect
import pkgutil
from pathlib import Path

import pytest

import fastrng

SOURCE = Path(fastrng.__file__).parent
PACKAGES = ["fastrng"] + [
    f"fastrng.{found.name}" for found in pkgutil.iter_modules([str(SOURCE)]) if found.name[0] != "_"
]
WITH_EXAMPLES = [
    ".".join(path.relative_to(SOURCE.parent).with_suffix("").parts).removesuffix(".__init__")
    for path in sorted(SOURCE.rglob("*.py"))
    if ">>> " in path.read_text()
]


def own_docstring(member):
    """A dataclass that has none is given its signature."""
    text = member.__doc__ or ""
    return "" if text.startswith(f"{member.__name__}(") else text


@pytest.mark.parametrize("package", PACKAGES)
def test_every_public_name_has_a_docstring_with_an_example(package):
    """Constants are exempt, and errors need no example."""
    module = importlib.import_module(package)
    lacking = []
    for name in module.__all__:
        member = getattr(module, name)
        if inspect.isclass(member) or inspect.isroutine(member):
            is_error = inspect.isclass(member) and issubclass(member, Exception)
            if not (text := own_docstring(member)) or not (is_error or ">>> " in text):
                lacking.append(name)
    assert not lacking, f"no docstring, or no example: {', '.join(lacking)}"


def test_the_reference_has_every_public_package():
    assert [f"fastrng.{name}" for name in fastrng._PACKAGES] == PACKAGES[1:]


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_the_examples_give_what_they_show(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "Agg")
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    outcome = doctest.testmod(importlib.import_module(name), optionflags=flags, verbose=False)
    assert outcome.failed == 0
