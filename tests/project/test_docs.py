"""The examples of README.md and docs/ run, and their links lead somewhere.

Each page runs from top to bottom, in its own copy of the default workspace after `nyicap run`:
the lines of an sh block that start with `nyicap `, and every python and sql block. A block with
title="some/path" is written to that path instead. A scenario that no example runs is evaluated.
"""

import logging
import os
import re
import shlex
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
from click.testing import CliRunner

import nyicap
from nyicap.cli import main
from nyicap.warehouse.storage import query
from nyicap.warehouse.workspace import Workspace

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
FENCE = re.compile(r"^( *)```(\w*)(.*)\n((?:.*\n)*?) *```$", re.MULTILINE)
#: It serves until it is stopped; tests/pipeline tries it.
SERVER = "nyicap ui"


@dataclass(frozen=True)
class Example:
    line: int
    language: str
    text: str
    path: str | None = None


def examples(markdown):
    for fence in FENCE.finditer(markdown):
        indent, language, attributes, body = fence.groups()
        line = markdown.count("\n", 0, fence.start()) + 2
        body = re.sub(f"^{indent}", "", body, flags=re.MULTILINE)
        if title := re.search(r'title="(.+?)"', attributes):
            yield Example(line, language, body, title[1])
        elif language in ("python", "sql"):
            yield Example(line, language, body)
        elif language in ("sh", "bash", "shell"):
            yield from commands(body, line)


def commands(script, first_line):
    pending = ""
    for line, text in enumerate(script.splitlines(keepends=True), first_line):
        if pending or (text.startswith("nyicap ") and not text.startswith(SERVER)):
            pending += text
            try:
                shlex.split(pending.removesuffix("\n"), comments=True)
            except ValueError:
                continue  # A quotation or a backslash goes on in the next line.
            yield Example(line, "sh", pending.replace("\\\n", " ").strip())
            pending = ""
    assert not pending, f"a command never ends: {pending}"


def needs_a_shell(command):
    unquoted = re.sub(r"""'[^']*'|"[^"]*"|\s#.*""", "", command)
    return bool(re.search(r"[|<>;&$*]", unquoted))


def run_command(command):
    if needs_a_shell(command):
        alias = f'nyicap() {{ {shlex.quote(sys.executable)} -m nyicap "$@"; }}'
        done = subprocess.run(
            ["bash", "-eo", "pipefail", "-c", f"{alias}\n{command}"],
            capture_output=True,
            text=True,
            env=os.environ | {"PYTHONPATH": str(ROOT)},
            check=False,
        )
        assert done.returncode == 0, done.stderr
    else:
        arguments = shlex.split(command, comments=True)[1:]
        result = CliRunner().invoke(main, arguments, catch_exceptions=False)
        assert result.exit_code == 0, result.output


def run_examples(page):
    """In the current folder."""
    namespace = {"__name__": "__main__"}
    for example in examples(page.read_text(encoding="utf-8")):
        try:
            if example.path:
                Path(example.path).parent.mkdir(parents=True, exist_ok=True)
                Path(example.path).write_text(example.text, encoding="utf-8")
            elif example.language == "sh":
                run_command(example.text)
            elif example.language == "sql":
                assert query(Workspace(), example.text).height, "the query gives no rows"
            else:
                source = "\n" * (example.line - 1) + example.text
                exec(compile(source, str(page), "exec"), namespace)
        except Exception as error:
            error.add_note(f"in {page.name}, line {example.line}:\n{example.text}")
            raise
    for name in scenarios_never_run(page.read_text(encoding="utf-8")):
        assert nyicap.evaluate(name)["clearing_results"].height, name


def scenarios_never_run(markdown):
    """The scenarios that a page writes, and that none of its commands or programs names."""
    found = list(examples(markdown))
    used = " ".join(each.text for each in found if not each.path)
    paths = (Path(each.path) for each in found if each.path)
    return {p.stem for p in paths if p.parent.name == "scenarios" and p.stem not in used}


def anchors(page):
    """As GitHub makes them of the headings."""
    prose = FENCE.sub("", page.read_text(encoding="utf-8"))
    headings = re.findall(r"^#+ (.+)$", prose, re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def broken_links(page):
    prose = re.sub(r"`[^`\n]*`", "", FENCE.sub("", page.read_text(encoding="utf-8")))
    for link in re.findall(r"\]\(([^)\s]+)", prose):
        address = urlsplit(link)
        target = page.parent / unquote(address.path) if address.path else page
        if address.scheme:
            continue
        if not target.exists() or (
            address.fragment and target.suffix == ".md" and address.fragment not in anchors(target)
        ):
            yield link


def page_name(page):
    return page.relative_to(ROOT).as_posix()


@pytest.fixture(autouse=True)
def keep_logging(monkeypatch):
    """The command line takes over these loggers, which other tests listen to."""
    for logger in map(logging.getLogger, ("nyicap", "nyicap.progress")):
        for name in ("handlers", "propagate"):
            monkeypatch.setattr(logger, name, getattr(logger, name))


@pytest.mark.posix
@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if any(examples(page.read_text(encoding="utf-8")))],
    ids=page_name,
)
def test_the_examples_run(page, workspace_copy, monkeypatch):
    monkeypatch.chdir(workspace_copy.root)
    run_examples(page)


@pytest.mark.parametrize("page", PAGES, ids=page_name)
def test_relative_links_lead_to_a_file_and_its_heading(page):
    assert list(broken_links(page)) == []


@pytest.mark.posix
@pytest.mark.parametrize(
    "block",
    [
        "```sh\nnyicap sql \\\n  'SELECT nothing\n  FROM prices'\n```",
        "```sh\nnyicap nothing | cat\n```",
        "- Indented:\n\n  ```python\n  assert 1 == 2\n  ```",
        "```sql\nFROM prices WHERE year = 1066\n```",
    ],
)
def test_a_broken_example_is_noticed(block, built_workspace, tmp_path, monkeypatch):
    page = tmp_path / "page.md"
    page.write_text(f"# Title\n\n{block}\n")
    monkeypatch.chdir(built_workspace.root)
    with pytest.raises(AssertionError, match=r"in page\.md, line"):
        run_examples(page)


def test_a_broken_link_is_noticed(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("# A `b` c\n[1](#a-b-c) [2](page.md#d) [3](gone.md) [4](https://example.com)\n")
    assert list(broken_links(page)) == ["page.md#d", "gone.md"]
