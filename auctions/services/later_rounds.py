"""A later round adjudicates orders that come after the first result, at its price (BB-9, PAN-S8).

Until the last one the offering is `priced`, and no round alters an earlier one.
"""

from collections.abc import Callable, Sequence
from datetime import date

from auctions import engine
from auctions.contract import Write
from auctions.engine import rounds
from auctions.models import Phase
from auctions.selectors.orders.unrestricted import all_versions, engine_book
from auctions.services import adjudication, consequences, incidents
from auctions.services.actions import Action, reason_field
from auctions.services.seals import seal_book
from brokers.lib.text import Text
from brokers.models import Role


def adjudicate_later_round(
    write: Write,
    whole: engine.AllocationTerms,
    closing: Sequence[str],
    *,
    settles_on: date,
    still_open: Sequence[str] = (),
) -> None:
    """Adjudicate the `closing` segments. `whole` is the terms of all the rounds together."""
    offering = write.offering
    earlier = list(offering.adjudications.all())
    placed, price = sum(each.allocated for each in earlier), earlier[0].single_price
    assert price is not None
    terms = rounds.later_round(whole, closing, placed=placed, price=price, still_open=still_open)
    assert terms is not None, "No later round opens unless something is left for it."
    orders = engine_book(all_versions(offering).filter(segment__in=closing))
    phase = Phase.PRICED if still_open else Phase.ADJUDICATED
    segments = {"still_open": list(still_open), "closing": list(closing)}
    adjudication.allocate_and_publish(
        write, terms, orders, instruction=None, phase=phase, settles_on=settles_on, **segments
    )


def cancel_later_rounds(write: Write, event: str, subject: Text, reason: Text) -> None:
    """End the offering with what it has adjudicated so far. The orders that were waiting get nothing."""
    seal_book(write)
    write.move_to(Phase.ADJUDICATED, event, reason=str(reason))
    incidents.notify_market(write, subject, reason)


def cancelling_action(
    name: str, run: Callable[[Write, Text], None], *, label: Text, explanation: Text, done: Text
) -> Action:
    """Return the action by which the exchange cancels a procedure's later rounds, giving a reason (OPS-3)."""
    return Action(
        name=name,
        run=run,
        label=label,
        explanation=explanation,
        done=done,
        roles=[Role.EXCHANGE],
        phases=[Phase.PRICED],
        fields=reason_field,
        consequences=consequences.of_ending_early,
        rule="OPS-3",
        tone="danger",
    )
