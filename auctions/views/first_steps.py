"""Until its market publishes an offering, the exchange's dashboard lists the steps that lead to one."""

from collections.abc import Iterator
from dataclasses import dataclass

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from auctions.models import Phase, Security
from auctions.selectors.offerings import visible_offerings
from brokers.domain.access import market_of
from brokers.lib.text import Text, fill
from brokers.models import Market, Role, SettlementLimit, User
from brokers.selectors.users import is_manager, open_invitations
from brokers.views.limits import has_limits
from brokers.web.dashboard import Panel


@dataclass(frozen=True)
class FirstStep:
    title: Text
    detail: Text
    is_done: bool
    action: Text = ""
    path: str = ""  # Blank where this user cannot do the step.


def first_steps(user: User) -> Panel | None:
    market = market_of(user)
    if market.offerings.filter(published_on__isnull=False).exists():
        return None
    steps = [*_people(market, user), *_first_offering(market, user)]
    following = next(step for step in steps if not step.is_done)
    done = sum(step.is_done for step in steps)
    return Panel("first_steps.html", {"steps": steps, "following": following, "done": done})


def _people(market: Market, user: User) -> Iterator[FirstStep]:
    yield FirstStep(
        _("Registre a los intermediarios"),
        _("Las firmas que colocarán valores o ingresarán órdenes."),
        market.brokers.exists(),
        _("Registrar"),
        reverse("new_broker"),
    )
    yield _invitation(
        user,
        Role.COLOCADOR,
        _("Invite al administrador de cada intermediario"),
        _("Cada uno invita luego a sus colegas. Para redactar un aviso hace falta el rol Colocador."),
    )
    if has_limits(user):
        yield FirstStep(
            _("Registre los límites de liquidación"),
            _("En un remate no puede comprar quien no tiene límite."),
            SettlementLimit.objects.filter(broker__market=market).exists(),
            _("Registrar"),
            reverse("limits"),
        )
    yield _invitation(
        user,
        Role.EXCHANGE,
        _("Invite a un segundo funcionario de la bolsa"),
        _("Retirar una orden o anular una adjudicación requiere dos."),
    )
    yield _invitation(user, Role.DEPOSITORY, _("Invite al depositario"), market.depository)
    yield _invitation(user, Role.REGULATOR, _("Invite al regulador"), market.regulator)


def _invitation(user: User, role: Role, title: Text, detail: Text) -> FirstStep:
    has_joined = market_of(user).users.filter(role=role, is_active=True).exclude(pk=user.pk).exists()
    if not has_joined and open_invitations().filter(market=user.market_id, role=role).exists():
        detail = fill(_("%(detail)s (La invitación espera respuesta.)"), detail=detail)
    if not is_manager(user):
        return FirstStep(title, detail, has_joined, _("Lo hace quien administra los usuarios"))
    return FirstStep(title, detail, has_joined, _("Invitar"), reverse("invite", query={"role": role.value}))


def _first_offering(market: Market, user: User) -> Iterator[FirstStep]:
    yield FirstStep(
        _("Registre un emisor"),
        _("También puede hacerlo su colocador."),
        market.issuers.exists(),
        _("Registrar"),
        reverse("new_issuer"),
    )
    yield FirstStep(
        _("Invite y asigne a los usuarios del emisor"),
        _("Sin ellos, el emisor no puede seguir su oferta ni decidir lo que le toca."),
        market.issuers.filter(officers__is_active=True).exists(),
        _("Asignar"),
        reverse("issuers"),
    )
    yield FirstStep(
        _("Registre su valor"),
        _("Debe figurar como inscrito y listado. También puede hacerlo su colocador."),
        Security.objects.filter(issuer__market=market, is_registered=True, is_listed=True).exists(),
        _("Registrar"),
        reverse("securities"),
    )
    submitted = visible_offerings(user).filter(market=market, phase=Phase.SUBMITTED).first()
    yield FirstStep(
        _("Apruebe el primer aviso"),
        _("Lo redacta y lo envía el colocador."),
        False,
        _("Revisar") if submitted else "",
        submitted.get_absolute_url() if submitted else "",
    )
