"""This module reads numbers from the environment. django-environ's own reader takes `5,000` for five."""

import math
import os

from django.core.exceptions import ImproperlyConfigured


def read_number(name: str, *, default: float, least: float, most: float, unit: str) -> float:
    """Return the variable's value, or the default if it is unset or empty."""
    try:
        number = float(os.environ.get(name) or default)
    except ValueError:
        number = math.nan
    if not least <= number <= most:
        raise ImproperlyConfigured(f"{name} must be a number of {unit} from {least} to {most}")
    return number
