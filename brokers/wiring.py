from django.utils.translation import gettext_lazy as _

from brokers.lib.periodic_tasks import PeriodicTask, register_periodic_task
from brokers.models.users import TRADING_ROLES, Role
from brokers.operation.stalls import failing_work, stalled_work
from brokers.selectors.limits import READERS
from brokers.selectors.users import is_manager

# Imported for the events and topics that they declare, which a worker needs as much as a web process.
from brokers.services import (  # noqa: F401
    calendar,
    investors,
    invitations,
    market_identity,
    market_settings,
    markets,
    second_factor_requirements,
    tokens,
    webhooks,
)
from brokers.services.accounts import forget_expired_sessions
from brokers.services.idempotency import forget_old_answers
from brokers.services.investor_imports import report_abandoned_imports
from brokers.services.mail import MAIL_TASK, send_mail
from brokers.services.standing import reinstate_due_brokers
from brokers.services.webhook_delivery.delivery import deliver_due, forget_old_deliveries
from brokers.views.limits import has_limits
from brokers.views.notices import latest_notices
from brokers.web.dashboard import EVERY_ROLE, register_section, register_tasks
from brokers.web.menu import MenuEntry, Place, register_menu_entry
from brokers.web.uploads.keeping import discard_old_uploads

SUPERVISORS = (Role.EXCHANGE, Role.REGULATOR)

register_menu_entry(MenuEntry(_("Panel"), "dashboard", order=0))
register_menu_entry(MenuEntry(_("Reglas"), "rules", 20, place=Place.FOOTER, is_public=True))
register_menu_entry(MenuEntry(_("API"), "api:docs", place=Place.FOOTER, is_public=True))
register_menu_entry(MenuEntry(_("Inversionistas"), "investors", 60, TRADING_ROLES))
register_menu_entry(MenuEntry(_("Intermediarios"), "brokers", 10, SUPERVISORS, Place.MANAGEMENT))
register_menu_entry(MenuEntry(_("Calendario de rueda"), "trading_calendar", 60, EVERY_ROLE, Place.MANAGEMENT))
register_menu_entry(
    MenuEntry(_("Parámetros del mercado"), "market_settings", 61, SUPERVISORS, Place.MANAGEMENT)
)
register_menu_entry(
    MenuEntry(_("Identidad de la bolsa"), "market_identity", 61, SUPERVISORS, Place.MANAGEMENT)
)
register_menu_entry(MenuEntry(_("Auditoría del mercado"), "market_trail", 62, SUPERVISORS, Place.MANAGEMENT))
register_menu_entry(
    MenuEntry(_("Límites de liquidación"), "limits", 30, READERS, Place.MANAGEMENT, only_if=has_limits)
)
register_menu_entry(MenuEntry(_("Usuarios"), "users", 20, place=Place.MANAGEMENT, only_if=is_manager))
register_menu_entry(MenuEntry(_("Mi cuenta"), "account", 10, place=Place.ACCOUNT))
register_menu_entry(MenuEntry(_("API y webhooks"), "tokens", 60, EVERY_ROLE, Place.ACCOUNT))

register_section(latest_notices, order=90, is_aside=True)
register_tasks(stalled_work, roles=(Role.EXCHANGE,))
register_tasks(failing_work, roles=(Role.EXCHANGE,))

register_periodic_task(PeriodicTask(MAIL_TASK, send_mail, every_seconds=5))
register_periodic_task(PeriodicTask("forget_expired_sessions", forget_expired_sessions, every_seconds=3600))
register_periodic_task(PeriodicTask("reinstate_brokers", reinstate_due_brokers, every_seconds=30))
register_periodic_task(PeriodicTask("review_holidays", calendar.review_holidays, every_seconds=60))
register_periodic_task(PeriodicTask("deliver_webhooks", deliver_due, every_seconds=2))
register_periodic_task(PeriodicTask("forget_old_deliveries", forget_old_deliveries, every_seconds=3600))
register_periodic_task(PeriodicTask("forget_old_answers", forget_old_answers, every_seconds=3600))
register_periodic_task(PeriodicTask("report_abandoned_imports", report_abandoned_imports, every_seconds=60))
register_periodic_task(PeriodicTask("discard_old_uploads", discard_old_uploads, every_seconds=600))
