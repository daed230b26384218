"""This module draws what surrounds an offering's pages: the heading, the tabs and the overview's panels."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.template.loader import render_to_string
from django.urls import reverse

from auctions.contract import Procedure, Step
from auctions.contract.roles import role_on
from auctions.models import Offering, Phase
from auctions.models.offerings import LIVE
from auctions.selectors.schedule import next_session, next_step, step_key
from brokers.lib.text import Text
from brokers.models import Viewer
from brokers.web.dashboard import Panel


@dataclass(frozen=True)
class Tab:
    """A tab links to a route that takes `code`. Hiding it protects nothing: the view must check access."""

    label: Text
    url_name: str
    order: int = 50
    is_shown: Callable[[Offering, Viewer], bool] = lambda _offering, _viewer: True


PanelBuilder = Callable[[HttpRequest, Offering], Panel | None]
TABS: list[Tab] = []
PANELS: list[tuple[int, PanelBuilder]] = []


def register_tab(tab: Tab) -> None:
    TABS.append(tab)
    TABS.sort(key=lambda each: each.order)


def register_panel(build: PanelBuilder, *, order: int) -> None:
    PANELS.append((order, build))
    PANELS.sort(key=lambda each: each[0])


def panels_of(request: HttpRequest, offering: Offering) -> list[str]:
    panels = (build(request, offering) for _order, build in PANELS)
    shared = {"offering": offering, "market": offering.market}
    return [render_to_string(each.template, shared | dict(each.context), request) for each in panels if each]


def state_of(offering: Offering, step: Step | None) -> str:
    """Return a text that changes whenever the page's heading would, and reveals nothing more."""
    return f"{offering.phase} {step_key(step) if step else ''}"


def _series_links(request: HttpRequest, offering: Offering) -> list[tuple[str, str]]:
    """Return the name of each series of the aviso, with the address of its tab that is like this page's."""
    if offering.placement_id is None:
        return []
    tabs = [
        tab.url_name for tab in TABS if request.path.startswith(reverse(tab.url_name, args=[offering.code]))
    ]
    route = max(tabs, key=lambda name: len(reverse(name, args=[offering.code])), default="offering")
    return [(each.series_name, reverse(route, args=[each.code])) for each in offering.all_series()]


def _idle_demo_room(offering: Offering) -> dict[str, Any] | None:
    """Return what a visitor to the demo needs in order to go on, if this offering's room takes no orders."""
    procedure, running = Procedure.of(offering), (Phase.PUBLISHED, Phase.OPEN)
    if not (settings.PRORRATA_DEMO and procedure.room_template and offering.is_public):
        return None
    if offering.phase in running:
        return {"is_over": False} if any(procedure.timing_problems(offering, offering.now())) else None
    if offering.phase in LIVE:
        return None
    others = offering.market.offerings.filter(procedure_name=procedure.name, phase__in=running)
    return {"is_over": True, "other": others.order_by("pk").first()}


def offering_page(
    request: HttpRequest,
    offering: Offering,
    template: str,
    context: Mapping[str, Any] | None = None,
    *,
    status: int = 200,
) -> HttpResponse:
    """Render a page of the offering. A correction's draft is framed as the offering that it corrects."""
    drawn, offering = offering, offering.corrects or offering
    shown = [
        (tab.label, reverse(tab.url_name, args=[offering.code]))
        for tab in TABS
        if tab.is_shown(offering, request.user)
    ]
    step = next_step(offering)
    frame = {
        "offering": drawn,
        "market": offering.market,
        "role": role_on(offering, request.user),
        "is_demo": settings.PRORRATA_DEMO,
        "idle_demo_room": _idle_demo_room(offering),
        "next_demo_session": next_session(offering) if settings.PRORRATA_DEMO else None,
        "next_step": step,
        "offering_state": state_of(offering, step),
        "offering_tabs": shown,
        "series_links": _series_links(request, offering),
        "current_tab": max(
            (url for _label, url in shown if request.path.startswith(url)), key=len, default=""
        ),
    }
    return render(request, template, frame | dict(context or {}), status=status)
