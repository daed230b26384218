"""Each sentence that explains an award is checked against a book worked by hand."""

from decimal import Decimal

import pytest

from auctions import engine
from auctions.domain.reasons import OUTCOMES, Explainer

pytestmark = pytest.mark.django_db


def order(quantity, price="5", broker="X", **options):
    return {"broker": broker, "price": price and Decimal(price), "quantity": quantity, **options}


def keep(percent, below):
    return (engine.Criterion("", below, Decimal(percent)),)


# The terms, the book, and how its last order is explained.
CASES = [
    ({}, [order(100)], "filled", "Recibe todo lo que pidió."),
    (
        {"criteria": keep(40, 60)},
        [order(50)],
        "reduced",
        "el 40 %. De 50 conserva 20. Recibe todo lo que conserva.",
    ),
    ({"criteria": keep(0, 60)}, [order(50)], "excluded", "Criterio 1: En todos los segmentos, se excluyen"),
    (
        {"criteria": keep(40, 60)},
        [order(50, all_or_none=True)],
        "excluded",
        "Por ser todo o nada no puede reducirse",
    ),
    ({"criteria": keep(40, 60)}, [order(2)], "excluded", "no llega a un múltiplo"),
    ({}, [order(100), order(100)], "prorated", "100 × 100 disponibles ÷ 200 pedidos = 50."),
    ({}, [order(100), order(200)], "prorated", "= 66.66…, que sin decimales es 66. Suma 1 del saldo"),
    ({"prorata": "largest_remainder"}, [order(100), order(200)], "prorated", "va a las mayores fracciones."),
    (
        {"prorata": "truncate_by_broker"},
        [order(100), order(200)],
        "prorated",
        "Suma 1 del saldo de su corredor",
    ),
    ({"prorata": "time"}, [order(70), order(70)], "prorated", "a su turno quedaban 30."),
    (
        {"prorata": "time"},
        [order(100), order(70)],
        "nothing_left",
        "se agotó en órdenes con mayor prioridad.",
    ),
    (
        {"base": Decimal(5)},
        [order(10, "4")],
        "outside_base",
        "S/ 4.00, no alcanza la base del aviso, S/ 5.00.",
    ),
    ({"price": Decimal(5)}, [order(10, "4")], "outside_price", "lo fijado para adjudicar, S/ 5.00."),
    (
        {"price": Decimal(3)},
        [order(100), order(10, "4")],
        "priced_out",
        "mejores que la suya, S/ 4.00. La última atendida fue S/ 5.00.",
    ),
    ({}, [order(60), order(50, all_or_none=True)], "passed_over", "no cabía entera"),
    ({"minimum_total": 50}, [order(10)], "void", "No se adjudica ninguna orden."),
    (
        {"market_limit": 30},
        [order(100), order(20, None), order(40, None)],
        "market_limit",
        "fija el aviso. Prorrateo: 40 × 30 disponibles ÷ 60 pedidos = 20.",
    ),
    (
        {"market_limit": 50, "priority": "none"},
        [order(150), order(80, None)],
        "prorated",
        "entra en un prorrateo con factor 0.5 y le tocan 25.",
    ),
    (
        {"prorata": "bvrd", "minimum_award": 25},
        [order(160), order(40)],
        "dropped",
        "le tocaba 40 × 0.5 = 20, menos que la inversión mínima de 25",
    ),
    (
        {"prorata": "bvrd", "minimum_award": 25},
        [order(40), order(70), order(90)],
        "prorated",
        "Factor inicial: 0.5. Sin 1 orden bajo la inversión mínima: 0.625. "
        "Prorrateo: 90 × 100 disponibles ÷ 160 pedidos = 56.25, que sin decimales es 56. Suma 1 del saldo",
    ),
]


def test_every_reason_is_explained_with_its_own_figures(floor):
    offering = floor.draft()
    for options, book, reason, sentence in CASES:
        terms = engine.AllocationTerms(quantity=100, **options)
        orders = [engine.Order(id=str(place), **each) for place, each in enumerate(book)]
        result = engine.allocate(terms, orders)
        explainer = Explainer(offering, terms, result.prorations, result.book_cutoff)
        why = explainer.explain(result.awards[-1], asked=orders[-1].quantity, price=orders[-1].price)
        assert result.awards[-1].reason == reason
        assert sentence in why.text.replace("\xa0", " ")
    codes = {code for name, code in vars(engine.Reason).items() if name.isupper()}
    assert {reason for _options, _book, reason, _sentence in CASES} == codes == set(OUTCOMES)
