"""A tender offer's aviso against the law and the manual."""

from collections.abc import Iterator
from datetime import date, timedelta

from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _
from stdnum.cl import rut

from auctions.models import Offering, Phase
from auctions.models.offerings import LIVE
from auctions.procedures.aviso_checks import trading_day
from auctions.procedures.tender import terms as law
from auctions.procedures.tender.terms import last_day, terms_of
from brokers import formats
from brokers.refusals import Problem
from brokers.text import fill

IN_FORCE = (Phase.PUBLISHED, Phase.OPEN, Phase.SUSPENDED)


def other_offers(offering: Offering) -> QuerySet[Offering]:
    """Published offers for the same shares, oldest first."""
    same = Offering.objects.filter(security=offering.security_id, procedure_name=offering.procedure_name)
    published = same.exclude(pk=offering.pk).exclude(published_on=None)
    return published.select_related("market", "security", "colocador").order_by("published_on", "pk")


def first_offer(offering: Offering) -> Offering | None:
    """The offer that this one competes with, which is fixed on publication."""
    if offering.is_public:
        return other_offers(offering).filter(code=terms_of(offering).competes_with).first()
    if terms_of(offering).is_small:
        return None
    in_force = (
        other for other in other_offers(offering).filter(phase__in=IN_FORCE) if not terms_of(other).is_small
    )
    return min(in_force, key=lambda other: bool(terms_of(other).competes_with), default=None)


def last_publication_day(offering: Offering) -> date:
    first_day, first = offering.market.day_of(offering.terms.opens_at), first_offer(offering)
    if first is None:
        return first_day
    return min(first_day, last_day(first) - timedelta(days=offering.setting(law.COMPETING_LEAD)))


def seeks_what_it_may(offering: Offering) -> Iterator[Problem]:
    terms, security = terms_of(offering), offering.security
    if not security.is_share or not security.outstanding:
        yield Problem(_("El valor debe ser una acción, con su número de acciones emitidas registrado."))
        return
    percent = offering.setting(law.SMALL_PERCENT)
    if terms.is_small and terms.quantity * 100 > security.outstanding * percent:
        message = _("Una oferta menor no puede superar el %(percent)s de las acciones emitidas.")
        yield Problem(fill(message, percent=formats.percent(percent, offering.market)), field="quantity")
    if terms.quantity + terms.shares_held > security.outstanding:
        yield Problem(_("Con las que ya controla, supera las acciones emitidas."), field="quantity")
    if terms.minimum_tendered > terms.quantity:
        yield Problem(_("El mínimo supera el máximo a adquirir."), "OPA-6", "minimum_tendered")
    if not rut.is_valid(terms.offeror_tax_id):
        yield Problem(_("No es un RUT válido."), field="offeror_tax_id")


def runs_its_term(offering: Offering) -> Iterator[Problem]:
    """Both the first day and the last count. Extensions have their own limits."""
    terms = terms_of(offering)
    yield from trading_day(offering, terms.opens_at, "opens_at")
    yield from trading_day(offering, terms.closes_at, "ends_on")
    if terms.closes_at <= terms.opens_at:
        yield Problem(_("El término debe ser posterior al inicio."), field="ends_on")
    longest = offering.setting(law.LONGEST_TERM)
    if offering.is_public and not terms.is_small:
        # Not even an incident takes it past the longest term and extension together.
        most = longest + offering.setting(law.LONGEST_EXTENSION)
        if (last_day(offering) - offering.market.day_of(terms.opens_at)).days >= most:
            yield Problem(
                fill(_("No puede durar más de %(days)s días en total."), days=most), field="ends_on"
            )
    if offering.is_public or terms.is_small or first_offer(offering):
        return
    shortest = longest if terms.has_depositary_holders else offering.setting(law.SHORTEST_TERM)
    days = (terms.ends_on - offering.market.day_of(terms.opens_at)).days + 1
    if not shortest <= days <= longest:
        exact = _("Dura %(days)s días y, por haber entidades depositarias, debe durar %(longest)s.")
        between = _("Dura %(days)s días y debe durar entre %(shortest)s y %(longest)s.")
        message = fill(
            exact if shortest == longest else between, days=days, shortest=shortest, longest=longest
        )
        yield Problem(message, field="ends_on")


def competes_fairly(offering: Offering) -> Iterator[Problem]:
    terms, first = terms_of(offering), first_offer(offering)
    if offering.is_public or terms.is_small:
        return
    offerors = {
        rut.compact(terms_of(other).offeror_tax_id) for other in other_offers(offering).filter(phase__in=LIVE)
    }
    if rut.compact(terms.offeror_tax_id) in offerors:
        yield Problem(
            _("Este oferente ya tiene una oferta vigente por estas acciones."), field="offeror_tax_id"
        )
    if first and terms.ends_on != last_day(first):
        message = _("Debe vencer el mismo día que %(code)s: el %(day)s.")
        yield Problem(fill(message, code=first.code, day=formats.day(last_day(first))), field="ends_on")
