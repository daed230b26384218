"""A price taker is a segment of a book building that pays the price which the others form (BB-9).

Each has a minimum reserved for it. A late one closes after the book, and is adjudicated in a round of its
own.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from functools import partial

from django.utils.translation import gettext_lazy as _

from auctions import engine
from auctions.contract import State, Step, Window, Write
from auctions.contract.answers import PendingSettlement
from auctions.contract.terms import Terms, kinds
from auctions.contract.terms.common import LIMA_PRORATA, SEGMENT_NAME
from auctions.domain import aviso_checks
from auctions.models import Instruction, Offering, Phase
from auctions.models.decisions import Choice
from auctions.selectors.orders.unrestricted import all_versions, engine_book
from auctions.selectors.settlement_days import maturity_problems, settlement_after
from auctions.services import adjudication, incidents, later_rounds
from auctions.services.drafts import apply_terms
from auctions.services.fixings import step_or_fixing_reminder
from brokers.domain import formats
from brokers.domain.events import event_kind
from brokers.lib.refusals import Problem
from brokers.lib.text import Text, fill

SEGMENTS = kinds.rows(
    name=kinds.Column(SEGMENT_NAME, _("Segmento")),
    minimum=kinds.Column(kinds.QUANTITY, _("Mínimo, si toma precio"), is_required=False),
    prorata=kinds.Column(LIMA_PRORATA, _("Su prorrateo"), is_required=False),
    opens_at=kinds.Column(kinds.MOMENT, _("Su apertura"), is_required=False),
    closes_at=kinds.Column(kinds.MOMENT, _("Su cierre"), is_required=False),
    settles_on=kinds.Column(kinds.DAY, _("Su liquidación"), is_required=False),
)
CANCELLED = event_kind("takers.cancelled", _("Se canceló el tramo de los tomadores de precio"))
STILL_TAKING = (Phase.PUBLISHED, Phase.OPEN, Phase.CLOSED, Phase.INSTRUCTED, Phase.PRICED)


@dataclass(frozen=True)
class TakersState(State):
    """A book building remembers what became of the segments that close after its book."""

    takers_served: Sequence[str] = ()  # The segments that have had their own adjudication.
    takers_suspended: bool = False


def takers_of(offering: Offering) -> dict[str, kinds.Row]:
    """Return the aviso's row for each price-taker segment, by name."""
    return {row["name"]: row for row in Terms.of(offering).segments if row["minimum"]}


def _late_closes(offering: Offering) -> dict[str, datetime]:
    """Return the closing time of each segment that closes after the price is known."""
    return {name: row["closes_at"] for name, row in takers_of(offering).items() if row["closes_at"]}


def still_open(offering: Offering) -> list[str]:
    """Return the late segments that await their adjudication. Before the book closes there are none."""
    if offering.closed_at is None:
        return []
    return [name for name in _late_closes(offering) if name not in TakersState.of(offering).takers_served]


def are_suspended(offering: Offering) -> bool:
    return TakersState.of(offering).takers_suspended


def window(offering: Offering, segment: str, book: Window) -> Window:
    """Return when the segment takes orders, given the book's own window."""
    row = takers_of(offering).get(segment)
    if row is None:
        return book
    own = replace(book, opens_at=row["opens_at"] or book.opens_at)
    if row["closes_at"] is None:
        return own
    is_shut = segment in TakersState.of(offering).takers_served or are_suspended(offering)
    return replace(own, closes_at=row["closes_at"], phases=() if is_shut else STILL_TAKING)


def with_takers(offering: Offering, terms: engine.AllocationTerms) -> engine.AllocationTerms:
    rows = takers_of(offering).items()
    return replace(
        terms, takers=tuple(engine.Taker(name, row["minimum"], row["prorata"]) for name, row in rows)
    )


def aviso_problems(offering: Offering) -> Iterator[Problem]:
    terms, takers, late = Terms.of(offering), takers_of(offering), _late_closes(offering)
    for row in terms.segments:
        for message in (*_row_faults(offering, row), *_settlement_faults(offering, row)):
            yield Problem(fill("%(name)s: %(fault)s", name=row["name"], fault=message), field="segments")
    yield from _closing_together_settle_together(offering)
    if takers and len(takers) == len(terms.segments):
        yield Problem(_("Al menos un segmento debe formar el precio."), field="segments")
    if sum(row["minimum"] for row in takers.values()) >= terms.quantity:
        message = _("Los mínimos de los tomadores deben sumar menos que la cantidad ofrecida.")
        yield Problem(message, field="segments")
    elif (terms.minimum_total or 0) > terms.quantity - sum(takers[name]["minimum"] for name in late):
        message = _("El mínimo a adjudicar debe caber en la primera adjudicación.")
        yield Problem(message, field="minimum_total")
    if late and terms.investor_cap:
        message = _("El tope se aplica al cierre: no admite segmentos que cierren después.")
        yield Problem(message, field="investor_cap")


