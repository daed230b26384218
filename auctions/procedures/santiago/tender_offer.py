"""In Santiago's tender offer (OPA) the offeror buys shares at a fixed price (OPA-1 to 9)."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, datetime
from typing import Any

from django.utils.translation import gettext_lazy as _

from auctions.contract import Check, OrderInput, RuleIds, Step, Write
from auctions.contract.roles import role_on, users_with_role
from auctions.contract.terms import Terms, opening_day
from auctions.domain import aviso_checks, feasibility
from auctions.models import Adjudication, Award, Offering, OrderVersion, Phase
from auctions.procedures.santiago import actions, backing, checks, facts
from auctions.procedures.santiago import terms as law
from auctions.procedures.santiago.wording import TenderWording, result_in_words
from auctions.procedures.sealed_auction import SealedAuction
from auctions.selectors.orders.unrestricted import live_orders
from auctions.services import adjudication, incidents
from brokers.domain import formats
from brokers.domain.events import event_kind
from brokers.lib.refusals import Problem, refuse_if_any
from brokers.lib.text import Text, fill
from brokers.models import Role, Viewer

WITHDRAWABLE = event_kind(
    "tender.withdrawable", _("Sin aviso de resultado, las aceptaciones pueden retirarse")
)


class TenderOffer(SealedAuction[law.TenderTerms]):
    name = "bcs_tender_offer"
    market = "BCS"
    title = _("Oferta pública de adquisición (OPA)")
    summary = _("El oferente compra acciones a un precio fijo; si recibe más que su máximo, se prorratea.")
    terms_class = law.TenderTerms
    wording = TenderWording()
    rules = RuleIds(
        security="OPA-1",
        lead_time="OPA-2",
        aviso="OPA-2",
        entry="OPA-5",
        changes="OPA-5",
        secrecy="OPA-5",
        adjudication="OPA-6",
        settlement="OPA-6",
    )
    actions = [
        actions.report_acceptance,
        actions.improve_offer,
        actions.extend_offer,
        actions.report_failed_condition,
    ]
    panel_template = "procedures/tender_offer.html"

    def derived_terms(self, offering: Offering) -> dict[str, Any]:
        ends_on, first = Terms.of(offering).get("ends_on"), checks.first_offer(offering)
        unknown = dict.fromkeys(("closes_at", "adjudicates_at", "settles_on"))
        return {
            "shares_issued": offering.security.outstanding,
            "competes_with": first.code if first else "",
            **(law.schedule_ending(offering, ends_on) if ends_on else unknown),
        }

    def last_publication_day(self, offering: Offering) -> date:
        return checks.last_publication_day(offering)

    def moved_schedule(self, offering: Offering, day: date) -> dict[str, Any]:
        """Keep the term in calendar days, as the law counts it, and end on the nearest lawful trading day."""
        moved, calendar = super().moved_schedule(offering, day), offering.market.calendar
        if ends_on := Terms.of(offering).get("ends_on"):
            same_term = day + (ends_on - opening_day(offering))
            later = calendar.on_or_after(same_term)
            fits = (later - day).days < offering.setting(law.LONGEST_TERM)
            moved["ends_on"] = later if fits else calendar.on_or_before(same_term)
        return moved

    def checks(self, offering: Offering) -> Iterator[Check]:
        competes = checks.first_offer(offering) is not None
        for check in super().checks(offering):
            if check.find is aviso_checks.schedule_is_sound:
                yield Check("OPA-2", _("La vigencia dura lo que exige la ley"), checks.runs_its_term)
            elif competes and check.find is aviso_checks.is_on_time:
                yield replace(check, rule="OPA-4")
            # The offer's own check of its hours, below, names the field that its author can change.
            elif check.find is not feasibility.closes_in_daily_hours:
                yield check
        yield Check("OPA-2", _("Recibe aceptaciones hasta su término"), checks.takes_acceptances_to_the_end)
        yield Check("OPA-1", _("El oferente y la cantidad son admisibles"), checks.seeks_what_it_may)
        yield Check("OPA-4", _("Respeta las demás ofertas por estas acciones"), checks.competes_fairly)

    def needs_investor(self, offering: Offering) -> bool:
        return True

    def order_problems(self, offering: Offering, order: OrderInput) -> Iterator[Problem]:
        yield from super().order_problems(offering, order)
        if order.quantity > (most := self.terms(offering).shares_of_others):
            message = _("Supera las %(most)s acciones que el oferente no controla.")
            yield Problem(fill(message, most=formats.number(most, offering.market)), "OPA-9", "quantity")

    def after_orders(self, write: Write, versions: Sequence[OrderVersion]) -> None:
        self._require_one_per_holder(write, versions)
        backing.warn_if_newly_unbacked(write, versions)

    def _require_one_per_holder(self, write: Write, versions: Sequence[OrderVersion]) -> None:
        """Refuse a holder's second acceptance, since truncating per holder needs all its shares in one."""
        if Terms.of(write.offering).prorata != "truncate" or not versions[0].is_live:
            return
        own = live_orders(write.offering).filter(broker=versions[0].broker_id)
        counts: Counter[int | None] = Counter(own.values_list("investor_id", flat=True))
        message = _("Cada accionista lleva una sola aceptación: modifique la que ya tiene.")
        refuse_if_any(
            Problem(message, "OPA-7", "investor", row if len(versions) > 1 else None)
            for row, version in enumerate(versions)
            if counts[version.investor_id] > 1
        )

    def change_problems(
        self, offering: Offering, at: datetime, order: OrderVersion, amended: OrderInput | None
    ) -> Iterator[Problem]:
        may_withdraw = offering.phase == Phase.CLOSED and at >= law.withdrawable_from(offering)
        if not (may_withdraw and amended is None):
            yield from super().change_problems(offering, at, order, amended)

    def late_endings(self, offering: Offering) -> dict[str, datetime]:
        return {OrderVersion.Status.CANCELLED.value: law.withdrawable_from(offering)}

    def close(self, write: Write) -> None:
        super().close(write)
        when = formats.moment(Terms.of(write.offering).adjudicates_at, write.offering.market)
        body = fill(_("Comunique el resultado a más tardar el %(when)s."), when=when)
        write.notify(users_with_role(write.offering, Role.COLOCADOR), _("terminó la vigencia"), body)
        if excess := backing.unbacked_shares(write.offering):
            backing.warn_the_exchange(write, excess)

    def steps_after_close(self, offering: Offering) -> Iterator[Step]:
        if offering.phase == Phase.CLOSED:
            overdue_at = law.withdrawable_from(offering)
            yield Step("release", overdue_at, _("Vence el plazo del resultado"), _allow_withdrawals)
            yield Step("lapse", law.outside_limit(offering), _("La oferta caduca"), _lapse)

    def result_in_words(self, result: Adjudication) -> Text:
        return result_in_words(result)

    def confirmation_facts(self, offering: Offering, source: int) -> Iterator[tuple[Text, Text]]:
        terms = self.terms(offering)
        yield _("Oferente"), f"{terms.offeror}, RUT {terms.offeror_tax_id}"

    def client_facts(self, offering: Offering, source: int) -> Iterator[tuple[Text, Text]]:
        tendered, bought = Award.objects.values_list("order__quantity", "quantity").get(pk=source)
        yield _("Acciones de la aceptación"), formats.number(tendered, offering.market)
        if kept := tendered - bought:
            yield _("No adquiridas, que el vendedor conserva"), formats.number(kept, offering.market)

    def facts(self, offering: Offering, viewer: Viewer) -> dict[str, Any]:
        found: dict[str, Any] = {"competing": facts.side_by_side(offering)}
        if result := offering.adjudications.first():
            return found | {"outcome": facts.outcome(result), "breakdown": facts.breakdown(offering, viewer)}
        if offering.phase == Phase.CLOSED:
            found["may_withdraw"] = offering.now() >= law.withdrawable_from(offering)
            if role_on(offering, viewer) in (Role.COLOCADOR, Role.EXCHANGE, Role.REGULATOR):
                found |= {
                    "tendered": backing.tendered(offering),
                    "has_unbacked": bool(backing.unbacked_shares(offering)),
                }
        elif offering.phase in checks.IN_FORCE and role_on(offering, viewer) == Role.EXCHANGE:
            found["has_unbacked"] = bool(backing.unbacked_shares(offering))
        return found


def _allow_withdrawals(write: Write) -> None:
    write.record(WITHDRAWABLE)
    body = _("No se publicó el resultado a tiempo. Las aceptaciones pueden retirarse hasta que se publique.")
    incidents.notify_market(write, _("las aceptaciones pueden retirarse"), body)


def _lapse(write: Write) -> None:
    adjudication.declare_void(write, "no_result")


PROCEDURE = TenderOffer()
