"""What the manual names is in the product, and each reason and warning code is in the manual."""

import re
from pathlib import Path

import typer

import fieldsweep
from fieldsweep.cli import _program_for

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*/*.md"))]
MANUAL = "\n".join(page.read_text("utf-8") for page in PAGES)
SOURCE = "\n".join(
    path.read_text("utf-8")
    for folder in ("app", "drivers", "sim")
    for path in sorted((ROOT / folder).rglob("*.py"))
)
CODE = r"[a-z][a-z0-9-]+"


def test_every_code_is_explained():
    codes = set(re.findall(rf'(?:(?:Finding|Notice|finding)\(\s*|notices\[)"({CODE})"', SOURCE))
    named = set(re.findall(r"(?:Finding|Notice|finding)\(\s*([A-Z_]+),", SOURCE))
    for names, values in re.findall(rf'(?m)^([A-Z_, ]+) = ((?:"{CODE}"(?:, )?)+)', SOURCE):
        constants = zip(names.split(", "), re.findall(CODE, values), strict=False)
        codes.update(code for name, code in constants if name in named)
    rows = "\n".join(re.findall(r"(?m)^\|.*", MANUAL))
    assert len(codes) > 100
    assert sorted(code for code in codes if f"`{code}`" not in rows) == []


def test_every_explained_code_exists():
    tables = re.findall(r"(?m)^\| (?:Code|Reason|Warning) \|.*\n((?:\|.*\n)+)", MANUAL)
    first_cells = re.findall(r"(?m)^\|([^|]+)", "".join(tables))
    codes = set(re.findall(f"`({CODE})`", "".join(first_cells)))
    assert len(codes) > 100
    assert sorted(code for code in codes if f'"{code}"' not in SOURCE) == []


def flags_of(command):
    own = {flag for option in command.params for flag in (*option.opts, *option.secondary_opts)}
    return own.union(*map(flags_of, getattr(command, "commands", {}).values()))


def test_every_flag_exists():
    known = flags_of(typer.main.get_command(_program_for(["--help"]))) | {"--help"}
    known.update(re.findall(r'add_argument\(\s*"([^"]+)', SOURCE))  # the simulator's own
    pages = [page for page in PAGES if page.parent.name in ("guide", "reference") and page.stem != "install"]
    flags = {flag for page in pages for flag in re.findall(f"[` ](--{CODE})", page.read_text("utf-8"))}
    assert len(flags) > 100
    assert sorted(flags - known) == []


def test_every_menu_entry_exists():
    entries = re.findall(r"\*\*[A-Z]\w+ [→>] ([^*]+)\*\*", " ".join(MANUAL.split()))
    labels = SOURCE.replace("&", "")
    assert len(entries) > 10
    assert [entry for entry in entries if f'"{entry}' not in labels] == []


def test_every_public_name_is_shown():
    page = (ROOT / "docs" / "reference" / "python.md").read_text("utf-8")
    assert [name for name in fieldsweep.__all__ if not re.search(rf"`{name}[`(]", page)] == []
