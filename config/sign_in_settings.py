"""These settings govern signing in, and what a browser may load."""

import os
from datetime import timedelta

from csp.constants import NONE, SELF

from brokers.lib.identity_providers import parse_providers

LOGIN_URL = "sign_in"
CSRF_FAILURE_VIEW = "brokers.web.pages.errors.stale_form"
SESSION_COOKIE_AGE = 12 * 3600
PASSWORD_RESET_TIMEOUT = 3600
AUTHENTICATION_BACKENDS = ["axes.backends.AxesStandaloneBackend", "django.contrib.auth.backends.ModelBackend"]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator", "OPTIONS": {"min_length": 12}},
    {"NAME": "django.contrib.auth.password_validation.UserAttributeSimilarityValidator"},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
    {"NAME": "django.contrib.auth.password_validation.NumericPasswordValidator"},
]

AXES_FAILURE_LIMIT = 5
AXES_COOLOFF_TIME = timedelta(minutes=15)
# By name alone, a rival could lock a broker out just before a close; by address alone, a whole office.
AXES_LOCKOUT_PARAMETERS = [["username", "ip_address"]]
AXES_CLIENT_IP_CALLABLE = "brokers.web.proxies.client_address"
AXES_LOCKOUT_CALLABLE = "brokers.web.pages.errors.locked_out"
AXES_RESET_ON_SUCCESS = True
AXES_RESET_COOL_OFF_ON_FAILURE_DURING_LOCKOUT = False
# Axes stores the form of a failed attempt, less these fields.
AXES_SENSITIVE_PARAMETERS = ["username", "ip_address", "new_password", "repeated_password", "code"]
AXES_DISABLE_ACCESS_LOG = True
AXES_VERBOSE = False

OTP_TOTP_ISSUER = "Prorrata"

PRORRATA_IDENTITY_PROVIDERS = parse_providers(os.environ.get("PRORRATA_IDENTITY_PROVIDERS", ""))

CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": [SELF],
        "img-src": [SELF, "data:"],
        "object-src": [NONE],
        "base-uri": [NONE],
        "form-action": [SELF],
        "frame-ancestors": [NONE],
    }
}
