"""These helpers sign a user in, second factor included, without going through the forms."""

from django.conf import settings
from django.test import Client
from django_otp import DEVICE_ID_SESSION_KEY
from django_otp.plugins.otp_totp.models import TOTPDevice

HTMX = {"HX-Request": "true"}


def client_for(user, **options):
    """Return a test client signed in as the user, or an anonymous one for None."""
    client = Client(**options)
    if user is not None:
        client.force_login(user, backend="django.contrib.auth.backends.ModelBackend")
        device, _ = TOTPDevice.objects.get_or_create(user=user, confirmed=True)
        session = client.session
        session[DEVICE_ID_SESSION_KEY] = device.persistent_id
        session.save()
    return client


def sign_in_browser(context, user, base_url):
    name = settings.SESSION_COOKIE_NAME
    context.add_cookies([{"name": name, "value": client_for(user).cookies[name].value, "url": base_url}])
