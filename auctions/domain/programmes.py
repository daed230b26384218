"""These functions work out a programme's balance, and check that an aviso fits it (PRG-1, PRG-2).

Amounts are nominal, in the programme's currency. An offering counts under the programme that its aviso names
or, if it names none, under the one that its security has joined since.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from decimal import Decimal

from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from auctions.contract import Check
from auctions.contract.terms import Terms
from auctions.contract.terms.common import DOLLAR, is_new_issue
from auctions.domain.cash import debt_of, nominal_of
from auctions.domain.commitments import STANDING, Balance, Limit, of_other_avisos, placed_by
from auctions.engine.debt import repayments_of
from auctions.models import Offering, Programme, ProgrammeEntry, Security
from auctions.models.offerings import UNPUBLISHED
from brokers.domain import formats
from brokers.lib import clock
from brokers.lib.currencies import CURRENCIES, EXACT
from brokers.lib.refusals import Problem
from brokers.lib.text import fill

RULE = "PRG-2"
# The colocador is warned this many days before a programme expires.
WARNING_DAYS = (90, 30)
ZERO = Decimal(0)


def today_for(programme: Programme) -> date:
    return programme.issuer.market.day_of(clock.now())


def days_left(programme: Programme) -> int:
    """Return the days until the programme's last one. It is negative once the programme has expired."""
    return (programme.expires_on - today_for(programme)).days


def money(amount: Decimal, programme: Programme) -> str:
    return formats.money(amount, programme.currency, programme.issuer.market)


def published_under(programme: Programme, among: QuerySet[Offering] | None = None) -> list[Offering]:
    """Return the programme's published offerings. A resale or a purchase issues nothing, and is left out."""
    offerings = Offering.objects.all() if among is None else among
    published = offerings.filter(security__issuer=programme.issuer_id, published_on__isnull=False)
    members = set(programme.securities.values_list("pk", flat=True))

    def belongs(offering: Offering) -> bool:
        named = offering.security.programme_id
        return named == programme.pk if named else offering.security_id in members

    return [
        each
        for each in published.select_related("market").order_by("pk")
        if belongs(each) and is_new_issue(each)
    ]


def standing_under(programme: Programme) -> list[Offering]:
    return published_under(programme, Offering.objects.filter(phase__in=STANDING))


def limit_of(programme: Programme) -> Limit:
    def amount_of(offering: Offering, quantity: int) -> Decimal:
        terms, security = Terms.of(offering), offering.security
        amount = nominal_of(offering, quantity)
        if security.currency != programme.currency:
            assert terms.exchange_rate
            convert = EXACT.multiply if security.currency == DOLLAR else EXACT.divide
            amount = convert(amount, terms.exchange_rate)
        return CURRENCIES[programme.currency].round(amount)

    return Limit(programme.ceiling, amount_of, lambda security: security.programme_id == programme.pk)


def lacks_rate(offering: Offering, programme: Programme) -> bool:
    return offering.security.currency != programme.currency and not Terms.of(offering).exchange_rate


def placed_and_repaid(entries: list[ProgrammeEntry]) -> tuple[Decimal, Decimal]:
    placed, repaid = (
        sum((each.amount for each in entries if each.kind == kind), ZERO)
        for kind in (ProgrammeEntry.Kind.PLACED, ProgrammeEntry.Kind.REPAID)
    )
    return placed, repaid


def balance_of(programme: Programme, offerings: list[Offering] | None = None) -> Balance:
    """Return the programme's balance today, counting these offerings or else all that stand."""
    offerings = standing_under(programme) if offerings is None else offerings
    entries, inside = list(programme.entries.all()), limit_of(programme).balance(offerings)
    placed, repaid = placed_and_repaid([each for each in entries if not each.security_id])
    if programme.is_revolving:
        series = _by_security(programme, offerings, entries, today_for(programme))
        repaid += sum((each.repaid for each in series.values()), ZERO)
    return replace(inside, placed=inside.placed + placed, repaid=repaid if programme.is_revolving else ZERO)


def balances_by_security(programme: Programme, repaid_by: date | None = None) -> dict[int, Balance]:
    """Return what each security has placed, reserved and repaid through the portal, by its id."""
    day = repaid_by or today_for(programme)
    return _by_security(programme, standing_under(programme), list(programme.entries.all()), day)


