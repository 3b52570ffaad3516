"""The direction of imports, as docs/architecture.md lays it down."""

import ast
import re
from collections import Counter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
_PAGE = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
ORDER = re.findall(r"^\|[\w ]*\| `(\w+)` \|", _PAGE.split("## ")[1], re.MULTILINE)


def imported(path):
    """Every module that the file or package imports, also inside a function."""
    for file in path.rglob("*.py") if path.is_dir() else [path.with_suffix(".py")]:
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name.split(".") for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield from (f"{node.module}.{alias.name}".split(".") for alias in node.names)


def test_the_page_names_every_package():
    library = ROOT / "nyicap"
    paths = [*library.glob("*.py"), *(path.parent for path in library.glob("*/__init__.py"))]
    assert sorted(ORDER) == sorted(path.stem for path in paths if not path.stem.startswith("_"))


@pytest.mark.parametrize("package", ORDER)
def test_a_package_imports_only_those_below_it(package):
    modules = list(imported(ROOT / "nyicap" / package))
    above = ORDER[: ORDER.index(package)]
    assert [name for name in modules if name[0] == "nyicap" and set(name[1:2]) & set(above)] == []
    assert [name for name in modules if name[0] in ("assets", "pipelines")] == []


@pytest.mark.parametrize("folder", ["model/step", "adequacy/engine"])
def test_a_loop_imports_only_code_that_the_name_of_its_machine_code_covers(folder):
    """Or an edit elsewhere would leave old machine code in use."""
    own = [".".join(name) for name in imported(ROOT / "nyicap" / folder) if name[0] == "nyicap"]
    covered = "nyicap.market.", f"nyicap.{folder.replace('/', '.')}."
    assert [name for name in own if not name.startswith(covered)] == []


def test_no_class_name_is_used_twice():
    files = [file for name in ("nyicap", "assets") for file in (ROOT / name).rglob("*.py")]
    nodes = (node for file in files for node in ast.walk(ast.parse(file.read_bytes())))
    names = Counter(node.name.lstrip("_") for node in nodes if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []


def test_assets_do_not_import_the_definitions():
    assert "pipelines" not in {name[0] for name in imported(ROOT / "assets")}
