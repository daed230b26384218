"""A checked file of investors is stored here, whole or, if it is large and the database is SQLite, in parts.

SQLite has one writer, so a long transaction would keep every order and every close waiting. Each part is a
transaction of its own, and the others write between them. An import that stops half way keeps the parts that
it saved. Its sender is told so, and the same file then adds the rest.
"""

from datetime import timedelta
from time import sleep

from django.db import IntegrityError, OperationalError, connection, transaction
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from brokers.domain import formats
from brokers.domain.access import market_of
from brokers.domain.events import event_kind
from brokers.lib import clock
from brokers.lib.database.bulk import insert_many
from brokers.lib.refusals import Conflict, Unavailable
from brokers.lib.text import Text, fill
from brokers.models import Investor, UnfinishedImport, User
from brokers.services.audit import record_in_market
from brokers.services.notices import notify
from brokers.signals import investors_reclassified
from brokers.spreadsheets.investors import InvestorFile

IMPORTED = event_kind("investor.imported", _("Inversionistas cargados desde un archivo"))
PART_ROWS = 5000
# A writer that waits for SQLite tries again every tenth of a second, so a shorter pause could miss it.
PAUSE_SECONDS = 0.12
# This is longer than a part can wait for its turn.
ABANDONED_AFTER = timedelta(minutes=5)
JUST_REGISTERED = _("Alguien acaba de registrar a uno de estos inversionistas. Revise el archivo de nuevo.")


def has_one_writer() -> bool:
    return connection.vendor == "sqlite"


def save_file(file: InvestorFile, actor: User) -> None:
    investors = [*file.new, *file.changed]
    if len(investors) > PART_ROWS and has_one_writer() and not connection.in_atomic_block:
        _save_in_parts(file, investors, actor)
    elif investors:
        _save(file, investors, actor)


def _save_in_parts(file: InvestorFile, investors: list[Investor], actor: User) -> None:
    progress = UnfinishedImport(sender=actor, total=len(investors), saved=0)
    for start in range(0, len(investors), PART_ROWS):
        try:
            with transaction.atomic():
                _save(file, investors[start : start + PART_ROWS], actor)
                _note_progress(progress, start + PART_ROWS)
        except (Conflict, OperationalError) as error:
            if not start:
                raise
            half_done = _half_done(start, len(investors), actor)
            if isinstance(error, Conflict):
                raise Conflict(fill("%(cause)s %(state)s", cause=JUST_REGISTERED, state=half_done)) from error
            raise Unavailable(half_done) from error
        sleep(PAUSE_SECONDS)


def _note_progress(progress: UnfinishedImport, saved: int) -> None:
    if saved >= progress.total:
        progress.delete()
    else:
        progress.saved, progress.saved_at = saved, clock.now()
        progress.save()


@transaction.atomic
def _save(file: InvestorFile, investors: list[Investor], actor: User) -> None:
    new, changed = [each for each in investors if not each.pk], [each for each in investors if each.pk]
    try:
        insert_many(Investor, new)
    except IntegrityError as error:
        raise Conflict(JUST_REGISTERED) from error
    # An upsert, since `bulk_update` writes a CASE for every cell and would hold the lock far longer.
    fields = [*Investor.EDITABLE, "search_name"]
    Investor.objects.bulk_create(
        changed, 1000, update_conflicts=True, update_fields=fields, unique_fields=["id"]
    )
    broker, updated = file.broker, [investor.pk for investor in changed]
    if reclassified := sorted(set(updated).intersection(file.reclassified)):
        investors_reclassified.send(Investor, broker=broker, investors=reclassified)
    record_in_market(broker.market, IMPORTED, actor=actor, broker=broker.code, new=len(new), changed=updated)


def report_abandoned_imports() -> None:
    """Notify the sender of each import that stopped half way, since its request may have had no answer."""
    for progress in UnfinishedImport.objects.filter(saved_at__lt=clock.now() - ABANDONED_AFTER):
        subject, sender = _("Su carga de inversionistas quedó a medias"), progress.sender
        with transaction.atomic():
            body = _half_done(progress.saved, progress.total, sender)
            notify([sender], subject, body, path=reverse("upload_investors"))
            progress.delete()


def _half_done(saved: int, total: int, sender: User) -> Text:
    message = _(
        "Se guardaron %(saved)s de los %(total)s inversionistas nuevos o con cambios. Si aún no lo hizo, "
        "cargue otra vez el mismo archivo: se guardará el resto, sin repetir ninguno."
    )
    market = market_of(sender)
    return fill(message, saved=formats.number(saved, market), total=formats.number(total, market))
