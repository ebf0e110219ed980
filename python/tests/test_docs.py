"""The examples in docs/python.md, in the package's README and in the docstrings."""

import doctest
import inspect
import re

import pytest

import ravel


def assert_examples_pass(text, name):
    test = doctest.DocTestParser().get_doctest(text, {"ravel": ravel}, name, name, 0)
    failed, attempted = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(test)
    assert not failed
    return attempted


@pytest.mark.parametrize("page", ["docs/python.md", "python/README.md"])
def test_pages(checkout, monkeypatch, page):
    monkeypatch.chdir(checkout / "samples")
    assert assert_examples_pass(re.sub("(?m)^```.*", "", (checkout / page).read_text()), page)


def public_objects():
    for module in ravel, ravel.shingle:
        yield module.__name__, module
        for name in module.__all__:
            item = getattr(module, name)
            yield name, item
            if inspect.isclass(item):
                members = (member for member in vars(item) if not member.startswith("_"))
                yield from ((f"{name}.{member}", getattr(item, member)) for member in members)


@pytest.mark.parametrize(("name", "item"), list(public_objects()), ids=lambda it: it if isinstance(it, str) else "")
def test_docstrings(name, item):
    assert item.__doc__
    assert_examples_pass(inspect.cleandoc(item.__doc__), name)
