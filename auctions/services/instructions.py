"""The desk sends an instruction for the adjudication, and the exchange executes or returns it."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime

from django import forms
from django.utils.translation import gettext_lazy as _

from auctions.contract import CommonState, Desk, Procedure, Step, Write
from auctions.contract.roles import users_with_role
from auctions.contract.terms import Terms
from auctions.models import Instruction, Offering, Phase
from auctions.models.decisions import Choice
from auctions.selectors.desk import DeskReader
from auctions.selectors.orders import BookReader
from auctions.selectors.series_desk import Choices, try_together
from auctions.selectors.settlement_days import maturity_problems, settlement_after
from auctions.services import adjudication, consequences
from auctions.services.actions import action, reason_field
from auctions.services.together import together
from auctions.services.writing import writing
from brokers.domain import formats
from brokers.domain.events import event_kind
from brokers.lib.calendars import ONE_DAY
from brokers.lib.refusals import Conflict, Forbidden, Refusal, refuse_if_any
from brokers.lib.text import fill
from brokers.models import Role, User
from brokers.web.forms.fields import MomentField

SENT = event_kind("instruction.sent", _("Se envió la instrucción de adjudicación"))
RETURNED = event_kind("instruction.returned", _("La bolsa devolvió la instrucción"))
EXECUTED = event_kind("instruction.executed", _("Se ejecutó la instrucción"))
OVERDUE = event_kind("instruction.overdue", _("Llegó la hora de adjudicación sin instrucción ejecutada"))
EXTENDED = event_kind("instruction.extended", _("La bolsa amplió el plazo de la instrucción"))


def _rule(offering: Offering) -> str:
    return Procedure.of(offering).rules.adjudication


def take_desk(write: Write) -> Desk:
    """Return the offering's desk, or refuse if the actor may not decide now."""
    procedure = Procedure.of(write.offering)
    desk = procedure.desk(write.offering)
    if desk is None:
        raise Refusal(_("Esta oferta se adjudica automáticamente."), rule=_rule(write.offering))
    write.require_role(*desk.roles, rule=desk.rule)
    write.require_phase(Phase.CLOSED, rule=desk.rule)
    deadline = procedure.decision_deadline(write.offering)
    if deadline and write.now > deadline:
        when = formats.moment(deadline, write.offering.market)
        raise Refusal(fill(_("El plazo para decidir venció el %(when)s."), when=when), rule=desk.rule)
    return desk


def send_instruction(offering: Offering, choice: Choice, *, actor: User, note: str = "") -> Instruction:
    with writing(offering, actor=actor) as write:
        desk, locked = take_desk(write), write.offering
        if locked.placement_id:
            raise Refusal(
                _("Este aviso tiene varias series: decídalas en una sola instrucción."), rule="SER-2"
            )
        reader = DeskReader(BookReader(locked, actor))
        trial = reader.trial(choice)
        if desk.sets_price and choice.price is None:
            raise Refusal(_("Indique el precio o la tasa de adjudicación."), rule=desk.rule, field="price")
        refuse_if_any(reader.objections(trial))
        if not trial.result.allocated and desk.may_declare_void:
            message = _("Con esta instrucción no se adjudica nada. Cámbiela o declare desierta la oferta.")
            raise Refusal(message, rule=desk.rule)
        return _send(write, desk, choice, note=note, declares_void=False)


def send_joint_instruction(
    offering: Offering, choices: Choices, *, actor: User, note: str = ""
) -> list[Instruction]:
    """Send one instruction for all the series of the offering's aviso. Each stores its own part (SER-2)."""
    with together(offering, actor=actor) as held:
        with held.writing(offering) as write:
            desk = take_desk(write)
        series = offering.all_series()
        joint = try_together([DeskReader(BookReader(each, actor)) for each in series], choices)
        if desk.sets_price and any(choice and choice.price is None for choice in choices.values()):
            raise Refusal(_("Indique el precio o la tasa de adjudicación."), rule=desk.rule, field="series")
        refuse_if_any(joint.objections)
        if not note and None in choices.values():
            raise Refusal(_("Indique por qué deja desierta una serie."), rule="SER-2", field="note")
        sent = []
        for each in series:
            choice = choices[each.series_name]
            with held.writing(each) as write:
                stated = choice or Choice(quantity=0)
                sent.append(_send(write, take_desk(write), stated, note=note, declares_void=choice is None))
        return sent


def _may_declare_void(offering: Offering) -> bool:
    desk = Procedure.of(offering).desk(offering)
    return desk is not None and desk.may_declare_void


@action(
    label=_("Declarar desierta"),
    explanation=_("Indique cuál de las condiciones del aviso se cumple. No se adjudicará ninguna orden."),
    done=_("La declaración quedó registrada."),
    roles=[Role.COLOCADOR, Role.ISSUER],
    phases=[Phase.CLOSED],
    fields=reason_field,
    applies=_may_declare_void,
    consequences=consequences.of_ending,
    rule=_rule,
    tone="danger",
    at_desk=True,
)
def declare_void(write: Write, reason: str) -> Instruction:
    return _send(write, take_desk(write), Choice(quantity=0), note=reason, declares_void=True)


def _send(write: Write, desk: Desk, choice: Choice, *, note: str, declares_void: bool) -> Instruction:
    offering = write.offering
    stated = {"number": offering.instructions.count() + 1, "note": note, "declares_void": declares_void}
    stated |= choice.as_fields()
    instruction = offering.instructions.create(author=write.user, created_at=write.now, **stated)
    write.move_to(Phase.INSTRUCTED, SENT, is_sealed=True, **stated)
    if desk.is_reviewed:
        write.notify(users_with_role(offering, Role.EXCHANGE), _("instrucción por revisar"))
    else:
        _execute(write, instruction)
    return instruction


