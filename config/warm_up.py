"""Django and Babel load much on first use. Loading it before the fork spares each process's first request."""

from django.conf import settings
from django.template.loader import get_template
from django.urls import reverse
from django.utils import translation

from brokers.lib.numbers import MARKET_LOCALES, symbols_of
from brokers.lib.rulebook import all_rules

# These are the desk's, where someone waits against a deadline. Compiling every template would slow start-up.
TEMPLATE_FOLDERS = ("desk", "charts", "forms", "partials")


def warm_up() -> None:
    """Load the views, routes, number formats, rulebook and busiest templates. It runs no query."""
    for language, _name in settings.LANGUAGES:
        with translation.override(language):
            # The first call imports every view. The first in each language compiles every route.
            reverse("home")
    for locale in MARKET_LOCALES:
        symbols_of(locale)
    all_rules()
    root = settings.BASE_DIR / "templates"
    for folder in TEMPLATE_FOLDERS:
        for path in (root / folder).iterdir():
            if path.suffix in (".html", ".svg"):
                get_template(f"{folder}/{path.name}")
