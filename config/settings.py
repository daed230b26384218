from pathlib import Path
from urllib.parse import urlsplit

import django_stubs_ext
import environ
from django.core.exceptions import ImproperlyConfigured

from brokers.lib.generated_secrets import generated_secret
from config.api_settings import *  # noqa: F403
from config.connection_settings import *  # noqa: F403
from config.document_settings import *  # noqa: F403
from config.home import home_folder
from config.logs import logging_settings
from config.sign_in_settings import *  # noqa: F403

django_stubs_ext.monkeypatch()

env = environ.Env()
CONFIG_DIR = Path(__file__).resolve().parent
# The folder of templates/ and static/, which a wheel carries inside this package.
BASE_DIR = CONFIG_DIR if (CONFIG_DIR / "templates").is_dir() else CONFIG_DIR.parent
PRORRATA_HOME = home_folder()
PRORRATA_DEMO = env.bool("PRORRATA_DEMO", default=False)
PRORRATA_DEMO_HISTORY = env.bool("PRORRATA_DEMO_HISTORY", default=True)
PRORRATA_URL = env.str("PRORRATA_URL", default="http://127.0.0.1:8000").rstrip("/")
PRORRATA_TRUSTED_PROXIES = env.list("PRORRATA_TRUSTED_PROXIES", default=[])
PRORRATA_METRICS_TOKEN = env.str("PRORRATA_METRICS_TOKEN", default="")

_address = urlsplit(PRORRATA_URL)
if _address.scheme not in ("http", "https") or not _address.hostname or _address.path:
    raise ImproperlyConfigured("PRORRATA_URL must be an address with no path, such as https://example.org")

SECRET_KEY = env.str("SECRET_KEY", default="") or generated_secret(PRORRATA_HOME / "keys" / "secret")
DEBUG = env.bool("DEBUG", default=False)
ALLOWED_HOSTS = env.list("ALLOWED_HOSTS", default=[_address.hostname, "127.0.0.1", "localhost", "[::1]"])
CSRF_TRUSTED_ORIGINS = [PRORRATA_URL]
if _address.scheme == "https":
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
    SECURE_REDIRECT_EXEMPT = ["^(healthz|readyz|metrics)$"]
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True

INSTALLED_APPS = [
    "brokers",
    "auctions",
    "settlement",
    "config",
    "brokers.web.admin.ReviewConfig",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "django.forms",
    "django_htmx",
    "django_otp",
    "django_otp.plugins.otp_totp",
    "django_otp.plugins.otp_static",
    "axes",
    "rest_framework",
    "django_filters",
    "drf_spectacular",
    "drf_spectacular_sidecar",
]

MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "brokers.web.content_policy.ContentPolicyMiddleware",
    "brokers.operation.requests.observe_requests",
    "brokers.web.arrival.stamp_arrival",
    "django.middleware.locale.LocaleMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    # The API's endpoints see none of the middleware below this line.
    "brokers.web.api.shortcut.skip_page_middleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "brokers.web.pages.direction.drop_direction_controls",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django_otp.middleware.OTPMiddleware",
    "brokers.views.language.speak_chosen_language",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django_htmx.middleware.HtmxMiddleware",
    "brokers.web.pages.errors.FailureMiddleware",
    "brokers.views.gate.GateMiddleware",
    "axes.middleware.AxesMiddleware",
]

ROOT_URLCONF = "config.urls"
WSGI_APPLICATION = "config.wsgi.application"
FORM_RENDERER = "brokers.web.pages.forms.FormRenderer"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [BASE_DIR / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ],
            "builtins": [
                "django.templatetags.i18n",
                "django.templatetags.static",
                "brokers.templatetags.figures",
                "brokers.templatetags.interface",
                "brokers.templatetags.rules",
                "auctions.templatetags.avisos",
                "auctions.templatetags.offerings",
            ],
        },
    }
]

DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

AUTH_USER_MODEL = "brokers.User"

LANGUAGE_CODE = "es"
LANGUAGES = [("es", "Español"), ("en", "English")]
LOCALE_PATHS = [CONFIG_DIR / "locale"]
TIME_ZONE = "UTC"
USE_TZ = True

STATIC_URL = "/static/"
STATICFILES_DIRS = [BASE_DIR / "static"]
WHITENOISE_USE_FINDERS = True
MEDIA_ROOT = PRORRATA_HOME / "documents"

EMAIL_BACKEND = "django.core.mail.backends.filebased.EmailBackend"
EMAIL_FILE_PATH = PRORRATA_HOME / "mail"
if env.str("EMAIL_URL", default="") and not PRORRATA_DEMO:
    globals().update(env.email_url("EMAIL_URL"))
EMAIL_TIMEOUT = 20
DEFAULT_FROM_EMAIL = env.str("EMAIL_FROM", default=f"Prorrata <prorrata@{_address.hostname}>")

LOGGING = logging_settings(
    file=env.str("PRORRATA_LOG_FILE", default=""), quotes_exceptions=DEBUG or PRORRATA_DEMO
)
