"""This module issues a trade's confirmation as a PDF."""

from collections.abc import Iterator
from typing import Any

from django.http import FileResponse
from django.utils.translation import gettext as _

from auctions.contract import Part, Procedure, display
from auctions.contract.document_parts import Table, document_snapshot
from auctions.domain import cash, yields
from auctions.engine.debt import periods_left
from auctions.models import Document
from auctions.services.documents import issue_once
from auctions.web.downloads import document_response
from brokers.domain import formats
from brokers.lib.text import Text
from brokers.models import User
from settlement.models import Trade
from settlement.selectors.debt import debt_facts
from settlement.selectors.trades import sees_client


def confirmation(trade: Trade, user: User) -> FileResponse:
    return document_response(issue_confirmation(trade, user), user)


def confirmation_key(trade: Trade, user: User) -> str:
    """Return the name of the user's version of the confirmation, which changes when its contents do."""
    is_clients = sees_client(trade, user)
    last_share = max((share.pk for share in trade.shares.all()), default=0) if is_clients else 0
    return f"confirmation {trade.pk} {trade.settles_on} {is_clients} {last_share}"


def issue_confirmation(trade: Trade, user: User) -> Document:
    """Return the confirmation for the user's side of the trade.

    Only the version for the client's broker names the client. The exchange, the regulator and the depository
    get that version too.
    """
    is_clients = sees_client(trade, user)
    broker = trade.buyer if trade.client_buys == is_clients else trade.seller
    key = confirmation_key(trade, user)
    kind, audience = Document.Kind.CONFIRMATION, Document.Audience.BROKER
    fields: dict[str, Any] = {"kind": kind, "audience": audience, "number": trade.reference}
    fields |= {"broker": broker, "offering": trade.offering}
    return issue_once(trade.market, key, lambda: fields | {"content": _content(trade, is_clients)})


def _content(trade: Trade, is_clients: bool) -> dict[str, Any]:
    market, security = trade.market, trade.security

    def money(amount: Any) -> str:
        return formats.money(amount, trade.currency, market)

    price = (
        formats.percent(display.tidy(trade.price), market)
        if security.is_debt
        else formats.unit_price(trade.price, trade.currency, market)
    )
    delivery = _("%(day)s, entrega contra pago en %(depository)s")
    off_quote = (_("Cotización"), _("No marca cotización ni afecta a los índices"))
    facts = [
        (_("Oferta"), trade.offering.code),
        (_("Fecha y hora"), formats.moment(trade.traded_at, market, seconds=True)),
        (_("Comprador"), trade.buyer.name),
        (_("Vendedor"), trade.seller.name),
        *([(_("Inversionista"), trade.investor.name)] if is_clients and trade.investor else []),
        (_("Valor"), f"{security.name} ({security.symbol}), {security.isin}"),
        (
            _("Monto nominal") if security.is_debt else _("Cantidad"),
            display.traded_text(trade.quantity, security, trade.offering),
        ),
        (_("Precio"), price),
        *_yield(trade),
        *debt_facts(trade),
        (_("Principal"), money(trade.principal)),
        *_interest(trade),
        (_("Monto a liquidar"), money(trade.cash)),
        (
            _("Liquidación"),
            delivery % {"day": formats.day(trade.settles_on), "depository": market.depository},
        ),
        *([off_quote] if trade.is_off_quote else []),
        *Procedure.of(trade.offering).confirmation_facts(trade.offering, trade.source),
    ]
    parts = [Part(_("Operación"), facts)]
    if is_clients and (shares := trade.shares.select_related("investor")):
        rows = [
            {
                _("Inversionista"): each.investor.name,
                _("Cuenta"): each.investor.custody_account,
                _("Cantidad"): display.traded_text(each.quantity, security, trade.offering),
                _("Monto"): money(each.cash),
            }
            for each in shares
        ]
        parts.append(Part(_("Clientes"), table=Table.of(rows, text_columns=2)))
    return document_snapshot(_("Confirmación de operación"), security.issuer.name, parts)


def _yield(trade: Trade) -> Iterator[tuple[Text, str]]:
    rate = yields.traded_yield(trade.price, trade.security, trade.offering, trade.settles_on)
    kind = yields.traded_kind(trade.security, trade.offering, trade.settles_on)
    if rate is not None and kind:
        yield cash.YIELD_NAMES[kind], formats.percent(rate, trade.market)


def _interest(trade: Trade) -> Iterator[tuple[str, str]]:
    security = trade.security
    has_coupon = security.is_debt and (security.coupon_rate is not None or security.is_floating)
    if has_coupon and security.maturity_date and trade.settles_on < security.maturity_date:
        start = periods_left(cash.debt_of(security), trade.settles_on)[0].start
        last_payment = None if start == security.issue_date else start
        yield _("Intereses corridos"), formats.money(trade.accrued, trade.currency, trade.market)
        paid_on = formats.day(last_payment) if last_payment else _("Aún no hubo ninguno")
        yield _("Último pago de intereses"), paid_on
    yield _("Otros derechos económicos"), security.pending_rights or _("Ninguno")
