"""Adjudication runs the engine on a closed book, stores the awards and publishes the result."""

from collections.abc import Sequence
from datetime import date
from functools import lru_cache
from typing import Any

from django.utils.functional import lazy
from django.utils.translation import gettext_lazy as _

from auctions import engine
from auctions.contract import Procedure, Write, display
from auctions.contract.terms import Terms
from auctions.domain import cash, fixings, yields
from auctions.domain.outcomes import VOID_REASONS
from auctions.domain.totals import totals_of
from auctions.models import Adjudication, Award, BulletinEntry, Instruction, Offering, Phase
from auctions.selectors.orders.unrestricted import all_versions, engine_orders
from auctions.selectors.settlement_days import settlement_after
from auctions.services import documents
from auctions.services.bulletin import announce
from auctions.services.coupons import record_coupon
from auctions.services.result_notices import notify_result
from auctions.services.seals import seal_book
from auctions.signals import result_published
from auctions.verifier.formats import CASH_RULES
from brokers.domain.events import event_kind
from brokers.lib.database.bulk import insert_many
from brokers.lib.evidence.canonical import digest
from brokers.lib.refusals import refuse_if_any
from brokers.lib.text import Text, fill
from brokers.models import Broker

ADJUDICATED = event_kind("offering.adjudicated", _("Se adjudicó la oferta"))
VOIDED = event_kind("offering.voided", _("La oferta quedó desierta"))


def executed_instruction(offering: Offering) -> Instruction | None:
    return offering.instructions.filter(status=Instruction.Status.EXECUTED).last()


def adjudicate(write: Write) -> Adjudication:
    """Adjudicate the whole book, following the executed instruction if there is one."""
    offering = write.offering
    instruction = executed_instruction(offering)
    terms = Procedure.of(offering).engine_terms(offering, instruction.choice if instruction else None)
    orders = engine_orders(all_versions(offering))
    return allocate_and_publish(write, terms, orders, instruction=instruction)


def allocate_and_publish(
    write: Write,
    terms: engine.AllocationTerms,
    orders: Sequence[engine.Order],
    *,
    instruction: Instruction | None = None,
    phase: Phase = Phase.ADJUDICATED,
    settles_on: date | None = None,
    **data: Any,
) -> Adjudication:
    """Allocate these orders and publish the round. Give `settles_on` if the aviso has a date just for it."""
    offering, result = write.offering, engine.allocate(terms, orders)
    if result.allocated:
        refuse_if_any(fixings.problems_on(offering, settlement_after(offering, write.now, settles_on)))
    if offering.security.is_debt:
        data["cash_rules"] = CASH_RULES
    adjudication = store_result(
        write,
        instruction=instruction,
        settles_on=settles_on,
        engine_terms=terms.to_json(),
        void_reason=result.reason or "",
        cutoff=result.cutoff,
        book_cutoff=result.book_cutoff,
        average=result.average,
        single_price=result.single_price,
        offered=terms.quantity,
        allocated=result.allocated,
        prorations=[proration.to_json() for proration in result.prorations],
        totals=totals_of(orders, result.awards.quantities, prefers_higher=terms.prefers_higher),
    )
    _store_awards(adjudication, orders, result.awards)
    awards_digest = digest([list(result.awards.quantities), list(result.awards.prices)])
    publish_result(
        write, adjudication, phase=phase, engine_terms=terms.to_json(), awards=awards_digest, **data
    )
    return adjudication


def declare_void(
    write: Write, reason: str, *, note: str = "", instruction: Instruction | None = None
) -> Adjudication:
    """Declare the offering void for a reason that the engine does not give.

    `reason` is a key of VOID_REASONS.
    """
    terms, orders = Terms.of(write.offering), engine_orders(all_versions(write.offering))
    adjudication = store_result(
        write,
        instruction=instruction,
        void_reason=reason,
        note=note,
        offered=terms.quantity,
        allocated=0,
        totals=totals_of(orders, [0] * len(orders), prefers_higher=terms.prefers_higher),
    )
    nothing = (
        engine.Award(order.id, 0, None, engine.Reason.VOID, order.quantity, None, None, 0) for order in orders
    )
    _store_awards(adjudication, orders, list(nothing))
    publish_result(write, adjudication)
    return adjudication


