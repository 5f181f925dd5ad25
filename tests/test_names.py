import ast
from collections import Counter
from pathlib import Path


def test_no_two_classes_share_a_name():
    """So that a search for a name finds one thing."""
    root = Path(__file__).parents[1]
    paths = [path for folder in ("app", "drivers", "sim") for path in (root / folder).rglob("*.py")]
    nodes = [node for path in paths for node in ast.parse(path.read_text(encoding="utf-8")).body]
    names = Counter(node.name for node in nodes if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []
