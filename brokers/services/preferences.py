from django.conf import settings
from django.utils.translation import gettext_lazy as _

from brokers.models import User
from brokers.refusals import Refusal


def check_language(code: str) -> None:
    if code not in dict(settings.LANGUAGES):
        raise Refusal(_("El portal no está disponible en ese idioma."), field="language")


def choose_language(code: str, *, actor: User) -> None:
    check_language(code)
    actor.language = code
    actor.save(update_fields=["language"])
