"""A provider reaches the accounts and invitations of its own institution, and no others."""

from django.conf import settings
from django.db.models import QuerySet

from brokers.lib.identity_providers import IdentityProvider
from brokers.models import Invitation, User


def all_providers() -> list[IdentityProvider]:
    return list(settings.PRORRATA_IDENTITY_PROVIDERS.values())


def providers_of(member: User | Invitation) -> list[IdentityProvider]:
    """Return the providers of the member's institution. None may open the admin site."""
    if isinstance(member, User) and (member.is_staff or member.is_superuser):
        return []
    return [
        provider
        for provider in all_providers()
        if provider.market == member.market_id
        and (provider.broker == member.broker.code if member.broker else provider.role == member.role)
    ]


def accounts_of(provider: IdentityProvider) -> QuerySet[User]:
    users = User.objects.filter(market=provider.market, is_staff=False, is_superuser=False)
    return users.filter(broker__code=provider.broker) if provider.broker else users.filter(role=provider.role)


def may_use_password(member: User | Invitation) -> bool:
    return all(provider.allows_passwords for provider in providers_of(member))


def signs_in_with_password(user: User) -> bool:
    return user.has_usable_password() and may_use_password(user)
