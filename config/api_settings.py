import environ

from config.environment import read_number

_env = environ.Env()


def _rate(name: str, *, default: float) -> float:
    return read_number(name, default=default, least=0.1, most=10**9, unit="calls a second")


# Calls a second, in each web process: for one token, and for one address with no token.
PRORRATA_API_RATE = _rate("PRORRATA_API_RATE", default=5000)
PRORRATA_API_PUBLIC_RATE = _rate("PRORRATA_API_PUBLIC_RATE", default=500)
PRORRATA_WEBHOOK_HOSTS = _env.list("PRORRATA_WEBHOOK_HOSTS", default=[])

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": ["brokers.web.api.authentication.BearerAuthentication"],
    "DEFAULT_PERMISSION_CLASSES": ["rest_framework.permissions.IsAuthenticated"],
    "DEFAULT_PARSER_CLASSES": [
        "brokers.web.api.codec.ExactJsonParser",
        "rest_framework.parsers.MultiPartParser",
    ],
    "DEFAULT_RENDERER_CLASSES": ["brokers.web.api.codec.ExactJsonRenderer"],
    "DEFAULT_CONTENT_NEGOTIATION_CLASS": "brokers.web.api.codec.AlwaysJson",
    "DEFAULT_THROTTLE_CLASSES": ["brokers.web.api.throttling.CallerThrottle"],
    "DEFAULT_PAGINATION_CLASS": "brokers.web.api.paging.CursorPages",
    "DEFAULT_FILTER_BACKENDS": ["django_filters.rest_framework.DjangoFilterBackend"],
    "DEFAULT_SCHEMA_CLASS": "brokers.web.api.inspection.EndpointSchema",
    "DEFAULT_METADATA_CLASS": None,
    "EXCEPTION_HANDLER": "brokers.web.api.errors.handle_exception",
    "URL_FORMAT_OVERRIDE": None,
}

SPECTACULAR_SETTINGS = {
    "TITLE": "Prorrata",
    "VERSION": "1",
    "DESCRIPTION": (
        "A role's work on the portal, by the same rules as its pages. Create a token there and send it as "
        "`Authorization: Bearer TOKEN`. Decimals travel as strings, and times with their offset."
    ),
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "SERVE_INCLUDE_SCHEMA": False,
    # Choices stay inline: as named components, two fields called `state` would clash.
    "POSTPROCESSING_HOOKS": [],
}
