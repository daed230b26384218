"""These are the tasks that settlement puts on each user's dashboard."""

from collections.abc import Iterator

from django.db.models import Count
from django.urls import reverse
from django.utils.translation import gettext as _

from brokers.domain import formats
from brokers.domain.access import market_of
from brokers.lib.calendars import ONE_DAY
from brokers.models import Broker, Role, User
from brokers.web.dashboard import Task
from settlement.models import Default
from settlement.selectors import trades as selectors
from settlement.selectors.custody import brokers_without_account, clients_without_account
from settlement.selectors.replies import obstacles_for

# A dashboard shows only this many. The rest appear as these are dealt with.
MOST_OF_A_KIND = 10


def settlement_tasks(user: User) -> Iterator[Task]:
    yield from _defaults(user)
    if user.broker:
        yield from _brokers_tasks(user, user.broker)
    if user.role in (Role.DEPOSITORY, Role.EXCHANGE):
        yield from _officials_tasks(user)
    if user.role == Role.EXCHANGE:
        for broker in brokers_without_account(market_of(user).brokers.all(), selectors.trades_for(user)):
            yield _missing_account(broker.name, reverse("broker", args=[broker.code]))
    if user.role == Role.DEPOSITORY:
        yield from _cancellations(user)


def _defaults(user: User) -> Iterator[Task]:
    market = market_of(user)
    for default in selectors.open_defaults(user):
        is_choice = default.status == Default.Status.CHOOSING
        is_exchanges = user.role == Role.EXCHANGE and default.status != Default.Status.AUCTIONING
        if (user.broker_id == default.affected_id) if is_choice else is_exchanges:
            title = _("Incumplimiento de %(broker)s") % {"broker": default.defaulter.name}
            deadline = market.at(default.choose_by + ONE_DAY) if is_choice and default.choose_by else None
            url, status = default.trade.get_absolute_url(), default.get_status_display()
            yield Task(title, url, _("Resolver"), status, deadline, is_urgent=True)


def _missing_account(name: str, url: str) -> Task:
    title = _("Falta la cuenta de custodia de %(name)s") % {"name": name}
    detail = _("Sus instrucciones no se envían al depositario hasta que la registre.")
    return Task(title, url, _("Registrar la cuenta"), detail, is_urgent=True)


def _brokers_tasks(user: User, broker: Broker) -> Iterator[Task]:
    trades = selectors.trades_for(user)
    for client in clients_without_account(broker, trades)[:MOST_OF_A_KIND]:
        yield _missing_account(client.name, reverse("edit_investor", args=[client.pk]))
    if not broker.custody_account and brokers_without_account(Broker.objects.filter(pk=broker.pk), trades):
        detail = _("Pida a la bolsa que la registre: hasta entonces, sus instrucciones están retenidas.")
        title = _("Falta la cuenta de custodia de %(name)s") % {"name": broker.name}
        yield Task(title, reverse("settlement"), _("Ver"), detail, is_urgent=True)
    for reply in obstacles_for(user)[:MOST_OF_A_KIND]:
        if reply.trade:
            title = _("%(reference)s no se liquidará hasta que usted actúe") % {"reference": reply.reference}
            yield Task(title, reply.trade.get_absolute_url(), _("Ver"), reply.summary, is_urgent=True)


def _officials_tasks(user: User) -> Iterator[Task]:
    for row in selectors.board(user):
        if row.counts["overdue"] or (row.counts["due"] and user.role == Role.DEPOSITORY):
            title = _("Liquidación de %(issuer)s") % {"issuer": row.offering.security.issuer.name}
            detail = f"{row.offering.code} · {formats.day(row.settles_on)}"
            url = reverse("offering_trades", args=[row.offering.code])
            yield Task(title, url, _("Ver"), detail, is_urgent=bool(row.counts["overdue"]))
    if selectors.breaks_for(user).open_breaks().exists():
        title = _("Hay respuestas del depositario que no cuadran")
        yield Task(title, reverse("replies"), _("Revisar"), is_urgent=True)
    for reopening in selectors.reopenings_for(user)[:MOST_OF_A_KIND]:
        title = _("Se propone reabrir %(reference)s") % {"reference": reopening.trade.reference}
        yield Task(title, reopening.trade.get_absolute_url(), _("Revisar"), reopening.reason, is_urgent=True)


def _cancellations(user: User) -> Iterator[Task]:
    by_offering = selectors.cancellations_for(user).order_by("offering__code").values_list("offering__code")
    for code, count in by_offering.annotate(count=Count("pk")):
        title = _("Instrucciones por cancelar en %(code)s") % {"code": code}
        detail = _("Operaciones: %(count)s") % {"count": formats.number(count, market_of(user))}
        yield Task(title, reverse("offering_trades", args=[code]), _("Ver"), detail, is_urgent=True)
