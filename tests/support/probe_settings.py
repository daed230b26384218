"""The real settings and routes, with a few more that show what a request meets on its way in."""

from config.settings import *  # noqa: F403

ROOT_URLCONF = "tests.support.probe_urls"
