import warnings
from typing import Any

# pyHanko imports a key type that the portal never uses. Each process would warn of it at its first signature.
warnings.filterwarnings("ignore", "DSA is deprecated", module="pyhanko")


def logging_settings(*, file: str, quotes_exceptions: bool) -> dict[str, Any]:
    """Return settings that log to standard error, or to a file with only the errors going to both."""
    handlers: dict[str, dict[str, str]] = {
        "console": {
            "class": "logging.StreamHandler",
            "formatter": "line",
            "level": "ERROR" if file else "INFO",
        }
    }
    if file:
        handlers["file"] = {
            "class": "logging.handlers.WatchedFileHandler",
            "formatter": "line",
            "filename": file,
            "encoding": "utf-8",
        }
    return {
        "version": 1,
        "disable_existing_loggers": False,
        "formatters": {
            "line": {"()": "brokers.operation.logs.DiscreetFormatter", "quotes_exceptions": quotes_exceptions}
        },
        "handlers": handlers,
        "root": {"handlers": list(handlers), "level": "WARNING"},
        "loggers": {
            "prorrata": {"level": "INFO"},
            # Django's own handlers would e-mail a failed request's details.
            "django": {"handlers": [], "level": "WARNING"},
            # Each refusal has its line from `prorrata.requests` already.
            "django.request": {"level": "ERROR"},
        },
    }
