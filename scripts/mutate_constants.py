"""Shows that tests notice a wrong constant in the default method.

Each named number in the given files is negated, and then doubled, in a copy of the project. The
default's own tests run on that copy, and then the pinned figures. It fails if a change passes both.

    python scripts/mutate_constants.py [FILE ...]
"""

import ast
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).absolute().parent.parent
_DEFAULT = ROOT / "forecaster" / "methods" / "ensemble"
_PINS = ["tests/test_pinned.py", "-k", "ensemble"]


def mutants(source: str) -> Iterator[tuple[str, str]]:
    """Each change in words, and the source that it gives."""
    tree = ast.parse(source)
    for statement in tree.body:
        if not isinstance(statement, ast.Assign) or not ast.unparse(statement.targets[0]).isupper():
            continue
        for node in ast.walk(statement.value):
            if isinstance(node, ast.Constant) and isinstance(number := node.value, int | float):
                for node.value in (-number, 2 * number) if number else (1,):
                    yield ast.unparse(statement)[:70], ast.unparse(tree)
                node.value = number


def _fails(copy: Path, tests: list[str]) -> bool:
    command = [sys.executable, "-m", "pytest", "-q", "-x", "-p", "no:cacheprovider", *tests]
    variables = os.environ | {"PYTHONPATH": str(copy), "PYTHONDONTWRITEBYTECODE": "1"}
    variables.pop("FORECASTER_TEST_DATA", None)
    return subprocess.run(command, cwd=copy, env=variables, capture_output=True).returncode != 0


def main(files: list[Path]) -> int:
    survivors = 0
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder)
        for name in ("forecaster", "tests", "sql", "templates", "jobs"):
            shutil.copytree(ROOT / name, copy / name, ignore=shutil.ignore_patterns("*.pyc"))
        shutil.copy(ROOT / "pyproject.toml", copy)
        own = sorted(map(str, copy.glob("tests/methods/test_ensemble*.py")), reverse=True)
        if _fails(copy, own) or _fails(copy, _PINS):
            sys.exit("The tests fail before any change.")
        for file in files:
            target = copy / file.absolute().relative_to(ROOT)
            source = target.read_text("utf-8")
            for change, changed in mutants(source):
                target.write_text(changed, "utf-8")
                caught = "its tests" if _fails(copy, own) else _fails(copy, _PINS) and "pins"
                survivors += not caught
                print(f"{file.name}: {change}: {caught or 'NOT CAUGHT'}", flush=True)
            target.write_text(source, "utf-8")
    return int(survivors > 0)


if __name__ == "__main__":
    sys.exit(main([Path(name) for name in sys.argv[1:]] or sorted(_DEFAULT.rglob("*.py"))))
