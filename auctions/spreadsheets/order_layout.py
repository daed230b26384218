"""An offering's terms and procedure decide which columns a file of its orders may have."""

from dataclasses import replace

from django import forms

from auctions.contract import Procedure
from auctions.contract.terms import Terms
from auctions.domain import cash
from auctions.models import Offering, Side
from auctions.spreadsheets.order_units import PriceMeasure, QuantityMeasure
from brokers.lib.tables import Column, Kind, order_columns, person_columns
from brokers.lib.tables.columns import word_set
from brokers.lib.tables.doubts import STATUS
from brokers.lib.tables.measures import SPREAD_WORDS
from brokers.web.forms.fields import QuantityField


def columns_of(offering: Offering) -> list[Column]:
    """Return every column that a file may have. One that the offering does not use must be empty or agree."""
    procedure, details = Procedure.of(offering), Procedure.of(offering).detail_fields(offering)
    # Where every order is of one side, only the other side's word could change anything.
    identifying_words = order_columns.SIDE.identifying_words
    if "side" not in details:
        identifying_words = frozenset(
            word
            for word in identifying_words
            if order_columns.SIDE.choice_by_spelling[word] != usual_side(offering)
        )
    quantity = replace(_quantity_column(offering), required=procedure.quantity_from(offering, {}) is None)
    return [
        *_series_column(offering),
        replace(order_columns.REFERENCE, longest=100, unique=False),
        order_columns.INVESTOR,
        replace(order_columns.SEGMENT, longest=40),
        _price_column(offering),
        quantity,
        order_columns.ALL_OR_NONE,
        replace(order_columns.SIDE, identifying_words=identifying_words),
        *(_detail_column(name, field) for name, field in details.items() if name != "side"),
        order_columns.BROKER,
        order_columns.CURRENCY,
        STATUS,
        order_columns.INVESTOR_NAME,
        *person_columns.name_parts(order_columns.INVESTOR_NAME.name),
        *person_columns.document_parts(order_columns.INVESTOR.name, offering.market.country),
    ]


def _series_column(offering: Offering) -> list[Column]:
    if offering.placement_id is None:
        return []
    choices: dict[str, tuple[str, ...]] = {}
    for each in offering.all_series():
        name, security = each.series_name, each.security
        choices[name] = (name, f"Serie {name}", each.code, security.symbol, security.isin)
    return [Column("series", "Serie", synonyms=("nemonico", "isin"), choices=choices)]


def _price_column(offering: Offering) -> Column:
    terms, basis = Terms.of(offering), cash.basis_of(offering)
    price = order_columns.RATE if terms.quote == "rate" else order_columns.PRICE
    words = {"spread": SPREAD_WORDS | {"sobre"}, "simple_discount": word_set("descuento discount")}.get(
        basis, frozenset()
    )
    return replace(
        price,
        required=terms.fixed_price is None,
        keywords=price.keywords | words,
        qualifiers=price.qualifiers | words,
        measure=PriceMeasure(offering),
    )


def _quantity_column(offering: Offering) -> Column:
    terms, quantity = Terms.of(offering), replace(order_columns.QUANTITY, measure=QuantityMeasure(offering))
    heading = (
        "Lotes" if terms.lot_size > 1 else "Monto nominal" if terms.counted_in == "nominal" else "Cantidad"
    )
    return replace(quantity, heading=heading, synonyms=("cantidad", *quantity.synonyms))


def _detail_column(name: str, field: forms.Field) -> Column:
    return Column(name, str(field.label), Kind.INTEGER if isinstance(field, QuantityField) else Kind.TEXT)


def usual_side(offering: Offering) -> str:
    return Side.SELL if Terms.of(offering).offeror_buys else Side.BUY
