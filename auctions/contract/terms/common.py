"""Every procedure has these terms. It subclasses them to add its own, and to fix or drop some of these."""

from dataclasses import replace
from datetime import date, datetime, time
from decimal import Decimal

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from auctions.contract.terms import kinds
from auctions.contract.terms.declaration import Section, Term, TermSet, Use
from auctions.models import Offering
from brokers.domain import formats

OFFER_TYPES = {
    "primary": _("Oferta pública primaria"),
    "ipo": _("Oferta pública inicial (OPI)"),
    "secondary": _("Oferta pública de venta (OPV)"),
    "purchase": _("Oferta de compra"),
}
COUNTED_IN = {"units": _("Número de valores"), "nominal": _("Monto nominal")}
QUOTES = {"price": _("Precio"), "rate": _("Tasa")}
RATE_BASES = {
    "coupon": _("La tasa fija el cupón y el valor se coloca a la par"),
    "yield": _("Rendimiento de un bono con cupón fijo"),
    "simple_discount": _("Tasa de descuento simple"),
    "effective_yield": _("Rendimiento efectivo anual de un papel a descuento"),
    "simple_yield": _("Rendimiento simple de una letra o un papel a descuento"),
    "spread": _("Margen sobre la tasa de referencia; el valor se coloca a la par"),
}
PRICINGS = {
    "uniform": _("Precio o tasa única: todos pagan el corte"),
    "discriminatory": _("Diferenciado: cada orden paga lo que propuso"),
    "mixed": _("Mixto: un tramo único y otro diferenciado"),
}
AVERAGES = {"demand": _("De toda la demanda válida"), "accepted": _("De las órdenes adjudicadas")}
PRORATAS = {
    "largest_order": _("Proporcional; el saldo va a la orden de mayor cantidad"),
    "largest_remainder": _("Proporcional; el saldo va a las mayores fracciones"),
    "time": _("Por orden de ingreso"),
    "bvrd": _("Proporcional, sin las órdenes bajo la inversión mínima"),
    "truncate": _("Proporcional por accionista, sin decimales"),
    "truncate_by_broker": _("Proporcional por corredor, sin decimales"),
}
PRIORITIES = {
    "price": _("Se atienden primero los mejores precios o tasas"),
    "none": _("Todas las órdenes iguales o mejores que el corte se prorratean por igual"),
}
LIMA_PRORATA = kinds.choice(PRORATAS, "largest_order", "largest_remainder", "time")
# These terms are facts about certain days. They never move with a schedule, nor pass to another aviso.
FIXING_TERMS = ("current_rate", "index_values")
# Each market trades in its own currency and in this one, in which its exchange rate is quoted.
DOLLAR = "USD"
SEGMENT_NAME = kinds.text(max_length=40)


def is_debt(offering: Offering) -> bool:
    return offering.security.is_debt


def _may_be_the_issuers_own(offering: Offering) -> bool:
    """Return whether the aviso asks if the issuer is the offeror. An older aviso never said."""
    terms = Terms.of(offering)
    is_asked = type(terms).offer_type.use is Use.ASKED
    is_open_question = is_asked and terms.offer_type in ("secondary", "purchase")
    return is_open_question and (not offering.is_public or "issuer_is_offeror" in offering.stated_terms)


def _may_move_the_security(offering: Offering) -> bool:
    """Return whether the draft asks for the bond's dates. Publication takes them to the security itself."""
    return is_debt(offering) and not offering.is_public and Terms.of(offering).offer_type == "primary"


def is_new_issue(offering: Offering) -> bool:
    return Terms.of(offering).offer_type in ("primary", "ipo")


def _differs_from_its_programme(offering: Offering) -> bool:
    programme = offering.security.programme
    return (
        programme is not None and programme.currency != offering.security.currency and is_new_issue(offering)
    )


