"""Statements and trades as spreadsheets, and a trade's confirmation as a PDF."""

from collections.abc import Iterator
from typing import Any

from django.db.models import QuerySet
from django.http import FileResponse
from django.utils.translation import gettext as _

from auctions.contract import display
from auctions.contract.document_parts import Part, Table, document_snapshot
from auctions.contract.procedure import Procedure
from auctions.domain import cash
from auctions.engine.debt import accrual
from auctions.models import Document
from auctions.services.documents import issue_once
from auctions.web.downloads import document_response
from brokers.domain import formats
from brokers.models import User
from brokers.spreadsheets.downloads import table_download
from settlement.models import Trade
from settlement.selectors.statements import Statement
from settlement.selectors.trades import sees_client

BATCH = 2000


def _headings() -> list[str]:
    return [
        _("Concepto"),
        _("Moneda"),
        _("Monto"),
        _("Operación"),
        _("Oferta"),
        _("Liquidación"),
        _("Estado"),
        "ISIN",
        _("Comprador"),
        _("Vendedor"),
        _("Inversionista"),
        _("Cantidad"),
        _("Precio"),
        _("Intereses corridos"),
    ]


def _trade_rows(trades: QuerySet[Trade], user: User, own_id: int | None = None) -> Iterator[list[Any]]:
    """In a statement a trade has a row for each side that the broker takes, signed."""
    related = trades.select_related("investor").prefetch_related("offering", "buyer", "seller")
    for trade in related.iterator(BATCH):
        sides = [(_("Compra"), -1, trade.buyer_id), (_("Venta"), 1, trade.seller_id)]
        client = trade.investor.name if trade.investor and sees_client(trade, user) else None
        quantity, amount = trade.standing() if own_id else (trade.quantity, trade.cash)
        for concept, sign, _broker in [side for side in sides if side[2] == own_id] or [
            (_("Operación"), 1, 0)
        ]:
            yield [
                concept,
                trade.currency,
                sign * amount,
                trade.reference,
                trade.offering.code,
                trade.settles_on,
                trade.get_status_display(),
                trade.security.isin,
                trade.buyer.code,
                trade.seller.code,
                client,
                quantity,
                trade.price,
                trade.accrued,
            ]


def trades_export(code: str, trades: QuerySet[Trade], user: User, file_format: str) -> FileResponse:
    return table_download(
        f"{code}-operaciones", file_format, _headings(), _trade_rows(trades, user), title=_("Operaciones")
    )


def statement_export(statement: Statement, user: User, file_format: str) -> FileResponse:
    def rows() -> Iterator[list[Any]]:
        yield from _trade_rows(statement.trades, user, statement.broker.pk)
        for each in statement.cash:
            for label, amount in [*each.lines, (_("Neto"), each.net)]:
                yield [
                    _("Total: %(line)s") % {"line": label},
                    each.currency,
                    amount,
                    *[None] * (len(_headings()) - 3),
                ]

    name = f"estado-{statement.broker.code}-{statement.day}"
    return table_download(name, file_format, _headings(), rows(), title=_("Estado de cuenta"))


def confirmation(trade: Trade, user: User) -> FileResponse:
    """Each side has its own, since only the client's broker knows the client. Overseers get that one."""
    is_clients = sees_client(trade, user)
    broker = trade.buyer if trade.client_buys == is_clients else trade.seller
    last_share = trade.shares.order_by("pk").last() if is_clients else None
    key = f"confirmation {trade.pk} {trade.settles_on} {is_clients} {last_share.pk if last_share else 0}"
    fields: dict[str, Any] = {
        "kind": Document.Kind.CONFIRMATION,
        "audience": Document.Audience.BROKER,
        "number": trade.reference,
    }
    fields |= {"broker": broker, "offering": trade.offering}
    return document_response(
        issue_once(trade.market, key, lambda: fields | {"content": _content(trade, is_clients)}), user
    )


def _content(trade: Trade, is_clients: bool) -> dict[str, Any]:
    market, security = trade.market, trade.security

    def money(amount: Any) -> str:
        return formats.money(amount, trade.currency, market)

    price = (
        formats.percent(display.tidy(trade.price), market)
        if security.is_debt
        else formats.unit_price(trade.price, trade.currency, market)
    )
    facts = [
        (_("Oferta"), trade.offering.code),
        (_("Fecha y hora"), formats.moment(trade.traded_at, market, seconds=True)),
        (_("Comprador"), trade.buyer.name),
        (_("Vendedor"), trade.seller.name),
        *([(_("Inversionista"), trade.investor.name)] if is_clients and trade.investor else []),
        (_("Valor"), f"{security.name} ({security.symbol}), {security.isin}"),
        (_("Monto nominal") if security.is_debt else _("Cantidad"), formats.number(trade.quantity, market)),
        (_("Precio"), price),
        (_("Principal"), money(trade.principal)),
        *_interest(trade),
        (_("Monto a liquidar"), money(trade.cash)),
        (
            _("Liquidación"),
            _("%(day)s, entrega contra pago en %(depository)s")
            % {"day": formats.day(trade.settles_on), "depository": market.depository},
        ),
        *(
            [(_("Cotización"), _("No marca cotización ni afecta a los índices"))]
            if trade.is_off_quote
            else []
        ),
        *Procedure.of(trade.offering).confirmation_facts(trade.offering, trade.source),
    ]
    parts = [Part(_("Operación"), facts)]
    if is_clients and (shares := trade.shares.select_related("investor")):
        rows = [
            [
                each.investor.name,
                each.investor.custody_account,
                formats.number(each.quantity, market),
                money(each.cash),
            ]
            for each in shares
        ]
        parts.append(
            Part(
                _("Clientes"),
                table=Table([_("Inversionista"), _("Cuenta"), _("Cantidad"), _("Monto")], rows, 2),
            )
        )
    return document_snapshot(_("Confirmación de operación"), security.issuer.name, parts)


def _interest(trade: Trade) -> Iterator[tuple[str, str]]:
    security = trade.security
    if (
        security.is_debt
        and security.coupon_rate is not None
        and security.maturity_date
        and trade.settles_on < security.maturity_date
    ):
        last_payment = accrual(cash.debt_of(security), trade.settles_on).last_payment
        yield _("Intereses corridos"), formats.money(trade.accrued, trade.currency, trade.market)
        yield (
            _("Último pago de intereses"),
            formats.day(last_payment) if last_payment else _("Aún no hubo ninguno"),
        )
    yield _("Otros derechos económicos"), security.pending_rights or _("Ninguno")
