"""These functions give the figures that an action shows before it does what cannot be undone.

They show no more of a book than its reader may see, and a look into a sealed one is recorded as on any page.
"""

from collections.abc import Iterator
from decimal import Decimal

from django.utils.translation import gettext_lazy as _

from auctions.contract import Procedure, display
from auctions.contract.actions import Consequences, Figure
from auctions.contract.terms import Terms
from auctions.domain import yields
from auctions.domain.commitments import placed_by
from auctions.domain.offered_total import offered_total
from auctions.domain.paid import awarded_cash
from auctions.domain.proceeds import proceeds_of
from auctions.models import Instruction, Offering, Phase, Side
from auctions.selectors.desk import DeskReader
from auctions.selectors.settlement_days import settlement_after
from auctions.services.book import consult_book
from auctions.services.together import across_series
from brokers.domain import formats
from brokers.lib.text import Text, fill
from brokers.models import User

SIDES = {Side.BUY: _("Órdenes de compra en el libro"), Side.SELL: _("Órdenes de venta en el libro")}


def term_figures(offering: Offering, *names: str) -> Iterator[Figure]:
    """Yield those of these terms that the aviso states, under its own labels."""
    terms = Terms.of(offering)
    for name in names:
        term, value = terms.declared().get(name), terms.get(name)
        if term and term.applies_to(offering) and value is not None:
            yield Figure(term.label, yields.term_in_words(term, value, offering))


def count_and_quantity(count: int, quantity: int, offering: Offering) -> Text:
    shown = display.quantity_with_unit(quantity, offering)
    return fill(
        _("%(count)s, por %(quantity)s"), count=formats.number(count, offering.market), quantity=shown
    )


def book_figures(offering: Offering, user: User) -> Iterator[Figure]:
    """Yield how many orders stand in the book and for how much, if the user may know."""
    if offering.phase == Phase.PUBLISHED:
        return
    book = consult_book(offering, user)
    if book.shows_other_firms:
        totals = book.totals(book.orders())
        for total in totals:
            yield Figure(SIDES[Side(total.side)], count_and_quantity(total.orders, total.quantity, offering))
        if not totals:
            yield Figure(_("Órdenes en el libro"), "0")
    elif book.shows_demand:
        orders = DeskReader(book).frozen.orders
        asked = sum(order.quantity for order in orders)
        yield Figure(_("Órdenes en el libro"), count_and_quantity(len(orders), asked, offering))


def of_ending(offering: Offering, user: User) -> Consequences:
    """Describe an offering that ends with nothing placed."""
    nothing = Figure(_("Se adjudicará"), display.quantity_with_unit(0, offering))
    return Consequences([*term_figures(offering, "quantity"), *book_figures(offering, user), nothing])


def of_ending_early(offering: Offering, user: User) -> Consequences:
    """Describe an offering that keeps what it has placed so far, and places no more."""
    placed = placed_by(offering)
    unplaced = max(Terms.of(offering).quantity - placed, 0)
    figures = [
        Figure(_("Ya colocado, que se mantiene"), display.quantity_with_unit(placed, offering)),
        Figure(_("Queda sin colocar"), display.quantity_with_unit(unplaced, offering)),
    ]
    return Consequences([*figures, *(() if offering.closed_at else book_figures(offering, user))])


def in_force(offering: Offering, *names: str) -> Consequences:
    """Describe the terms that a new aviso is about to change for good."""
    stated = term_figures(offering, *names)
    figures = [Figure(fill(_("%(label)s (vigente)"), label=each.label), each.value) for each in stated]
    return Consequences(figures, [_("El cambio se publica de inmediato y no puede revertirse.")])


def of_moving_the_close(offering: Offering, _user: User) -> Consequences:
    return in_force(offering, "closes_at", "adjudicates_at", "settles_on")


@across_series
def of_annulment(offering: Offering, _user: User) -> Consequences:
    results = list(offering.adjudications.all())
    if Procedure.of(offering).is_continuous:
        matches = offering.matches.count() - len(Procedure.of(offering).annulled_matches(offering))
        figures = [
            Figure(_("Calces que se anulan"), count_and_quantity(matches, placed_by(offering), offering))
        ]
    else:
        winners = sum(result.totals.get("winning_orders", 0) for result in results)
        allocated = sum(result.allocated for result in results)
        amount = sum((awarded_cash(result).total for result in results), Decimal(0))
        figures = [
            Figure(_("Adjudicaciones que se anulan"), count_and_quantity(winners, allocated, offering)),
            Figure(_("Monto que ya no se liquidará"), display.money(amount, offering)),
        ]
    return Consequences(figures)


def of_instruction(offering: Offering, user: User) -> Consequences:
    """Describe the execution of the instruction that is in review."""
    instruction = offering.instructions.get(status=Instruction.Status.SENT)
    if instruction.declares_void:
        return Consequences(of_ending(offering, user).figures, early_execution(offering))
    trial = DeskReader(consult_book(offering, user)).trial(instruction.choice)
    proceeds = proceeds_of(offering, trial.quantity_by_price_paid)
    figures = [
        Figure(display.price_label(offering), yields.price(trial.price, offering)),
        Figure(_("Órdenes adjudicadas"), count_and_quantity(trial.winners, trial.result.allocated, offering)),
        Figure(_("Monto efectivo"), display.money(proceeds.total, offering)),
        Figure(_("Fecha de liquidación"), formats.day(settlement_after(offering, offering.now()))),
    ]
    return Consequences(figures, early_execution(offering))


def early_execution(offering: Offering) -> list[Text]:
    """Return a warning if a result published now would come before the time that the aviso announced."""
    announced, now = Terms.of(offering).adjudicates_at, offering.now()
    if now >= announced:
        return []
    message = _(
        "El aviso anuncia la adjudicación para el %(when)s. El resultado se publicaría antes de esa hora."
    )
    return [fill(message, when=formats.moment(announced, offering.market))]


def of_the_aviso(offering: Offering, _user: User) -> Consequences:
    """Describe the aviso that is about to be published or discarded, by its main terms."""
    names = ("quantity", "fixed_price", "base", "opens_at", "closes_at", "adjudicates_at", "settles_on")
    figures = [Figure(_("Valor"), str(offering.security)), *term_figures(offering, *names)]
    total = offered_total(offering)
    return Consequences(figures, [f"{total.headline}. {total.doubt}"] if total and total.doubt else [])