def _closing_together_settle_together(offering: Offering) -> Iterator[Problem]:
    """Require one settlement day of the segments that close together, since they share an adjudication."""
    rows = takers_of(offering)
    schedules = {
        (closes_at, settlement_after(offering, closes_at, rows[name]["settles_on"]))
        for name, closes_at in _late_closes(offering).items()
    }
    if len(schedules) > len(set(_late_closes(offering).values())):
        yield Problem(_("Los segmentos que cierran a la vez deben liquidar el mismo día."), field="segments")


def _row_faults(offering: Offering, row: kinds.Row) -> Iterator[Text]:
    terms, opens_at, closes_at = Terms.of(offering), row["opens_at"], row["closes_at"]
    if not row["minimum"]:
        if row["prorata"] or opens_at or closes_at:
            yield _("solo un tomador de precio tiene prorrateo y plazo propios. Indique su mínimo.")
        return
    if row["minimum"] % terms.multiple:
        yield _("su mínimo debe respetar el múltiplo de la oferta.")
    if closes_at and closes_at <= terms.adjudicates_at:
        yield _(
            "su cierre debe ser posterior a la adjudicación, o quedar en blanco para cerrar con el libro."
        )
    if opens_at and not terms.opens_at <= opens_at < (closes_at or terms.closes_at):
        yield _("debe abrir con el libro o después, y antes de su cierre.")
    for moment in filter(None, (opens_at, closes_at)):
        yield from (each.message for each in aviso_checks.trading_day(offering, moment, "segments"))


def _settlement_faults(offering: Offering, row: kinds.Row) -> Iterator[Text]:
    stated = row["settles_on"]
    if not (row["minimum"] and row["closes_at"]):
        if stated:
            yield _("solo un tomador con cierre propio tiene su propia fecha de liquidación.")
        return
    earliest = settlement_after(offering, row["closes_at"])
    if stated and stated < earliest:
        yield fill(_("su liquidación no puede ser anterior al %(day)s."), day=formats.day(earliest))
    elif stated:
        yield from (each.message for each in aviso_checks.trading_day(offering, stated, "segments"))
    yield from (each.message for each in maturity_problems(offering, stated or earliest, "BB-9"))


def state_settlement_days(offering: Offering) -> None:
    """Give each late segment that names no settlement day the first one allowed, for the aviso to state."""
    if _late_closes(offering):
        rows = [incidents.with_settlement(offering, row) for row in Terms.of(offering).segments]
        apply_terms(offering, {"segments": rows})


def choice_problems(offering: Offering, choice: Choice) -> Iterator[Problem]:
    if choice.quantity <= sum(row["minimum"] for row in takers_of(offering).values()):
        message = _("La cantidad debe superar los mínimos de los segmentos tomadores.")
        yield Problem(message, "BB-9", "quantity")


def steps(offering: Offering, whole: engine.AllocationTerms) -> Iterator[Step]:
    """Yield the next late segments' close. `whole` is the instruction's terms, with nothing held back."""
    if are_suspended(offering):
        return
    late, waiting = _late_closes(offering), still_open(offering)
    at = min(late[name] for name in waiting)
    serve = partial(_adjudicate_late, whole=whole, closing=[name for name in waiting if late[name] == at])
    label = _("Cierre y adjudicación de los tomadores de precio")
    yield step_or_fixing_reminder(offering, Step("takers", at, label, serve, waits_for_orders=True))


def pending_settlements(offering: Offering) -> Iterator[PendingSettlement]:
    late, rows = _late_closes(offering), takers_of(offering)
    for name in sorted(still_open(offering), key=late.__getitem__):
        traded_at = max(late[name], offering.now())
        yield PendingSettlement(traded_at, settlement_after(offering, traded_at, rows[name]["settles_on"]))


def adjudicate_first(write: Write, terms: engine.AllocationTerms, instruction: Instruction) -> None:
    """Adjudicate the segments that closed with the book."""
    waiting = still_open(write.offering)
    orders = engine_book(all_versions(write.offering).exclude(segment__in=waiting))
    phase = Phase.PRICED if waiting else Phase.ADJUDICATED
    adjudication.allocate_and_publish(
        write, terms, orders, instruction=instruction, phase=phase, still_open=waiting
    )


def _adjudicate_late(write: Write, *, whole: engine.AllocationTerms, closing: list[str]) -> None:
    offering = write.offering
    settles_on = _settlement_day(write, closing)
    # An older aviso was never checked for this, and any adjudication may come late.
    if matured := next(maturity_problems(offering, settles_on, "BB-9"), None):
        cancel_open_segments(write, matured.message)
        return
    state = TakersState.of(offering)
    write.set_state(replace(state, takers_served=[*state.takers_served, *closing]))
    later_rounds.adjudicate_later_round(
        write, whole, closing, settles_on=settles_on, still_open=still_open(offering)
    )


def _settlement_day(write: Write, closing: list[str]) -> date:
    rows = takers_of(write.offering)
    return max(settlement_after(write.offering, write.now, rows[name]["settles_on"]) for name in closing)


def cancel_open_segments(write: Write, reason: Text) -> None:
    """End the offering with what it has adjudicated so far. The segments still open get nothing."""
    later_rounds.cancel_later_rounds(write, CANCELLED, _("tramo de los tomadores cancelado"), reason)
