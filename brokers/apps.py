from django.apps import AppConfig
from django.core.signals import request_started
from django.db.backends.signals import connection_created
from django.db.models.signals import post_migrate
from django.urls import register_converter
from django.utils.module_loading import autodiscover_modules
from django.utils.translation import gettext_lazy as _

from brokers.lib.database.liveness import close_dead_connection
from brokers.lib.database.search import add_search_function
from brokers.lib.database.timeouts import note_request_thread, set_session_limits
from brokers.web.converters import DayConverter


class BrokersConfig(AppConfig):
    name = "brokers"
    verbose_name = _("Participantes")

    def ready(self) -> None:
        from brokers.models.encryption import encrypt_authenticator_keys
        from brokers.models.triggers import protect_history

        post_migrate.connect(protect_history)
        connection_created.connect(add_search_function)
        connection_created.connect(set_session_limits)
        request_started.connect(note_request_thread)
        request_started.connect(close_dead_connection)
        encrypt_authenticator_keys()
        register_converter(DayConverter, "day")
        # Each app's wiring registers its periodic tasks, menu entries and panels with the apps below.
        autodiscover_modules("wiring")
