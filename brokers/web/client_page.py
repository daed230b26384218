"""Each app adds what it knows of a broker's client to the client's page, from its `wiring` module."""

from collections.abc import Callable

from django.http import HttpRequest
from django.template.loader import render_to_string

from brokers.models import Investor
from brokers.web.dashboard import Panel

PanelBuilder = Callable[[HttpRequest, Investor], Panel]
PANELS: list[tuple[int, PanelBuilder]] = []


def register_client_panel(build: PanelBuilder, *, order: int) -> None:
    PANELS.append((order, build))
    PANELS.sort(key=lambda each: each[0])


def panels_of(request: HttpRequest, investor: Investor) -> list[str]:
    panels = (build(request, investor) for _order, build in PANELS)
    shared = {"investor": investor, "market": investor.broker.market}
    return [render_to_string(each.template, shared | dict(each.context), request) for each in panels]
