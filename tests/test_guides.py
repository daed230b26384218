"""These tests check the role guides and the manual's Python examples against the product."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


def interface_source():
    paths = [path for app in ("auctions", "brokers", "settlement") for path in (ROOT / app).rglob("*.py")]
    return "\n".join(path.read_text() for path in [*paths, *(ROOT / "templates").rglob("*.html")])


def is_a_label(name, source):
    """A name that ends in an ellipsis need only begin a label, since a figure may follow it."""
    ending = "" if name.endswith("…") else r"""\s?["'<{]"""
    label = re.escape(name.removesuffix("…"))
    return re.search(rf"""{label}(?:(?<=["'>}}]{label})|(?<=["'>}}]\s{label})){ending}""", source)


def test_every_name_that_a_guide_puts_in_bold_is_a_label_of_the_interface():
    source = interface_source()
    names = {
        (guide.name, name)
        for guide in (ROOT / "docs" / "guias").glob("*.md")
        for bold in re.findall(r"\*\*(.+?)\*\*", " ".join(guide.read_text().split()))
        for name in bold.split(" → ")
    }
    assert ("colocador.md", "Nuevo aviso") in names
    assert {each for each in names if not is_a_label(each[1], source)} == set()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("page", ["allocation.md", "files.md"])
def test_a_python_example_runs_and_uses_no_old_name(page):
    example = re.search(r"```python\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)[1]
    exec(example, {})
