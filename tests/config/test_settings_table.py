"""These tests compare the settings tables of docs/deployment.md with the variables that the code reads."""

import ast
import re
from pathlib import Path

ROOT = Path(__file__).parents[2]
READERS = re.compile(r"_?env\.\w+|os\.environ\.(get|setdefault)|os\.getenv|_seconds|_rate|_count|_address")
ROWS = re.findall(r"^\| `([A-Z_0-9]+)` \| (.*?) \| .* \|$", (ROOT / "docs/deployment.md").read_text(), re.M)


def read_by(node, constants):
    """Return the variable that this piece of code reads and the expression of its default, or None."""
    match node:
        case ast.BoolOp(ast.Or(), [first, default]) if found := read_by(first, constants):
            return found[0], default
        case ast.Call(function, [name, *rest], keywords) if READERS.fullmatch(ast.unparse(function)):
            defaults = rest + [each.value for each in keywords if each.arg == "default"]
            default = defaults[0] if defaults else None
        case ast.Compare(name, [ast.In()], [place]) | ast.Subscript(place, name):
            if ast.unparse(place) != "os.environ":
                return None
            default = None
        case _:
            return None
    variable = name.value if isinstance(name, ast.Constant) else constants.get(ast.unparse(name))
    return variable and (variable, default)


def variables_read():
    for folder in ("config", "brokers", "auctions", "settlement"):
        for path in (ROOT / folder).rglob("*.py"):
            if re.search(r"\b(environ|getenv)\b", source := path.read_text()):
                constants = dict(re.findall(r'^(\w+) = "(\w+)"$', source, re.M))
                yield from filter(None, (read_by(node, constants) for node in ast.walk(ast.parse(source))))


def test_the_tables_list_every_variable_that_is_read_and_no_other():
    assert sorted(name for name, _default in ROWS) == sorted({name for name, _default in variables_read()})


def test_each_default_that_the_code_spells_out_is_the_documented_one():
    in_code = {
        name: str(default.value).lower()
        for name, default in variables_read()
        if isinstance(default, ast.Constant) and default.value not in ("", None)
    }
    documented = {name: found[1] for name, text in ROWS if (found := re.match("`([^`<]*)`", text))}
    assert documented == in_code
