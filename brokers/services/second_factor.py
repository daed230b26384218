"""The second factor is an authenticator app's code, or a single-use recovery code if the phone is lost."""

from django.db import transaction
from django.utils.translation import gettext_lazy as _
from django_otp.models import Device
from django_otp.plugins.otp_static.models import StaticDevice, StaticToken
from django_otp.plugins.otp_totp.models import TOTPDevice

from brokers.domain.events import event_kind
from brokers.lib.encryption_keys import recovery_digest
from brokers.lib.refusals import Forbidden, Refusal
from brokers.models import User
from brokers.selectors.second_factor import authenticator_of, must_have_second_factor
from brokers.services.accounts import record_about, warn
from brokers.services.counters import lock_market

ENABLED = event_kind("account.second_factor_enabled", _("Segundo factor activado"))
DISABLED = event_kind("account.second_factor_disabled", _("Segundo factor desactivado"))
PASSED = event_kind("account.second_factor_passed", _("Segundo factor verificado"))
FAILED = event_kind("account.second_factor_failed", _("Código de segundo factor incorrecto"))
CODES_RENEWED = event_kind("account.recovery_codes_renewed", _("Códigos de recuperación renovados"))
EMERGENCY_CODE_ADDED = event_kind("account.emergency_code_added", _("Código de emergencia creado"))
RECOVERY_CODES = 10
APP_CODE_LENGTH = 6
WRONG_CODE = _("El código no es correcto o ya se usó. Espere el siguiente y revise la hora de su teléfono.")


@transaction.atomic
def enable_second_factor(key: str, code: str, *, actor: User) -> tuple[TOTPDevice, list[str]]:
    """Enrol an authenticator in place of any other, once `code` shows that the app holds `key`.

    Return the device and the new recovery codes.
    """
    _lock(actor)
    remove_devices(actor)
    device = TOTPDevice.objects.create(user=actor, name="authenticator", key=key)
    if not device.verify_token(code):
        raise Refusal(WRONG_CODE, field="code")
    codes = _new_recovery_codes(actor, device)
    record_about(actor, ENABLED, actor=actor)
    warn(actor, _("Se activó el segundo factor de su cuenta"))
    return device, codes


def check_code(code: str, *, actor: User) -> Device:
    is_recovery = len(code) != APP_CODE_LENGTH
    # The refusal comes after the commit, or the count of failures would be rolled back with it.
    with transaction.atomic():
        _lock(actor)
        kind = StaticDevice if is_recovery else TOTPDevice
        device = kind.objects.select_for_update().filter(user=actor, confirmed=True).first()
        if device is not None and not device.verify_is_allowed()[0]:
            raise Refusal(
                _("Hubo intentos fallidos. Espere un momento antes de probar otra vez."), field="code"
            )
        is_right = device is not None and device.verify_token(
            _as_stored(code, actor) if is_recovery else code
        )
        record_about(actor, PASSED if is_right else FAILED, actor=actor, recovery_code=is_recovery)
        if is_right and is_recovery:
            warn(actor, _("Se usó un código de recuperación de su cuenta"))
    if not is_right:
        raise Refusal(WRONG_CODE, field="code")
    return device


def _as_stored(recovery_code: str, user: User) -> str:
    authenticator = authenticator_of(user)
    return recovery_digest(recovery_code, authenticator.bin_key) if authenticator else ""


@transaction.atomic
def renew_recovery_codes(*, actor: User) -> list[str]:
    _lock(actor)
    authenticator = authenticator_of(actor)
    if authenticator is None:
        raise Refusal(_("Active primero el segundo factor."))
    codes = _new_recovery_codes(actor, authenticator)
    record_about(actor, CODES_RENEWED, actor=actor)
    return codes


@transaction.atomic
def add_emergency_code(authenticator: TOTPDevice, code: str) -> None:
    """Give the authenticator's owner one more recovery code, at the request of whoever runs the portal."""
    user = authenticator.user
    _lock(user)
    _recovery_device(user).token_set.get_or_create(token=recovery_digest(code, authenticator.bin_key))
    record_about(user, EMERGENCY_CODE_ADDED, actor=None)
    warn(user, _("Un administrador creó un código de emergencia para su cuenta"))


@transaction.atomic
def disable_second_factor(*, actor: User) -> None:
    if must_have_second_factor(actor):
        raise Forbidden(_("Su cuenta debe tener un segundo factor."))
    _lock(actor)
    remove_devices(actor)
    record_about(actor, DISABLED, actor=actor)
    warn(actor, _("Se desactivó el segundo factor de su cuenta"))


def _lock(user: User) -> None:
    """Lock the market before the devices, which is the order in which a manager's reset takes them."""
    if user.market is not None:
        lock_market(user.market)


def remove_devices(user: User) -> None:
    TOTPDevice.objects.filter(user=user).delete()
    StaticDevice.objects.filter(user=user).delete()


def _recovery_device(user: User) -> StaticDevice:
    return StaticDevice.objects.get_or_create(user=user, name="recovery")[0]


def _new_recovery_codes(user: User, authenticator: TOTPDevice) -> list[str]:
    device = _recovery_device(user)
    device.token_set.all().delete()
    codes = [StaticToken.random_token() for _number in range(RECOVERY_CODES)]
    digests = [recovery_digest(code, authenticator.bin_key) for code in codes]
    StaticToken.objects.bulk_create(StaticToken(device=device, token=digest) for digest in digests)
    return codes
