"""The README's code, and the direction of imports."""

import ast
import re
from pathlib import Path

import mne_nmf

PACKAGE = Path(mne_nmf.__file__).parent
# A module may import from its own row and from the rows above it.
LAYERS = [
    {"_typing", "_runtime"},
    {"_input", "_solvers"},
    {"_summaries", "metrics", "datasets"},
    {"viz", "_saving"},
    {"_base"},
    {"_features", "_classifiers"},
    {"_decoding", "pipelines"},
    {"_report", "_cli", "__init__", "__main__", "__version__"},
]
APART = [{"_input", "_solvers"}, {"_features", "_classifiers"}]


def imports():
    for path in PACKAGE.rglob("*.py"):
        parts = path.relative_to(PACKAGE).with_suffix("").parts
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((parts[0], False, a.name.split(".")) for a in node.names)
            elif isinstance(node, ast.ImportFrom):
                stem = [*parts[: -node.level]] if node.level else []
                stem += node.module.split(".") if node.module else []
                yield from (
                    (parts[0], bool(node.level), [*stem, a.name]) for a in node.names
                )


def test_imports_follow_the_layers():
    rank = {name: index for index, row in enumerate(LAYERS) for name in row}
    pairs = {(source, target[0]) for source, own, target in imports() if own}
    assert ("_features", "_solvers") in pairs
    assert [p for p in pairs if rank[p[1]] > rank[p[0]] or set(p) in APART] == []


def test_no_private_name_of_another_library_is_imported():
    foreign = [target for _, own, target in imports() if not own]
    assert [t for t in foreign if any(part.startswith("_") for part in t)] == []


def test_the_readme_s_code_runs(tmp_path, monkeypatch, capsys):
    readme = (Path(__file__).parents[1] / "README.md").read_text(encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    exec("\n".join(re.findall(r"```python\n(.*?)```", readme, re.DOTALL)), {})
    assert "CSP + LDA" in capsys.readouterr().out
