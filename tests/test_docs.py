"""The manual's examples run, and its links lead somewhere."""

import re
import shlex
from pathlib import Path

import pytest

from tests.programs import run_cli

ROOT = Path(__file__).parents[1]
PAGES = {page.name: page for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
TEXTS = {name: page.read_text("utf-8") for name, page in PAGES.items()}
PYTHON = {
    name: blocks
    for name, text in TEXTS.items()
    if (blocks := re.findall(r"(?<!<!-- not run -->\n)```python\n(.*?)```", text, re.DOTALL))
}
OFFLINE_COMMAND = re.compile(r"^geo-hyperstar (\w+ sample .*|profile init .*)", re.MULTILINE)
COMMANDS = {
    name: commands
    for name, text in TEXTS.items()
    if (commands := OFFLINE_COMMAND.findall(text.replace("\\\n", "")))
}


@pytest.mark.parametrize("page", PYTHON)
def test_python_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for block in PYTHON[page]:
        exec(compile(block, page, "exec"), names)
    assert "gh" in names


@pytest.mark.parametrize("page", COMMANDS)
def test_commands_on_the_bundled_city_run(page, tmp_path):
    for command in COMMANDS[page]:
        done = run_cli(*shlex.split(command, comments=True), cwd=tmp_path)
        assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", TEXTS[page])
    assert [target for target in targets if not (PAGES[page].parent / target).exists()] == []
    assert page == "README.md" or f"(docs/{page})" in TEXTS["README.md"]
