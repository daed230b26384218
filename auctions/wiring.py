"""This module connects the app's parts at start-up.

It registers procedures, actions, periodic tasks and signal receivers, and what the pages show: menu entries,
an offering's tabs and panels, and the dashboard's tasks and sections. A number gives an item's position.
"""

from datetime import date
from typing import Any

from django.dispatch import receiver
from django.utils.translation import gettext_lazy as _

from auctions.contract import Write
from auctions.contract.procedure import register_procedure
from auctions.documents.certificate import monitored_statuses
from auctions.procedures.lima import auction, book_building, external_book, international, p1
from auctions.procedures.panama import auction as panama_auction
from auctions.procedures.panama import exchange_offer
from auctions.procedures.panama.remate import procedure as remate
from auctions.procedures.panama.remate import retries
from auctions.procedures.santiago import tender_offer
from auctions.procedures.santo_domingo import subscription
from auctions.selectors.rooms import has_room
from auctions.selectors.schedule import STEP_SOURCES
from auctions.selectors.seals import keys_that_sealed
from auctions.selectors.timeline import SUPERVISORS
from auctions.services import (
    calendar_changes,
    copies,
    corrections,
    dossiers,  # noqa: F401 (it declares a kind of event)
    drafts,
    fixings,
    incidents,
    instructions,
    proposals,
    publication,
    removals,
    series,
    together,
)
from auctions.services.actions import COMMON_ACTIONS, CORRECTION_ACTIONS
from auctions.services.alerts import screen_offerings
from auctions.services.awards import emit_awards
from auctions.services.certificates import watch_certificates
from auctions.services.coupons import release_coupon
from auctions.services.documents import RENDER_TASK
from auctions.services.lead_times import lead_time_steps
from auctions.services.lot_lists import keep_lot_lists
from auctions.services.programmes import warn_of_expiries
from auctions.services.rendering import render_documents
from auctions.services.shared_demand import share_demand, stop_sharing_demand
from auctions.services.timestamps import STAMP_TASK, start_stamping
from auctions.signals import phase_changed, result_published
from auctions.tasks import SWEEP_EVERY_SECONDS, sweep_offerings
from auctions.views import (
    clients,
    dashboard,
    first_steps,
    issuers,
    lots,
    orders,
    own_deals,
    programmes,
    results,
    supervision,
)
from auctions.views.corrections import correction_panel, corrections_waiting, resubmission_panel
from auctions.views.desk import prompts, shared_demand
from auctions.views.frame import Tab, register_panel, register_tab
from auctions.views.removals import orders_of_suspended_brokers
from auctions.views.series import series_panel
from brokers.lib.periodic_tasks import PeriodicTask, Queue, register_periodic_task
from brokers.models import Market, Role
from brokers.models.users import TRADING_ROLES
from brokers.operation.key_checks import CERTIFICATE_SOURCES
from brokers.operation.signing_keys import SIGNER_SOURCES
from brokers.selectors.users import is_manager
from brokers.services.webhook_delivery.outbox import emit, webhook_topic
from brokers.signals import broker_suspended, calendar_changed, limit_changed
from brokers.web.client_page import register_client_panel
from brokers.web.dashboard import register_section, register_tasks
from brokers.web.menu import MenuEntry, Place, register_menu_entry

# Procedures.
register_procedure(tender_offer.PROCEDURE)
register_procedure(auction.PROCEDURE)
register_procedure(book_building.PROCEDURE)
register_procedure(external_book.PROCEDURE)
register_procedure(international.PROCEDURE)
register_procedure(p1.PROCEDURE)
register_procedure(panama_auction.PROCEDURE)
register_procedure(exchange_offer.PROCEDURE)
register_procedure(remate.PROCEDURE)
register_procedure(subscription.PROCEDURE)

# The actions that every procedure has, in the order of their buttons.
COMMON_ACTIONS += [
    publication.submit_aviso,
    publication.approve_aviso,
    publication.return_aviso,
    publication.withdraw_aviso,
    series.add_series,
    series.remove_series,
    drafts.discard_draft,
    corrections.correct_aviso,
    instructions.execute_instruction,
    instructions.return_instruction,
    instructions.declare_void,
    instructions.extend_decision,
    share_demand,
    stop_sharing_demand,
    fixings.record_fixing,
    fixings.correct_fixing,
    calendar_changes.review_calendar_change,
    proposals.approve_proposal,
    proposals.reject_proposal,
    incidents.resume_offering,
    incidents.extend_window,
    incidents.suspend_offering,
    proposals.propose_order,
    proposals.propose_removal,
    incidents.reschedule,
    copies.copy_aviso,
    incidents.cancel_offering,
    proposals.propose_annulment,
]

# The scheduler, which moves each offering through its phases.
STEP_SOURCES.extend([lead_time_steps, fixings.reminder_steps])
register_periodic_task(
    PeriodicTask("sweep_offerings", sweep_offerings, every_seconds=SWEEP_EVERY_SECONDS, queue=Queue.PHASES)
)

# Securities, avisos and the offerings under way.
register_menu_entry(MenuEntry(_("Ofertas"), "home", 10, is_public=True, also_under=("/ofertas/", "/avisos/")))
register_menu_entry(
    MenuEntry(_("Valores"), "securities", 55, (Role.COLOCADOR, Role.EXCHANGE, Role.REGULATOR))
)
register_menu_entry(
    MenuEntry(_("Emisores y sus usuarios"), "issuers", 15, (Role.EXCHANGE,), Place.MANAGEMENT)
)
register_tasks(issuers.users_to_assign, roles=(Role.EXCHANGE,))
register_tasks(issuers.lack_of_issuer, roles=(Role.ISSUER,))
register_tab(Tab(_("Aviso"), "offering", 0))
register_section(own_deals.own_deals, order=10, roles=(Role.COLOCADOR,), is_above_tasks=True)
register_section(first_steps.first_steps, order=10, roles=(Role.EXCHANGE,), is_above_tasks=True)
register_tasks(dashboard.avisos_to_review, roles=(Role.EXCHANGE,))
register_tasks(dashboard.incidents_to_resolve, roles=(Role.EXCHANGE,))
register_tasks(dashboard.awaited_actions)
register_section(
    dashboard.offerings_under_way, order=40, roles=tuple(set(Role) - {Role.BROKER, Role.COLOCADOR})
)

