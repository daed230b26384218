"""These are the real settings, with the extra routes of `probe_urls`."""

from config.settings import *  # noqa: F403

ROOT_URLCONF = "tests.support.probe_urls"
