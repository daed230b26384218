"""These views publish the boletín for feed readers and calendars."""

from collections.abc import Iterator
from datetime import timedelta

import icalendar
from django.contrib.auth.models import AnonymousUser
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import reverse
from django.utils.feedgenerator import Atom1Feed
from django.utils.html import escape
from django.utils.translation import get_language
from django.utils.translation import gettext as _

from auctions.contract.terms import Terms
from auctions.models import Offering, Phase
from auctions.selectors.documents import bulletin_entries
from auctions.selectors.offerings import visible_offerings
from brokers.lib import clock
from brokers.lib.characters import in_reading_order
from brokers.models import Market

MOST_ITEMS = 200


def atom(request: HttpRequest, market: str) -> HttpResponse:
    found = get_object_or_404(Market, pk=market)
    home = request.build_absolute_uri(reverse("latest_bulletin", args=[market]))
    feed = Atom1Feed(
        f"{_('Boletín Diario')} · {found.name}",
        home,
        "",
        language=get_language(),
        author_name=found.name,
        feed_url=request.build_absolute_uri(),
    )
    for entry in bulletin_entries(found).order_by("-created_at", "-pk")[:MOST_ITEMS]:
        day = request.build_absolute_uri(reverse("bulletin", args=[market, entry.day]))
        # Atom1Feed declares a summary to be HTML, so the text is escaped once more.
        title, body = in_reading_order(entry.title), escape(in_reading_order(entry.body))
        at = entry.created_at
        feed.add_item(title, day, body, unique_id=f"{day}#{entry.pk}", pubdate=at, updateddate=at)
    return HttpResponse(feed.writeString("utf-8"), content_type=feed.content_type)


def calendar(request: HttpRequest, market: str) -> HttpResponse:
    found = get_object_or_404(Market, pk=market)
    feed = icalendar.Calendar()
    feed.add("prodid", "-//Prorrata//Boletin//ES")
    feed.add("version", "2.0")
    feed.add("x-wr-calname", found.name)
    public = visible_offerings(AnonymousUser()).filter(market=found)
    for offering in public.order_by("-published_on", "-pk")[:MOST_ITEMS]:
        for event in _events(offering, request.build_absolute_uri(offering.get_absolute_url())):
            feed.add_component(event)
    return HttpResponse(feed.to_ical(), content_type="text/calendar; charset=utf-8")


def _events(offering: Offering, url: str) -> Iterator[icalendar.Event]:
    terms = Terms.of(offering)
    labels = {
        "opens_at": _("Apertura"),
        "closes_at": _("Cierre"),
        "adjudicates_at": _("Adjudicación"),
        "settles_on": _("Liquidación"),
    }
    subject = in_reading_order(f"{offering.security.issuer.name} ({offering.code})")
    is_called_off = offering.phase in (Phase.CANCELLED, Phase.ANNULLED)
    for name, label in labels.items():
        is_cancelled = is_called_off or (name == "settles_on" and offering.phase == Phase.VOID)
        event = icalendar.Event()
        event.add("uid", f"{url}#{name}")
        event.add("dtstamp", clock.now())
        event.add("dtstart", getattr(terms, name))
        event.add("duration", timedelta(days=1) if name == "settles_on" else timedelta(minutes=15))
        event.add("summary", f"{label}: {subject}")
        event.add("url", url)
        event.add("status", "CANCELLED" if is_cancelled else "CONFIRMED")
        yield event
