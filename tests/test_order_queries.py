"""Queries for orders start only in `auctions.selectors.orders`, and in the module that writes them."""

import ast
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
ALLOWED = ("auctions/selectors/orders/", "auctions/services/versions.py", "auctions/models/")
# The model's constants start no query.
CONSTANTS = ("Status", "LIVE")
# The offering's reverse manager, a join through it, and the model by its name.
INDIRECT = re.compile(
    r"(\w+__)?order_versions(__\w+)?|(auctions\.)?OrderVersion|.*auctions_orderversion.*", re.I
)


def is_the_model(node):
    return getattr(node, "id", None) == "OrderVersion" or getattr(node, "attr", None) == "OrderVersion"


def starts_a_query(node):
    match node:
        case ast.Attribute(value=owner, attr=name):
            return name == "order_versions" or (is_the_model(owner) and name not in CONSTANTS)
        case ast.Call(func=function, args=arguments, keywords=keywords):
            given = [*arguments, *(keyword.value for keyword in keywords)]
            return getattr(function, "id", None) != "isinstance" and any(map(is_the_model, given))
        case ast.alias(name="OrderVersion", asname=alias):
            return alias is not None
        case ast.keyword(arg=str(text)) | ast.Constant(value=str(text)):
            return bool(INDIRECT.fullmatch(text))
    return False


def lines_with_queries(source):
    return sorted({node.lineno for node in ast.walk(ast.parse(source)) if starts_a_query(node)})


def test_no_other_module_starts_a_query_for_orders():
    found = {
        f"{path.relative_to(ROOT).as_posix()}:{line}"
        for app in ("auctions", "brokers", "config", "settlement")
        for path in (ROOT / app).rglob("*.py")
        if "migrations" not in path.parts
        for line in lines_with_queries(path.read_text())
    }
    assert any(place.startswith(ALLOWED[0]) for place in found)
    assert {place for place in found if not place.startswith(ALLOWED)} == set()


def test_no_template_reads_an_offerings_orders():
    templates = [path for path in (ROOT / "templates").rglob("*") if path.is_file()]
    assert templates
    assert [path.name for path in templates if b"order_versions" in path.read_bytes()] == []


@pytest.mark.parametrize(
    "source",
    [
        "OrderVersion.objects.filter(offering=offering)",
        "models.OrderVersion._default_manager.all()",
        "offering.order_versions.count()",
        "Offering.objects.filter(order_versions__broker=broker)",
        "Offering.objects.annotate(count=Count('order_versions'))",
        "Security.objects.values('offerings__order_versions__price')",
        "get_object_or_404(OrderVersion, order_id=id)",
        "PreparedLookup(model=OrderVersion)",
        "apps.get_model('auctions', 'OrderVersion')",
        "cursor.execute('SELECT price FROM auctions_orderversion')",
        "from auctions.models import OrderVersion as Order",
    ],
)
def test_a_query_is_noticed(source):
    assert lines_with_queries(source) == [1]


def test_naming_the_model_is_no_query():
    source = "def is_new(order: OrderVersion): return order.status == OrderVersion.Status.ENTERED"
    assert lines_with_queries(source) == []
