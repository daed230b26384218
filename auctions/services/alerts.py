"""Alerts are raised once the regulator may see a book. The regulator then comments, asks and closes them."""

from django.db import transaction
from django.db.models import Exists, OuterRef
from django.utils.translation import gettext_lazy as _

from auctions.contract.roles import users_with_role
from auctions.contract.write import about
from auctions.models import Alert, AlertNote, Offering, Phase, Screening
from auctions.models.offerings import FINISHED
from auctions.selectors.alerts import writable_notes
from auctions.selectors.orders import BookReader
from auctions.selectors.surveillance.evidence import rows_of
from auctions.selectors.surveillance.patterns import suspicions
from auctions.services.failures import run_for_offerings
from brokers.domain.access import NOT_YOUR_ROLE
from brokers.lib import clock
from brokers.lib.refusals import Forbidden
from brokers.lib.text import Text, fill, in_every_language
from brokers.models import Role, User
from brokers.services.notices import notify

Note = AlertNote.Kind
LEADS_TO = {
    Note.QUESTION: Alert.Status.ASKED,
    Note.ANSWER: Alert.Status.ANSWERED,
    Note.CLOSURE: Alert.Status.CLOSED,
}


def screen_offerings() -> None:
    """Search each closed book for alerts: at the close, in time for the adjudication, and again after it."""
    screened = Screening.objects.filter(offering=OuterRef("pk"), phase=OuterRef("phase"))
    waiting = Offering.objects.filter(~Exists(screened), phase__in=[Phase.CLOSED, *FINISHED]).exclude(
        published_on=None
    )
    problem = _("no se pudieron buscar las alertas de supervisión")
    run_for_offerings("screen_offerings", problem, waiting.select_related("market", "colocador"), _screen)


def _screen(offering: Offering) -> None:
    if not BookReader(offering, User(role=Role.REGULATOR, market=offering.market)).is_whole:
        return
    known = set(offering.alerts.values_list("kind", "subject"))
    # The search runs before the transaction, which on SQLite would hold up every order.
    alerts = [
        Alert(
            offering=offering,
            kind=found.kind,
            subject=found.subject,
            summaries=in_every_language(found.summary),
            evidence=rows_of(found.orders),
            order_count=found.orders.count(),
            raised_at=offering.now(),
        )
        for found in suspicions(offering)
        if (found.kind, found.subject) not in known
    ]
    with transaction.atomic():
        Screening.objects.create(offering=offering, phase=offering.phase)
        Alert.objects.bulk_create(alerts)
        if alerts:
            path = f"{offering.get_absolute_url()}supervision/"
            _notify(offering, Role.REGULATOR, _("nuevas alertas"), path)


@transaction.atomic
def add_note(alert: Alert, kind: str, text: str, *, actor: User) -> AlertNote:
    """Add a note to the alert. It stays out of the offering's audit chain, which the exchange can read."""
    alert.refresh_from_db(fields=["status"], from_queryset=Alert.objects.select_for_update(no_key=True))
    if kind not in writable_notes(alert, actor):
        raise Forbidden(
            NOT_YOUR_ROLE if alert.status != Alert.Status.CLOSED else _("La alerta ya está cerrada.")
        )
    note = alert.notes.create(kind=kind, text=text, author=actor, at=clock.now())
    alert.status = LEADS_TO.get(Note(kind), alert.status)
    alert.save(update_fields=["status"])
    if kind == Note.QUESTION:
        _notify(alert.offering, Role.EXCHANGE, _("consulta del regulador"), alert.get_absolute_url())
    elif kind == Note.ANSWER:
        _notify(alert.offering, Role.REGULATOR, _("la bolsa respondió su consulta"), alert.get_absolute_url())
    return note


def _notify(offering: Offering, role: Role, subject: Text, path: str) -> None:
    title = fill("%(code)s: %(subject)s", code=offering.code, subject=subject)
    notify(users_with_role(offering, role), title, path=path, about=about(offering.security))
