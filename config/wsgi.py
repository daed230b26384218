import gc
import os

from django.core.wsgi import get_wsgi_application

from config.warm_up import warm_up

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "config.settings")
application = get_wsgi_application()
warm_up()
# What is loaded by now lives for ever, so the garbage collector need not look at it again.
gc.freeze()
# At the default of 700 objects, it would run every few requests, and mostly find ones still being served.
gc.set_threshold(20_000)
