"""The manual keeps up with the product: its commands parse, its links lead somewhere, and it names the whole API."""

import re
import shlex
from fnmatch import fnmatchcase
from pathlib import Path

import pytest
from typer.main import get_command

import railnet
from railnet_cli.main import app

ROOT = Path(__file__).resolve().parents[1]
PAGES = {path.name: path for path in (ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")))}
COMMANDS = get_command(app).commands


def text_of(path):
    return path.read_text("utf-8")


def examples():
    for name, path in PAGES.items():
        for block in re.findall(r"```sh\n(.*?)```", text_of(path), re.DOTALL):
            for line in block.replace("\\\n", "").splitlines():
                if line.startswith("railnet "):
                    yield pytest.param(shlex.split(line, comments=True)[1:], id=f"{name}: {line[:50]}")


@pytest.mark.parametrize("words", list(examples()))
def test_every_example_is_a_command_line_that_railnet_takes(words):
    name, *arguments = words
    assert COMMANDS[name].make_context(name, arguments).args == []


@pytest.mark.parametrize("name", COMMANDS)
def test_every_flag_is_in_the_manual(name):
    documented = set(re.findall(r"--[a-z-]+", "".join(map(text_of, PAGES.values()))))
    assert {flag for option in COMMANDS[name].params for flag in option.opts if flag[0] == "-"} <= documented


def test_every_public_name_exists_and_is_in_the_manual():
    listed = re.findall(r"`(\w+\*?)`", text_of(PAGES["python.md"]))
    for name in railnet.__all__:
        assert getattr(railnet, name).__doc__, name
        assert any(fnmatchcase(name, pattern) for pattern in listed), name


@pytest.mark.parametrize("name", PAGES)
def test_every_link_leads_to_a_file_and_its_heading(name):
    for file, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]+))?\)", text_of(PAGES[name])):
        target = PAGES[name].parent / (file or name)
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.+)", text_of(target), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
