"""Every argument of the public interface is explained, and the examples run as written."""

import doctest
import inspect
import re

import pytest

import geo_hyperstar as gh

# Other calls make these, so their constructors are internal.
NOT_CONSTRUCTED = {"Backtest", "Hyperpath", "Itinerary", "Network", "Sweep"}
MAIN_CALLS = [
    *("Network.from_file", "Network.from_graph", "Network.from_lines", "sample_network"),
    *("Profile", "Profile.from_observations", "backtest", "compare", "save"),
    *("Router.route", "Router.sweep", "Router.with_closure", "Router.with_slowdown"),
    *("Router.matrix", "Router.loads", "Router.isochrones", "Router.trips"),
]


def public_callables():
    for name in gh.__all__:
        member = getattr(gh, name)
        if inspect.isclass(member) and issubclass(member, Exception):
            continue
        yield name, member
        if inspect.isclass(member):
            for method_name, method in inspect.getmembers(member, callable):
                if not method_name.startswith("_"):
                    yield f"{name}.{method_name}", method


def explained(call):
    """Return the names in the Parameters section that have indented text under them."""
    section = re.search(
        r"^Parameters\n-+\n(.*?)(?=^[\w ]+\n-+$|\Z)", inspect.getdoc(call) or "", re.M | re.S
    )
    headings = re.findall(r"^(\S.*)\n +\S", section[1], re.M) if section else []
    return {name.strip(" *") for heading in headings for name in heading.split(":")[0].split(",")}


def examples(name):
    text = inspect.getdoc(CALLS[name]) or ""
    # The globals are empty, so an example works when it is pasted into a new notebook.
    return doctest.DocTestParser().get_doctest(text, {}, name, None, None)


CALLS = dict(public_callables())


@pytest.mark.parametrize("name", [name for name in CALLS if name not in NOT_CONSTRUCTED])
def test_the_docstring_explains_exactly_the_parameters(name):
    call = CALLS[name]
    assert inspect.getdoc(call)
    assert explained(call) == set(inspect.signature(call).parameters) - {"self"}


def test_a_name_with_no_text_under_it_is_not_explained():
    def call():
        """Mention `aside`.

        Parameters
        ----------
        bare
        first, second : int
            Two numbers.

        Returns
        -------
        total
            Their sum.
        """

    assert explained(call) == {"first", "second"}


def test_the_main_calls_have_examples():
    assert [name for name in MAIN_CALLS if not examples(name).examples] == []


@pytest.mark.parametrize("name", [name for name in CALLS if examples(name).examples])
def test_the_example_gives_what_it_shows(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    report = []
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.NORMALIZE_WHITESPACE)
    assert runner.run(examples(name), out=report.append).failed == 0, "".join(report)