# Programmes.
register_menu_entry(MenuEntry(_("Programas"), "programmes", 56, programmes.READERS))
register_tasks(programmes.expiring_programmes, roles=(Role.COLOCADOR,))
register_periodic_task(PeriodicTask("warn_of_expiries", warn_of_expiries, every_seconds=60))

# Corrections of a published aviso, and what changed in a resubmitted one.
CORRECTION_ACTIONS += corrections.ACTIONS
phase_changed.connect(corrections.lapse_on_phase_change)
register_panel(resubmission_panel, order=1)
register_panel(correction_panel, order=1)
register_tasks(corrections_waiting, roles=(Role.COLOCADOR, Role.EXCHANGE))

# The series of one aviso.
together.FOLLOWERS.append(series.keep_in_step)
register_panel(series_panel, order=0)

# Orders.
register_tab(Tab(_("Órdenes"), "orders", 20, orders.has_orders_tab))
register_panel(orders.entry_prompt, order=4)
register_menu_entry(
    MenuEntry(
        _("Límites de las órdenes"), "firm_controls", 25, TRADING_ROLES, Place.MANAGEMENT, only_if=is_manager
    )
)
register_client_panel(clients.orders_panel, order=10)
register_tasks(orders.books_taking_orders, roles=(Role.BROKER, Role.COLOCADOR))

# Live books: the room, and a remate's crosses that wait for a limit.
register_tab(Tab(_("Sala"), "room", 10, has_room))
register_periodic_task(
    PeriodicTask("retry_crossed_books", retries.retry_crossed_books, every_seconds=1, queue=Queue.PHASES)
)
limit_changed.connect(retries.retry_idle_books)

# The orders of a suspended broker.
register_tasks(orders_of_suspended_brokers, roles=(Role.EXCHANGE,))
broker_suspended.connect(removals.prompt_on_suspension)
phase_changed.connect(removals.follow_phase)

# The desk.
register_tab(Tab(_("Mesa"), "desk", 30, prompts.shows_desk_tab))
register_panel(prompts.desk_panel, order=5)
register_tasks(prompts.decisions_to_make, roles=(Role.ISSUER,))
register_tab(Tab(_("Demanda"), "shared_demand", 30, shared_demand.shows_demand_tab))
register_tasks(shared_demand.demand_to_read, roles=(Role.ISSUER,))
register_tasks(prompts.instructions_to_review, roles=(Role.EXCHANGE,))

# Results.
register_tab(Tab(_("Resultado"), "result", 40, results.shows_result_tab))
register_panel(results.result_panel, order=5)
register_section(results.recent_awards_panel, order=30, roles=(Role.BROKER, Role.COLOCADOR), is_aside=True)
result_published.connect(emit_awards)
phase_changed.connect(release_coupon)

# Documents and the boletín.
register_menu_entry(MenuEntry(_("Boletín"), "bulletins", 20, is_public=True))
register_menu_entry(
    MenuEntry(_("Verificar un documento"), "check_document", 10, place=Place.FOOTER, is_public=True)
)
register_tab(Tab(_("Documentos"), "documents", 70, lambda offering, _viewer: offering.is_public))
register_periodic_task(PeriodicTask(RENDER_TASK, render_documents, every_seconds=5))

# The keys that sign books, the certificate that signs documents, and time-stamps.
SIGNER_SOURCES.append(keys_that_sealed)
CERTIFICATE_SOURCES.append(monitored_statuses)
register_tasks(dashboard.certificate_to_replace, roles=(Role.EXCHANGE,))
register_periodic_task(PeriodicTask("watch_certificates", watch_certificates, every_seconds=30))
register_periodic_task(PeriodicTask(STAMP_TASK, start_stamping, every_seconds=5))

# Supervision.
register_menu_entry(MenuEntry(_("Supervisión"), "supervision", 45, SUPERVISORS))
register_tab(Tab(_("Supervisión"), "offering_supervision", 90, supervision.is_supervisor))
register_tasks(supervision.alerts_waiting, roles=SUPERVISORS)
register_periodic_task(PeriodicTask("screen_offerings", screen_offerings, every_seconds=5))

# Lima's trading in lots.
register_menu_entry(
    MenuEntry(_("Negociación por lotes"), "lots", 50, place=Place.MANAGEMENT, only_if=lots.is_of_lot_market)
)
register_tasks(lots.lists_to_decide, roles=(Role.EXCHANGE,))
register_periodic_task(PeriodicTask("keep_lot_lists", keep_lot_lists, every_seconds=30))

# Webhooks, and changes to a market's calendar.
PHASE_CHANGED = webhook_topic("offering.phase_changed", _("Una oferta cambia de fase"))


@receiver(phase_changed)
def emit_phase(write: Write, **_details: Any) -> None:
    offering = write.offering
    if offering.is_public:
        emit(PHASE_CHANGED, {"offering": offering.code, "phase": str(offering.phase)}, market=offering.market)


@receiver(calendar_changed)
def flag_touched_offerings(market: Market, day: date, **_details: Any) -> None:
    calendar_changes.flag_offerings(Market.objects.get(pk=market.pk), day)
