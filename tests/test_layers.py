import ast
from collections import Counter
from pathlib import Path

import sumo_opt

LAYERS = """errors wording progress cleanup processes kernels model sumo motion inputs check solvers
simulation controllers retiming measures report runs sites study cli"""
APART = {
    "check": {"sumo", "motion", "inputs"},
    "solvers": {"sumo", "inputs"},
    "simulation": {"motion", "inputs", "solvers"},
}


def test_imports_run_one_way():
    root, layers = Path(sumo_opt.__file__).parent, LAYERS.split()
    for k, layer in enumerate(layers):
        files = [*root.glob("jit.py")] * (layer == "kernels")
        files += [*root.glob(f"{layer}.py"), *root.glob(f"{layer}/**/*.py")]
        nodes = [node for file in files for node in ast.walk(ast.parse(file.read_text(encoding="utf-8")))]
        modules = [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
        used = {module.split(".")[1] for module in modules if module.startswith("sumo_opt.")}
        assert files
        assert used - {"jit"} <= set(layers[: k + 1]) - APART.get(layer, set()), layer


def test_no_two_classes_share_a_name():
    texts = (file.read_text(encoding="utf-8") for file in Path(sumo_opt.__file__).parent.rglob("*.py"))
    modules = [ast.parse(text) for text in texts]
    # A class may be defined twice in one module: for mypy, and for running.
    own = ({node.name for node in ast.walk(each) if isinstance(node, ast.ClassDef)} for each in modules)
    counts = Counter(name.lstrip("_") for names in own for name in names)
    assert counts["Scenario"] == 1
    assert [name for name, count in counts.items() if count > 1] == []


def test_no_leaf_is_handed_an_array_by_what_it_calls():
    """It would never be freed."""
    texts = (file.read_text(encoding="utf-8") for file in Path(sumo_opt.__file__).parent.rglob("*.py"))
    functions = [node for text in texts for node in ast.parse(text).body if isinstance(node, ast.FunctionDef)]

    def marked(*decorators):
        return [f for f in functions if {ast.unparse(d) for d in f.decorator_list} & set(decorators)]

    def names_in(node):
        return {each.id for each in ast.walk(node) if isinstance(each, ast.Name)}

    plain = {"bool", "int", "float", "tuple", "range", "Clash"}
    with_arrays = {f.name for f in marked("kernel", "routine") if names_in(f.returns) - plain}
    assert "room_of" in with_arrays
    for leaf in marked("leaf"):
        called = {ast.unparse(each.func) for each in ast.walk(leaf) if isinstance(each, ast.Call)}
        assert not called & with_arrays, leaf.name
        # numba's reductions make an array, and compile in a leaf only if a routine has used them before.
        assert not [name for name in called if name.endswith((".max", ".min", ".sum"))], leaf.name
        assert names_in(leaf.returns) <= plain, leaf.name
