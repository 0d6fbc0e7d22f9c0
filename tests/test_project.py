"""The README's code, the rooms, and the public names."""

import ast
import inspect
import json
import re
from pathlib import Path

import pytest
from public import public_members, public_names, public_objects

import mne_nmf

PACKAGE = Path(mne_nmf.__file__).parent
# A module may import from the rows above it.
LAYERS = [
    {"_typing", "_constants"},
    {"_runtime", "_threads", "_state", "_channels"},
    {"_quality", "_signal"},
    {"_input", "_solvers"},
    {"_summaries", "_interfaces", "metrics", "datasets"},
    {"viz", "_saving"},
    {"_base"},
    {"_factorizations", "_features", "_classifiers", "_extractors"},
    {"_decoders"},
    {"pipelines"},
    {"_evaluation"},
    {"__init__", "__version__"},
    {"_recordings"},
    {"_cli"},
    {"__main__"},
]


def imports():
    """Yield each import: its room, whether it is of our own code, and its path."""
    for path in PACKAGE.rglob("*.py"):
        parts = path.relative_to(PACKAGE).with_suffix("").parts
        room = parts[0]
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                for alias in node.names:
                    yield room, False, alias.name.split(".")
            elif isinstance(node, ast.ImportFrom):
                is_relative = node.level > 0
                module = []
                if is_relative:
                    module += parts[: -node.level]
                if node.module:
                    module += node.module.split(".")
                for alias in node.names:
                    yield room, is_relative, [*module, alias.name]


def test_imports_follow_the_layers():
    rank = {name: index for index, row in enumerate(LAYERS) for name in row}
    pairs = {(source, target[0]) for source, own, target in imports() if own}
    assert ("_factorizations", "_solvers") in pairs
    assert [(a, b) for a, b in pairs if a != b and rank[b] >= rank[a]] == []


def test_private_names_stay_in_their_room():
    """A private attribute is read from ``self``, or in the room that defines it."""
    defined, read = set(), set()
    for path in PACKAGE.rglob("*.py"):
        room = path.relative_to(PACKAGE).parts[0]
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.FunctionDef):
                defined.add((room, node.name))
            elif isinstance(node, ast.Attribute) and re.match("_[a-z]", node.attr):
                if ast.unparse(node.value) not in ("self", "super()"):
                    read.add((room, node.attr))
                elif isinstance(node.ctx, ast.Store):
                    defined.add((room, node.attr))
    assert read - defined == set()
    assert [
        t
        for _, own, t in imports()
        if own and re.match("_[a-z]", t[-1]) and t[-1] not in set().union(*LAYERS)
    ] == []


@pytest.mark.parametrize(
    "pinned", sorted(Path(__file__).parent.glob("saved/v*/api.json"))
)
def test_released_names_arguments_and_defaults_stay(pinned):
    now = public_names()
    for name, before in json.loads(pinned.read_text()).items():
        assert name in now
        assert [argument for argument in before if argument not in now[name]] == [], (
            name
        )
        by_place = [a for a in before if a[1] == "POSITIONAL_OR_KEYWORD"]
        assert now[name][: len(by_place)] == by_place, name
        added = [a for a in now[name] if a not in before and "VAR" not in a[1]]
        assert "required" not in [default for *_, default in added], name


def test_help_shows_signatures_that_can_be_read():
    functions = public_objects()
    for path, thing in public_objects().items():
        if isinstance(thing, type):
            for name, member in public_members(thing).items():
                functions[f"{path}.{name}"] = member

    too_long = {}
    for path, function in functions.items():
        signature = inspect.signature(function)
        annotations = [one.annotation for one in signature.parameters.values()]
        for annotation in [*annotations, signature.return_annotation]:
            shown = inspect.formatannotation(annotation)
            if len(shown) > 120:  # ArrayLike alone takes several hundred
                too_long[path] = shown
    assert too_long == {}


def test_no_private_name_of_another_library_is_imported():
    foreign = [target for _, own, target in imports() if not own]
    # Despite its underscores, __future__ is a public module of Python.
    foreign = [target for target in foreign if target[0] != "__future__"]
    assert [t for t in foreign if any(part.startswith("_") for part in t)] == []


def test_the_readme_s_code_runs(tmp_path, monkeypatch, capsys):
    readme = (Path(__file__).parents[1] / "README.md").read_text(encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    exec("\n".join(re.findall(r"```python\n(.*?)```", readme, re.DOTALL)), {})
    assert "CSP + LDA" in capsys.readouterr().out