def _rate_in_words(rate: Decimal, offering: Offering) -> str:
    market = offering.market
    local = next(code for code in market.currencies if code != DOLLAR)
    return f"{formats.unit_price(Decimal(1), DOLLAR, market)} = {formats.unit_price(rate, local, market)}"


def _syndicate_in_words(rows: list[kinds.Row], offering: Offering) -> str:
    return "\n".join(
        gettext("%(firm)s, con el %(share)s de la comisión")
        % {
            "firm": kinds.FIRM.show(row["code"], offering),
            "share": kinds.PERCENT.show(row["share"], offering),
        }
        for row in rows
    )


SYNDICATE = replace(
    kinds.rows(
        code=kinds.Column(kinds.FIRM, _("Co-colocador")),
        share=kinds.Column(kinds.PERCENT, _("Parte de la comisión (%)")),
    ),
    show=_syndicate_in_words,
)


class Terms(TermSet):
    offer_type = Term(kinds.choice(OFFER_TYPES), _("Tipo de oferta"), Section.OFFER, "primary")
    issuer_is_offeror = Term(
        kinds.FLAG,
        _("El oferente es el propio emisor"),
        Section.OFFER,
        False,
        _("Si no lo es, los usuarios del emisor solo ven lo que ve el público."),
        when=_may_be_the_issuers_own,
    )
    counted_in = Term(
        kinds.choice(COUNTED_IN),
        _("Las cantidades expresan"),
        Section.OFFER,
        "units",
        when=is_debt,
        is_shown_first=True,
    )
    quantity = Term(kinds.QUANTITY, _("Cantidad ofrecida"), Section.OFFER)
    lot_size: Term[int] = Term(
        kinds.COUNT,
        _("Acciones por lote"),
        Section.OFFER,
        1,
        use=Use.RECORDED,
        when=lambda offering: Terms.of(offering).lot_size > 1,
    )
    quote = Term(
        kinds.choice(QUOTES),
        _("Las órdenes indican"),
        Section.OFFER,
        "price",
        when=is_debt,
        is_shown_first=True,
    )
    rate_basis = Term(
        kinds.choice(RATE_BASES),
        _("Significado de la tasa"),
        Section.OFFER,
        "coupon",
        when=lambda offering: Terms.of(offering).quote == "rate",
        is_shown_first=True,
    )
    base: Term[Decimal | None] = Term(
        kinds.PRICE_OR_RATE,
        _("Precio o tasa base"),
        Section.OFFER,
        None,
        _("No se aceptan órdenes peores para el oferente. En deuda, el precio es un porcentaje del nominal."),
        is_shown_first=True,
    )
    fixed_price: Term[Decimal | None] = Term(kinds.PRICE, _("Precio"), Section.OFFER, None, use=Use.UNUSED)
    exchange_rate: Term[Decimal | None] = Term(
        replace(kinds.NUMBER, show=_rate_in_words),
        _("Tipo de cambio para el programa"),
        Section.OFFER,
        None,
        _("En moneda local por dólar. Con él se cuenta esta oferta en la moneda del programa."),
        rule="PRG-2",
        when=_differs_from_its_programme,
        is_shown_first=True,
    )
    rating = Term(kinds.TEXT, _("Clasificación de riesgo"), Section.OFFER, "")

    agent_name = Term(kinds.TEXT, _("Agente colocador"), Section.AGENT)
    agent_address = Term(kinds.TEXT, _("Dirección"), Section.AGENT)
    agent_telephone = Term(kinds.TEXT, _("Teléfono"), Section.AGENT)
    agent_officers = Term(kinds.TEXT, _("Funcionarios a cargo"), Section.AGENT)
    co_colocadores: Term[list[kinds.Row]] = Term(
        SYNDICATE,
        _("Co-colocadores"),
        Section.AGENT,
        [],
        _("Verán la mesa cuando usted la vea, sin instruir. A su firma le toca el resto de la comisión."),
        rule="SYN-1",
    )

    opens_at: Term[datetime] = Term(kinds.MOMENT, _("Apertura del libro"), Section.SCHEDULE)
    closes_at: Term[datetime] = Term(kinds.MOMENT, _("Cierre del libro"), Section.SCHEDULE)
    adjudicates_at: Term[datetime] = Term(kinds.MOMENT, _("Adjudicación"), Section.SCHEDULE)
    daily_from: Term[time | None] = Term(
        kinds.HOUR,
        _("Horario diario: desde"),
        Section.SCHEDULE,
        default=None,
        help=_("Déjelo en blanco para recibir órdenes sin interrupción."),
    )
    daily_until: Term[time | None] = Term(
        kinds.HOUR, _("Horario diario: hasta"), Section.SCHEDULE, default=None
    )

    entry_method = Term(kinds.TEXT, _("Modalidad de presentación"), Section.ORDERS)
    multiple = Term(
        kinds.QUANTITY,
        _("Múltiplo"),
        Section.ORDERS,
        1,
        _("En blanco, el valor sugerido, que da siempre valores enteros."),
    )
    minimum_order: Term[int | None] = Term(kinds.QUANTITY, _("Orden mínima"), Section.ORDERS, None)
    maximum_order: Term[int | None] = Term(kinds.QUANTITY, _("Orden máxima"), Section.ORDERS, None)
    investor_cap: Term[int | None] = Term(
        kinds.QUANTITY,
        _("Tope por inversionista"),
        Section.ORDERS,
        None,
        _("Suma todas sus órdenes, en todos los intermediarios. El exceso se recorta al cierre."),
        rule="OPS-8",
    )
    tick = Term(kinds.PRICE, _("Variación mínima de precio o tasa"), Section.ORDERS, Decimal("0.01"))
    allows_market_orders = Term(kinds.FLAG, _("Se aceptan órdenes a mercado"), Section.ORDERS, False)
    market_limit: Term[int | None] = Term(
        kinds.QUANTITY,
        _("Tope de las órdenes a mercado"),
        Section.ORDERS,
        None,
        _("Lo más que pueden recibir en conjunto."),
        when=lambda offering: Terms.of(offering).allows_market_orders,
    )
    allows_all_or_none = Term(
        kinds.FLAG, _("Se aceptan órdenes todo o nada"), Section.ORDERS, False, use=Use.UNUSED
    )
    orders_are_firm = Term(
        kinds.FLAG, _("Órdenes en firme, sin modificación ni cancelación"), Section.ORDERS, False
    )
    segments: Term[list[kinds.Row]] = Term(
        kinds.rows(name=kinds.Column(SEGMENT_NAME, _("Segmento"))),
        _("Segmentos"),
        Section.ORDERS,
        [],
        use=Use.UNUSED,
    )

    pricing = Term(kinds.choice(PRICINGS), _("Mecanismo de adjudicación"), Section.ADJUDICATION, "uniform")
    average_of = Term(
        kinds.choice(AVERAGES),
        _("Promedio del tramo único"),
        Section.ADJUDICATION,
        "demand",
        when=lambda offering: Terms.of(offering).pricing == "mixed",
    )
    priority = Term(
        kinds.choice(PRIORITIES),
        _("Prioridad"),
        Section.ADJUDICATION,
        "price",
        when=lambda offering: Terms.of(offering).pricing == "uniform",
    )
    prorata = Term(LIMA_PRORATA, _("Prorrateo"), Section.ADJUDICATION, "largest_order")
    minimum_total: Term[int | None] = Term(
        kinds.QUANTITY,
        _("Cantidad mínima a adjudicar"),
        Section.ADJUDICATION,
        None,
        _("Si no se alcanza, la oferta queda desierta."),
    )
    void_conditions = Term(kinds.LONG_TEXT, _("Condiciones para declararla desierta"), Section.ADJUDICATION)

    settles_on: Term[date] = Term(kinds.DAY, _("Fecha de liquidación"), Section.SETTLEMENT)
    issue_date: Term[date | None] = Term(
        kinds.DAY,
        _("Nueva fecha de emisión del valor"),
        Section.SETTLEMENT,
        None,
        _("Solo para moverla, si el valor aún no se ha colocado. En blanco, la del registro."),
        rule="COR-3",
        when=_may_move_the_security,
    )
    maturity_date: Term[date | None] = Term(
        kinds.DAY,
        _("Nueva fecha de vencimiento del valor"),
        Section.SETTLEMENT,
        None,
        _("Los cupones y las amortizaciones se mueven con ella. En blanco, la del registro."),
        rule="COR-3",
        when=_may_move_the_security,
    )
    current_rate: Term[Decimal | None] = Term(
        kinds.PERCENT,
        _("Tasa del periodo en curso (%)"),
        Section.SETTLEMENT,
        None,
        _("Anual y con el margen incluido. Con ella se calculan los intereses corridos."),
        rule="DEBT-5",
        when=lambda offering: offering.security.is_floating and Terms.of(offering).quote == "price",
        is_shown_first=True,
    )
    current_period: Term[date | None] = Term(
        kinds.DAY,
        _("Inicio del periodo de esa tasa"),
        Section.SETTLEMENT,
        None,
        use=Use.RECORDED,
        when=lambda offering: Terms.of(offering).current_rate is not None,
    )
    reference_values: Term[list[kinds.Row]] = Term(
        kinds.rows(on=kinds.Column(kinds.DAY, _("Fecha")), value=kinds.Column(kinds.PERCENT, _("Tasa"))),
        _("Tasa de referencia, por inicio de periodo"),
        Section.SETTLEMENT,
        [],
        use=Use.RECORDED,
        when=lambda offering: offering.security.is_floating,
    )
    index_values: Term[list[kinds.Row]] = Term(
        kinds.rows(on=kinds.Column(kinds.DAY, _("Fecha")), value=kinds.Column(kinds.NUMBER, _("Índice"))),
        _("Valores del índice"),
        Section.SETTLEMENT,
        [],
        _("El de cada fecha de liquidación. El que aún no se conozca lo registrará la bolsa."),
        rule="DEBT-6",
        when=lambda offering: offering.security.is_indexed,
        is_shown_first=True,
    )
    delivery = Term(kinds.TEXT, _("Entrega de los valores"), Section.SETTLEMENT)
    payment = Term(kinds.TEXT, _("Modalidad de pago"), Section.SETTLEMENT)

    commission: Term[Decimal | None] = Term(
        kinds.PERCENT,
        _("Comisión de colocación (%)"),
        Section.SETTLEMENT,
        None,
        _("Sobre el monto. La paga al colocador el intermediario de cada orden."),
    )

    prospectus_exemption = Term(
        kinds.TEXT,
        _("Motivo por el que no corresponde prospecto"),
        Section.OTHER,
        "",
        _("Solo si no adjunta un prospecto."),
        is_shown_first=True,
    )
    other_terms = Term(kinds.LONG_TEXT, _("Otros términos"), Section.OTHER, "")

    @property
    def offeror_buys(self) -> bool:
        return self.offer_type == "purchase"

    @property
    def most_offered(self) -> int:
        """Return the most that the offering could place."""
        return self.quantity

    @property
    def prefers_higher(self) -> bool:
        """Return whether a higher figure is better for the offeror."""
        return (self.quote == "price") != self.offeror_buys

    @property
    def segment_names(self) -> list[str]:
        return [row["name"] for row in self.segments]

    def is_worse(self, price: Decimal, than: Decimal) -> bool:
        """Return whether `price` is worse for the offeror than the other."""
        return price < than if self.prefers_higher else price > than


def opening_day(offering: Offering) -> date:
    return offering.market.day_of(Terms.of(offering).opens_at)
