"""The rules of the layout that import-linter cannot hold."""

import ast
import graphlib
from pathlib import Path

ROOT = Path(__file__).parents[1]
PACKAGES = ROOT / "metaro", ROOT / "plugins/metaro_plugins", ROOT / "problems/metaro_problems"
SOURCES = {
    ".".join(path.relative_to(package.parent).with_suffix("").parts).removesuffix(".__init__"): path
    for package in PACKAGES
    for path in package.rglob("*.py")
}
TREES = {name: ast.parse(path.read_bytes()) for name, path in SOURCES.items()}


def run_time_imports(node):
    """The modules of ours that the code imports, within functions too."""
    if isinstance(node, ast.If) and "TYPE_CHECKING" in ast.unparse(node.test):
        node = ast.Module(node.orelse, [])
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names if alias.name in SOURCES)
    elif isinstance(node, ast.ImportFrom) and node.module in SOURCES:
        for alias in node.names:
            yield full if (full := f"{node.module}.{alias.name}") in SOURCES else node.module
    for child in ast.iter_child_nodes(node):
        yield from run_time_imports(child)


def private_writes(tree):
    """The private fields that the code sets, or whose items it sets: (owner, field, line)."""
    for node in ast.walk(tree):
        if isinstance(getattr(node, "ctx", None), ast.Store):
            target = node.value if isinstance(node, ast.Subscript) else node
            if isinstance(target, ast.Attribute) and target.attr[0] == "_" != target.attr[1]:
                yield ast.unparse(target.value), target.attr, node.lineno


def test_no_modules_import_each_other_not_even_within_functions():
    graph = {name: set(run_time_imports(tree)) - {name} for name, tree in TREES.items()}
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(SOURCES)


def test_private_fields_are_written_only_from_their_own_folder():
    owned = set()
    for name, tree in TREES.items():
        fields = [field for owner, field, _ in private_writes(tree) if owner == "self"]
        declared = (node.target for node in ast.walk(tree) if isinstance(node, ast.AnnAssign))
        fields += [target.id for target in declared if isinstance(target, ast.Name)]
        owned |= {(SOURCES[name].parent, field) for field in fields}
    ours = {field for _, field in owned}
    assert [
        f"{name}, line {line}: {owner}.{field}"
        for name, tree in TREES.items()
        for owner, field, line in private_writes(tree)
        if field in ours and (SOURCES[name].parent, field) not in owned
    ] == []


def test_the_engine_has_at_most_four_loose_modules():
    assert len([path for path in PACKAGES[0].glob("*.py") if path.name[:2] != "__"]) <= 4
