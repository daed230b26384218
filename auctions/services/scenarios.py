"""The desk saves trials as scenarios. The audit trail says that one was saved, but not what it holds."""

from django.utils.translation import gettext_lazy as _

from auctions.contract import Write
from auctions.models import Offering, Scenario
from auctions.models.decisions import Choice
from auctions.models.offerings import AWAITING_RESULT
from auctions.selectors.desk import DeskReader
from auctions.selectors.orders import BookReader
from auctions.services.writing import writing
from brokers.domain.events import event_kind
from brokers.lib.refusals import Conflict, Refusal
from brokers.lib.text import fill
from brokers.models import User

SAVED = event_kind("scenario.saved", _("Se guardó un escenario en la mesa"))
DELETED = event_kind("scenario.deleted", _("Se eliminó un escenario de la mesa"))
MOST_SCENARIOS = 8


def save_scenario(offering: Offering, name: str, choice: Choice, *, actor: User) -> Scenario:
    reader = DeskReader(BookReader(offering, actor))
    reader.trial(choice)
    with writing(offering, actor=actor) as write:
        _require_deciding_user(write, reader)
        scenarios = write.offering.scenarios
        if scenarios.filter(name=name).exists():
            raise Conflict(_("Ya hay un escenario con ese nombre."), field="name")
        if scenarios.count() >= MOST_SCENARIOS:
            message = _("Puede guardar hasta %(most)s escenarios. Elimine uno primero.")
            raise Refusal(fill(message, most=MOST_SCENARIOS), field="name")
        write.record(SAVED, is_sealed=True)
        return scenarios.create(
            name=name, author=actor, created_at=write.now, **reader.completed(choice).as_fields()
        )


def delete_scenario(scenario: Scenario, *, actor: User) -> None:
    reader = DeskReader(BookReader(scenario.offering, actor))
    with writing(scenario.offering, actor=actor) as write:
        _require_deciding_user(write, reader)
        if write.offering.scenarios.filter(pk=scenario.pk).delete()[0]:
            write.record(DELETED, is_sealed=True)


def _require_deciding_user(write: Write, reader: DeskReader) -> None:
    write.require_role(*reader.desk.roles, rule=reader.desk.rule)
    write.require_phase(*AWAITING_RESULT, rule=reader.desk.rule)
