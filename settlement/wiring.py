"""This module connects settlement to the offerings, the periodic tasks and the menus at start-up."""

from django.utils.translation import gettext_lazy as _

from auctions.domain.commitments import ANNULLED_SOURCES, SETTLED_SOURCES
from auctions.domain.order_warnings import ORDER_WARNINGS
from auctions.selectors.schedule import STEP_SOURCES
from auctions.signals import matches_made, phase_changed, result_published
from auctions.views.frame import Tab, register_tab
from brokers.lib.periodic_tasks import PeriodicTask, register_periodic_task
from brokers.models import Role
from brokers.signals import investors_reclassified
from brokers.web.client_page import register_client_panel
from brokers.web.dashboard import register_section, register_tasks
from brokers.web.menu import MenuEntry, register_menu_entry
from settlement.selectors.annulled import annulled_quantity, has_settled_trades
from settlement.selectors.custody import account_warnings
from settlement.selectors.proceeds import has_proceeds
from settlement.selectors.trades import READERS
from settlement.services import booking, dates, defaults, replies, trades  # noqa: F401 (replies declares an event)
from settlement.services.statistics import SUMMARY_TASK, note_reclassification, summarise_offerings
from settlement.views.clients import trades_panel
from settlement.views.market_glance import market_at_a_glance
from settlement.views.proceeds import placed_offerings
from settlement.views.tasks import settlement_tasks
from settlement.views.trades import has_trades

# How trades follow their offering.
ANNULLED_SOURCES.append(annulled_quantity)
SETTLED_SOURCES.append(has_settled_trades)
ORDER_WARNINGS.append(account_warnings)
STEP_SOURCES.append(dates.settlement_steps)
result_published.connect(booking.expect_trades)
matches_made.connect(booking.expect_trades)
phase_changed.connect(trades.annul_with_offering)
phase_changed.connect(defaults.follow_auction)

# Background work.
register_periodic_task(PeriodicTask(booking.BOOKING_TASK, booking.book_all_trades, every_seconds=3))
register_periodic_task(PeriodicTask("watch_trades", dates.watch_trades, every_seconds=30))
register_periodic_task(
    PeriodicTask("abandon_unanswered_defaults", defaults.abandon_unanswered, every_seconds=60)
)

# Pages.
register_menu_entry(MenuEntry(_("Liquidación"), "settlement", 40, READERS))
register_tab(Tab(_("Liquidación"), "offering_trades", 60, has_trades))
register_tab(Tab(_("Fondos"), "proceeds", 62, has_proceeds))
register_section(placed_offerings, order=45, roles=(Role.ISSUER,))
register_client_panel(trades_panel, order=20)
register_tasks(settlement_tasks, roles=READERS)

# Statistics.
register_periodic_task(PeriodicTask(SUMMARY_TASK, summarise_offerings, every_seconds=10))
investors_reclassified.connect(note_reclassification)
register_menu_entry(MenuEntry(_("Estadísticas"), "statistics", 25, is_public=True))
register_section(market_at_a_glance, order=10, roles=(Role.REGULATOR,), is_above_tasks=True)
