"""These services find the account of a person for whom an identity provider vouches. They create none."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from django.conf import settings
from django.db import transaction
from django.db.models import QuerySet
from django.utils import translation
from django.utils.translation import gettext_lazy as _

from brokers.domain.events import event_kind
from brokers.lib.characters import clean_line
from brokers.lib.identity_providers import IdentityProvider
from brokers.lib.refusals import Forbidden, Refusal
from brokers.lib.text import Text, fill
from brokers.models import Invitation, Market, User
from brokers.selectors.identity_providers import accounts_of, providers_of
from brokers.services.accounts import record_about, warn
from brokers.services.audit import record_in_market
from brokers.services.counters import lock_market

LINKED = event_kind("account.provider_linked", _("Cuenta vinculada a un proveedor de identidad"))
REFUSED = event_kind("account.provider_refused", _("Ingreso rechazado desde un proveedor de identidad"))
LONGEST_CLAIM = 255

NO_EMAIL = _("%(name)s no informó quién es usted ni cuál es su correo. Avise a quien lo administra.")
UNVERIFIED = _("%(name)s no ha verificado el correo %(email)s. Verifíquelo allí e inténtelo de nuevo.")
NO_ACCOUNT = _(
    "%(email)s no tiene una cuenta en la entidad de %(name)s. Si recibió una invitación, abra su enlace; "
    "si no, pídala a quien administra los usuarios de su entidad."
)
DEACTIVATED = _(
    "La cuenta de %(email)s está desactivada. Consulte a quien administra los usuarios de su entidad."
)
LINKED_TO_ANOTHER = _(
    "La cuenta de %(email)s está vinculada a otra persona en %(name)s. Si es suya, pida a quien administra "
    "los usuarios de su entidad que la desvincule."
)
SEVERAL_ACCOUNTS = _(
    "%(email)s corresponde a varias cuentas activas. Pida a quien administra los usuarios de su entidad "
    "que deje solo una."
)
PROVIDER_ONLY = _("Su entidad no usa contraseñas en el portal. Ingrese con la cuenta de su entidad.")
NOT_THE_INVITED = _("La invitación es para otro correo, y %(name)s lo identificó como %(email)s.")


@dataclass(frozen=True)
class Identity:
    """An identity is who a provider says that a person is. Its `subject` never passes to anyone else."""

    provider: IdentityProvider
    subject: str
    email: str
    first_name: str = ""
    last_name: str = ""

    def has_address(self, email: str) -> bool:
        # Only ASCII letters may differ in case. Unicode's rules would take a dotless i for an i.
        return self.email.encode().lower() == email.encode().lower()

    def refusal(self, message: Text) -> Forbidden:
        return Forbidden(fill(message, name=self.provider.name, email=self.email))


def identity_in(claims: Mapping[str, Any], provider: IdentityProvider) -> Identity:
    """Read the claims of a checked ID token, and refuse an address that the provider has not verified."""
    subject, email = claims.get("sub"), claims.get("email")
    if not (_is_plain_text(subject) and _is_plain_text(email)):
        raise Forbidden(fill(NO_EMAIL, name=provider.name))
    names = [clean_line(str(claims.get(name) or ""))[:150] for name in ("given_name", "family_name")]
    identity = Identity(provider, str(subject), str(email), *names)
    # Some providers send the word rather than the boolean.
    if claims.get("email_verified", provider.trusts_emails) not in (True, "true"):
        raise identity.refusal(UNVERIFIED)
    return identity


def _is_plain_text(claim: Any) -> bool:
    return isinstance(claim, str) and 0 < len(claim) <= LONGEST_CLAIM and claim.isprintable()


def _linked_to(identity: Identity) -> QuerySet[User]:
    return accounts_of(identity.provider).filter(
        provider_links__issuer=identity.provider.issuer, provider_links__subject=identity.subject
    )


def account_of(identity: Identity) -> User:
    """Return the active account that is linked to the identity, or else the one with its address."""
    linked = _linked_to(identity)
    alike = accounts_of(identity.provider).filter(email__iexact=identity.email)
    with_address = [user for user in alike if identity.has_address(user.email)]
    active = list(linked.filter(is_active=True)) or [user for user in with_address if user.is_active]
    if len(active) > 1:
        raise identity.refusal(SEVERAL_ACCOUNTS)
    if not active:
        raise identity.refusal(DEACTIVATED if linked.exists() or with_address else NO_ACCOUNT)
    return active[0]


@transaction.atomic
def link_account(identity: Identity, *, actor: User) -> None:
    """Link the account on its first sign-in through the provider, and refuse anyone else afterwards."""
    provider = identity.provider
    lock_market(Market.objects.get(pk=provider.market))
    if _linked_to(identity).filter(is_active=True).exclude(pk=actor.pk).exists():
        raise Refusal(_("Usted ya tiene otra cuenta activa en esta entidad. Ingrese con ella."))
    link, is_new = actor.provider_links.get_or_create(
        issuer=provider.issuer, defaults={"subject": identity.subject}
    )
    if link.subject != identity.subject:
        raise identity.refusal(LINKED_TO_ANOTHER)
    if is_new:
        record_about(actor, LINKED, actor=actor, provider=provider.slug, subject=identity.subject)
        if actor.last_login:
            warn(actor, fill(_("Su cuenta quedó vinculada a %(name)s"), name=provider.name))


def require_invited(identity: Identity, invitation: Invitation) -> None:
    is_own_provider = identity.provider in providers_of(invitation)
    if not is_own_provider or not identity.has_address(invitation.email):
        raise identity.refusal(NOT_THE_INVITED)


def record_refusal(provider: IdentityProvider, refusal: Forbidden, *, address: str) -> None:
    with translation.override(settings.LANGUAGE_CODE):
        reason = str(refusal)
    for market in Market.objects.filter(pk=provider.market):
        record_in_market(market, REFUSED, actor=None, provider=provider.slug, reason=reason, address=address)
