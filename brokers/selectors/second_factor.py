from django.conf import settings
from django.db.models import Q, QuerySet
from django_otp.plugins.otp_static.models import StaticToken
from django_otp.plugins.otp_totp.models import TOTPDevice

from brokers.models import Role, SecondFactorRequirement, User

ALWAYS_REQUIRED = (Role.EXCHANGE, Role.REGULATOR)


def must_have_second_factor(user: User) -> bool:
    is_privileged = user.role in ALWAYS_REQUIRED or user.is_staff or user.is_superuser
    if is_privileged and not settings.PRORRATA_DEMO:
        return True
    applies = Q(broker=None, role=user.role) | Q(broker=user.broker_id, role="")
    return SecondFactorRequirement.objects.filter(applies, market=user.market_id).exists()


def authenticators() -> QuerySet[TOTPDevice]:
    return TOTPDevice.objects.filter(confirmed=True)


def authenticator_of(user: User) -> TOTPDevice | None:
    return authenticators().filter(user=user).first()


def recovery_codes_left(user: User) -> int:
    return int(StaticToken.objects.filter(device__user=user).count())