def _by_security(
    programme: Programme, offerings: list[Offering], entries: list[ProgrammeEntry], day: date
) -> dict[int, Balance]:
    grouped: defaultdict[int, list[Offering]] = defaultdict(list)
    for offering in offerings:
        grouped[offering.security_id].append(offering)
    limit, balances = limit_of(programme), {}
    for key, own in grouped.items():
        # An aviso that has placed nothing may still have its security's dates moved.
        security = next((each for each in own if placed_by(each)), own[0]).security
        balance = limit.balance(own)
        # Each early repayment retires whole bonds, which the schedule then cannot repay again.
        retired = (
            EXACT.divide(each.amount, share)
            for each in entries
            if each.security_id == key and (share := unpaid_share(security, each.day))
        )
        left = EXACT.multiply(max(balance.placed - sum(retired, ZERO), ZERO), unpaid_share(security, day))
        balances[key] = replace(balance, repaid=balance.placed - CURRENCIES[programme.currency].round(left))
    return balances


def unpaid_share(security: Security, day: date) -> Decimal:
    """Return the fraction of the original nominal that is outstanding at the end of that day."""
    if not (security.is_debt and security.has_sound_dates):
        return Decimal(1)
    return sum((each.percent for each in repayments_of(debt_of(security)) if each.on > day), ZERO) / 100


def joining_problems(security: Security) -> Iterator[Problem]:
    """Yield why a security, as just saved, cannot bring its earlier offerings into its programme."""
    programme = security.programme
    if programme is None:
        return
    standing = standing_under(programme)
    if any(lacks_rate(each, programme) for each in standing):
        message = _("Sus avisos no dan un tipo de cambio. La bolsa puede anotar lo colocado en el programa.")
        yield Problem(message, RULE, "programme")
    elif any(each.security_id == security.pk for each in standing) and balance_of(programme).room < 0:
        yield Problem(_("Lo ya ofrecido de este valor no cabe en el saldo del programa."), RULE, "programme")


def _binding_programme(offering: Offering) -> Programme | None:
    """Return the programme that an aviso must fit. For a correction, read it as it stands today."""
    security = offering.security
    if not (offering.corrects and security.is_frozen):
        return security.programme
    key = security.programme_id or offering.registered_security.programme_id
    return Programme.objects.get(pk=key) if key else None


def checks(offering: Offering) -> Iterator[Check]:
    programme = _binding_programme(offering)
    if programme is None or not is_new_issue(offering):
        return
    label = fill(_("El programa está vigente: vence el %(day)s"), day=formats.day(programme.expires_on))
    yield Check(RULE, label, _is_in_force, mended_in="programme")
    if offering.phase in UNPUBLISHED or offering.corrects:
        room = money(max(_balance_without(offering, programme).room, ZERO), programme)
        label = fill(_("El monto cabe en el saldo del programa: %(room)s"), room=room)
    else:
        label = _("El monto cabe en el saldo del programa")
    yield Check(RULE, label, _fits)


def _balance_without(offering: Offering, programme: Programme) -> Balance:
    return balance_of(programme, of_other_avisos(offering, standing_under(programme)))


def _is_in_force(offering: Offering) -> Iterator[Problem]:
    programme = _binding_programme(offering)
    if programme is None or offering.is_public:
        return
    day = formats.day(programme.expires_on)
    if programme.expires_on < offering.today():
        yield Problem(fill(_("El programa venció el %(day)s."), day=day))
    elif programme.expires_on < offering.market.day_of(Terms.of(offering).adjudicates_at):
        yield Problem(fill(_("El programa vence el %(day)s, antes de la adjudicación."), day=day))


def _fits(offering: Offering) -> Iterator[Problem]:
    programme = _binding_programme(offering)
    if programme is None or offering.is_public:
        return
    if lacks_rate(offering, programme):
        message = _("El programa está en %(currency)s: indique el tipo de cambio.")
        yield Problem(fill(message, currency=programme.currency), field="exchange_rate")
        return
    claim, room = limit_of(programme).claim(offering), _balance_without(offering, programme).room
    if claim > room:
        message = _("El aviso puede colocar hasta %(claim)s, y al programa le quedan %(room)s.")
        amounts = {"claim": money(claim, programme), "room": money(max(room, ZERO), programme)}
        yield Problem(fill(message, **amounts), field="quantity")
