import ast
import re
import subprocess
import sys
import tomllib
import zipfile
from importlib.metadata import packages_distributions, requires

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.support.stack import ROOT

PACKAGES = ("config", "brokers", "auctions", "settlement")
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
DECLARED = [Requirement(line) for line in PROJECT["dependencies"]]
FOR_S3 = [Requirement(line) for line in PROJECT["optional-dependencies"]["s3"]]
S3_MODULE = ROOT / "brokers" / "lib" / "s3_storage.py"
PINNED = {
    canonicalize_name(name): version
    for name, version in re.findall(r"^(\S+)==(\S+)", (ROOT / "requirements.txt").read_text(), re.MULTILINE)
}
FIRST_PAGE = """
import re, config
from django.core.management import call_command
from django.test import Client
from django.urls import reverse
call_command("migrate", verbosity=0)
client = Client(headers={"Host": "localhost"})
spanish = client.get(reverse("sign_in")).text
english = client.post(reverse("language"), {"language": "en", "next": reverse("sign_in")}, follow=True).text
files = re.findall('"(/static/[^"]+)"', spanish)
assert any(".css" in path for path in files) and all(client.get(path).status_code == 200 for path in files)
assert "<title>Ingresar" in spanish and "<title>Sign in" in english
print(config.__file__)
"""


def needed_by(requirements):
    """Return the names of these packages and of all that they depend on."""
    for requirement in requirements:
        yield canonicalize_name(requirement.name)
        extras = requirement.extras or {""}
        yield from needed_by(
            further
            for further in map(Requirement, requires(requirement.name) or [])
            if not further.marker or any(further.marker.evaluate({"extra": extra}) for extra in extras)
        )


def imported_by(paths):
    for path in paths:
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                yield from (alias.name.partition(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                yield node.module.partition(".")[0]


def test_all_that_the_package_needs_is_pinned_within_its_range():
    assert set(needed_by(DECLARED)) - set(PINNED) == set()
    assert [need for need in DECLARED if PINNED[canonicalize_name(need.name)] not in need.specifier] == []


def test_the_source_imports_only_what_the_package_installs():
    owners = packages_distributions()
    source = {path for package in PACKAGES for path in (ROOT / package).rglob("*.py")}
    for paths, requirements in ((source - {S3_MODULE}, DECLARED), ([S3_MODULE], FOR_S3)):
        installed = set(needed_by(requirements))
        modules = set(imported_by(paths)) - sys.stdlib_module_names - set(PACKAGES)
        assert {
            name for name in modules if not installed & set(map(canonicalize_name, owners[name]))
        } == set()


@pytest.mark.sqlite
def test_the_wheel_serves_styled_pages_in_both_languages_away_from_the_checkout(stack, tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    installed = tmp_path / "installed"
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(installed)
    assert {path.name for path in installed.iterdir() if path.suffix != ".dist-info"} == set(PACKAGES)

    stack.copy_blank_database()
    command = [sys.executable, "-c", "from config.cli import main; main()", "shell", "-v0", "-c", FIRST_PAGE]
    result = subprocess.run(command, cwd=installed, env=stack.environment, capture_output=True, text=True)

    assert result.returncode == 0, result.stderr
    assert result.stdout.startswith(str(installed))