def instruction_field(offering: Offering) -> dict[str, forms.Field]:
    """Return a hidden field that names the instruction being read, in case another replaces it meanwhile."""
    number = offering.instructions.count()
    return {"number": forms.IntegerField(label=_("Instrucción"), initial=number, widget=forms.HiddenInput)}


def _in_review(write: Write, number: int) -> Instruction:
    instruction = write.offering.instructions.get(status=Instruction.Status.SENT)
    if instruction.number != number:
        raise Conflict(_("Hay una instrucción más reciente. Revísela primero."), rule=_rule(write.offering))
    if instruction.author_id == write.user.pk:
        raise Forbidden(_("Nadie puede revisar su propia instrucción."), rule=_rule(write.offering))
    instruction.reviewer, instruction.reviewed_at = write.user, write.now
    return instruction


@action(
    label=_("Ejecutar y adjudicar"),
    explanation=_("Se adjudicará según la instrucción y el resultado se publicará de inmediato."),
    done=_("La instrucción fue ejecutada."),
    roles=[Role.EXCHANGE],
    phases=[Phase.INSTRUCTED],
    fields=instruction_field,
    consequences=consequences.of_instruction,
    prefilled=("number",),
    rule=_rule,
    tone="primary",
)
def execute_instruction(write: Write, number: int) -> None:
    instruction = _in_review(write, number)
    if not instruction.declares_void:
        # An order may have been removed since it was sent.
        reader = DeskReader(BookReader(write.offering, write.user))
        refuse_if_any(reader.objections(reader.trial(instruction.choice)))
    _execute(write, instruction)


def _execute(write: Write, instruction: Instruction) -> None:
    instruction.status = Instruction.Status.EXECUTED
    instruction.save()
    write.record(EXECUTED, number=instruction.number)
    if instruction.declares_void:
        adjudication.declare_void(write, "declared", note=instruction.note, instruction=instruction)
    else:
        Procedure.of(write.offering).adjudicate(write)


@action(
    label=_("Devolver la instrucción"),
    explanation=_("Quien la envió recibirá el motivo y podrá enviar otra."),
    done=_("La instrucción fue devuelta."),
    roles=[Role.EXCHANGE],
    phases=[Phase.INSTRUCTED],
    fields=lambda offering: instruction_field(offering) | reason_field(offering),
    prefilled=("number",),
    rule=_rule,
)
def return_instruction(write: Write, number: int, reason: str) -> None:
    instruction = _in_review(write, number)
    instruction.status, instruction.return_reason = Instruction.Status.RETURNED, reason
    instruction.save()
    write.move_to(Phase.CLOSED, RETURNED, is_sealed=True, number=number, reason=reason)
    write.notify(_deciders(write.offering), _("la bolsa devolvió la instrucción"), reason)


def _deciders(offering: Offering) -> list[User]:
    desk = Procedure.of(offering).desk(offering)
    return list(users_with_role(offering, *desk.roles)) if desk else []


def end_of_adjudication_day(offering: Offering) -> datetime:
    """Return the end of the adjudication day, or the later time that the exchange has granted."""
    if extended := CommonState.of(offering).decide_until:
        return extended
    return offering.market.at(offering.market.day_of(Terms.of(offering).adjudicates_at) + ONE_DAY)


def steps_while_undecided(offering: Offering) -> Iterator[Step]:
    """Yield the alert at the adjudication time, and the voiding if no instruction comes by the deadline."""
    yield Step("alert", Terms.of(offering).adjudicates_at, _("Hora de adjudicación"), _alert)
    if offering.phase == Phase.CLOSED:
        yield Step("lapse", end_of_adjudication_day(offering), _("Vence el plazo de la instrucción"), _lapse)


def _alert(write: Write) -> None:
    offering = write.offering
    write.record(OVERDUE)
    when = formats.moment(end_of_adjudication_day(offering), offering.market)
    waiting = fill(_("Sin una instrucción antes del %(when)s, la oferta quedará desierta."), when=when)
    body = waiting if offering.phase == Phase.CLOSED else _("La instrucción espera la revisión de la bolsa.")
    users = [*_deciders(offering), *users_with_role(offering, Role.EXCHANGE)]
    write.notify(users, _("llegó la hora de adjudicación"), body)


def _lapse(write: Write) -> None:
    adjudication.declare_void(write, "no_instruction")


@action(
    label=_("Ampliar el plazo de la instrucción"),
    explanation=_("La oferta no quedará desierta antes de la nueva hora."),
    done=_("El plazo fue ampliado."),
    roles=[Role.EXCHANGE],
    phases=[Phase.CLOSED, Phase.INSTRUCTED],
    fields=lambda offering: {"until": MomentField(label=_("Nuevo plazo")), **reason_field(offering)},
    applies=lambda offering: (
        Procedure.of(offering).decision_deadline(offering) == end_of_adjudication_day(offering)
    ),
    rule=_rule,
)
def extend_decision(write: Write, until: datetime, reason: str) -> None:
    offering = write.offering
    if until <= max(end_of_adjudication_day(offering), write.now):
        raise Refusal(_("El nuevo plazo debe ser posterior al vigente."), rule=_rule(offering), field="until")
    settles_on = settlement_after(offering, until)
    refuse_if_any(maturity_problems(offering, settles_on, Procedure.of(offering).rules.settlement, "until"))
    write.set_state(replace(CommonState.of(offering), decide_until=until))
    write.record(EXTENDED, until=until, reason=reason)
    body = fill(
        _("Hasta el %(when)s. %(reason)s"), when=formats.moment(until, offering.market), reason=reason
    )
    write.notify(_deciders(offering), _("plazo de la instrucción ampliado"), body)
