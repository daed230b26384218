from django.conf import settings
from django_otp.plugins.otp_static.models import StaticToken
from django_otp.plugins.otp_totp.models import TOTPDevice

from brokers.models import Role, User


def must_have_second_factor(user: User) -> bool:
    is_privileged = user.role in (Role.EXCHANGE, Role.REGULATOR) or user.is_staff or user.is_superuser
    return is_privileged and not settings.PRORRATA_DEMO


def authenticator_of(user: User) -> TOTPDevice | None:
    return TOTPDevice.objects.filter(user=user, confirmed=True).first()


def recovery_codes_left(user: User) -> int:
    return int(StaticToken.objects.filter(device__user=user).count())