def store_result(write: Write, *, settles_on: date | None = None, **fields: Any) -> Adjudication:
    """Store the next round's result. A late one settles on the first day that the rules allow."""
    offering = write.offering
    return offering.adjudications.create(
        round=offering.adjudications.count() + 1,
        at=write.now,
        settles_on=None if fields.get("void_reason") else settlement_after(offering, write.now, settles_on),
        **fields,
    )


def _store_awards(
    adjudication: Adjudication, orders: Sequence[engine.Order], awards: Sequence[engine.Award]
) -> None:
    broker_ids = dict(Broker.objects.filter(market=adjudication.offering.market_id).values_list("code", "pk"))
    cost_of = lru_cache(maxsize=10_000)(cash.cost_calculator(adjudication.offering, adjudication.settles_on))

    def row(order: engine.Order, award: engine.Award) -> Award:
        cost = cost_of(award.quantity, award.price) if award.quantity else None
        return Award(
            adjudication_id=adjudication.pk,
            order_id=int(order.id),
            broker_id=broker_ids[order.broker],
            quantity=award.quantity,
            price=award.price,
            reason=award.reason,
            eligible=award.eligible,
            criterion=award.criterion,
            proration=award.proration,
            leftover=award.leftover,
            clean_price=cost and cost.price,
            principal=cost and cost.principal,
            accrued=cost and cost.accrued,
        )

    insert_many(Award, (row(order, award) for order, award in zip(orders, awards, strict=True)))


def publish_result(
    write: Write, adjudication: Adjudication, *, phase: Phase = Phase.ADJUDICATED, **data: Any
) -> None:
    """Seal the book and publish the result at once to its brokers, the public and the depository (LIM-8)."""
    offering = write.offering
    seal_book(write)
    if not adjudication.is_void:
        record_coupon(offering, adjudication.cutoff)
    is_void = adjudication.is_void and adjudication.round == 1
    names = ("round", "void_reason", "cutoff", "average", "allocated", "settles_on")
    figures = {name: getattr(adjudication, name) for name in names}
    write.move_to(Phase.VOID if is_void else phase, VOIDED if is_void else ADJUDICATED, **figures, **data)
    result_published.send(Adjudication, write=write, adjudication=adjudication)
    subject = _("oferta desierta") if is_void else _("resultado")
    body = Procedure.of(offering).result_in_words(adjudication)
    notice = documents.issue_result(write, adjudication, body)
    announce(write, BulletinEntry.Section.RESULTS, subject, body, document=notice)
    notify_result(write, adjudication, subject, body)


def result_in_words(adjudication: Adjudication) -> Text:
    if adjudication.is_void:
        reason = VOID_REASONS[adjudication.void_reason]
        if adjudication.round == 1:
            return reason
        return fill(
            _("No se adjudicó nada en esta ronda, y lo ya adjudicado no cambia. %(reason)s"), reason=reason
        )
    offering = adjudication.offering
    quantity = lazy(display.published_quantity, str)(adjudication.allocated, offering)
    if not Procedure.of(offering).publishes_prices(offering):
        traded = cash.awarded_in(adjudication)
        template = _("Cantidad adjudicada: %(quantity)s. Monto negociado: %(amount)s.")
        return fill(template, quantity=quantity, amount=display.money(traded, offering))
    terms, price = Terms.of(offering), lazy(yields.published_price, str)
    words = fill(
        _("Cantidad adjudicada: %(quantity)s. Corte: %(cutoff)s.")
        if terms.fixed_price is None
        else _("Cantidad adjudicada: %(quantity)s, a %(cutoff)s."),
        quantity=quantity,
        cutoff=price(adjudication.cutoff, offering, adjudication.settles_on),
    )
    # Where winners pay their own price, a Treasury publishes the average beside the cut-off.
    if not offering.security.is_debt or terms.pricing == "uniform" or adjudication.average is None:
        return words
    average = price(adjudication.average, offering, adjudication.settles_on)
    return fill(_("%(result)s Promedio: %(average)s."), result=words, average=average)
