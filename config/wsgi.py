import gc
import os

from django.core.wsgi import get_wsgi_application
from django.urls import get_resolver

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "config.settings")
application = get_wsgi_application()
# Imports every view now, so that no first request pays for it and forked workers share the memory.
routes = get_resolver().url_patterns
# What is loaded by now lives for ever, so the garbage collector need not look at it again.
gc.freeze()
# At the default of 700 objects, it would run every few requests, and mostly find ones still being served.
gc.set_threshold(20_000)
