import ast
from pathlib import Path

import sumo_opt

LAYERS = """errors progress compiled model engine motion inputs check solvers simulation controllers
retiming results report runs study cli"""
APART = {
    "check": {"engine", "motion", "inputs"},
    "solvers": {"engine", "inputs"},
    "simulation": {"motion", "inputs", "solvers"},
}


def test_imports_run_one_way():
    root, layers = Path(sumo_opt.__file__).parent, LAYERS.split()
    for k, layer in enumerate(layers):
        files = [*root.glob(f"{layer}.py"), *root.glob(f"{layer}/**/*.py")]
        nodes = [node for file in files for node in ast.walk(ast.parse(file.read_text(encoding="utf-8")))]
        modules = [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
        used = {module.split(".")[1] for module in modules if module.startswith("sumo_opt.")}
        assert files
        assert used <= set(layers[: k + 1]) - APART.get(layer, set()), layer
