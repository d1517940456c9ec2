"""Only one module knows Hydra's private API. Import contracts cannot see into other packages."""

import ast
from pathlib import Path

import distsb
from distsb._settings import hydra_adapter

PACKAGE = Path(distsb.__file__).parent


def private_methods():
    classes = (each for each in vars(hydra_adapter).values() if isinstance(each, type))
    hydras = {base for each in classes for base in each.mro() if base.__module__[:6] == "hydra."}
    return {
        name
        for base in hydras
        for name, member in vars(base).items()
        if name.startswith("_") and not name.endswith("_") and callable(member)
    }


def test_nothing_but_the_adapter_names_a_private_module_or_method_of_hydra():
    private, naming = private_methods(), set()
    assert "_load_single_config" in private
    for file in PACKAGE.rglob("*.py"):
        source = file.read_text("utf-8")
        if "hydra" not in source:
            continue
        nodes = list(ast.walk(ast.parse(source)))
        names = {getattr(node, field, None) for node in nodes for field in ("attr", "name")}
        if "hydra._" in source or names & {"_internal", *private}:
            naming.add(file)
    assert naming == {Path(hydra_adapter.__file__)}
