"""The world holds one of every object that a route can name, and one of every user who can ask for it."""

import copy
import re
from datetime import date
from decimal import Decimal
from uuid import uuid4

from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import transaction
from django.test import Client
from django.urls import get_resolver

from auctions.models import Alert, PendingEntry
from auctions.models.decisions import Choice
from auctions.services import drafts, instructions, lot_lists, publication
from brokers.lib import clock
from brokers.models import Invitation, Logo, MarketSetting, Notice, User
from settlement.models import Reply
from settlement.services.booking import book_trades
from settlement.services.replies import take_replies
from tests.support.api import Api
from tests.support.clients import client_for
from tests.support.people import Cast

PHASES = ("draft", "submitted", "published", "open", "closed", "instructed", "adjudicated")
REFERENCE, INVESTOR = "referencia-reservada", "Inversionista Ficticio 77"
PARAMETER = re.compile(r"\(\?P<(\w+)>.*|<(?:\w+:)?(\w+)>")
# Whether a route takes a method at all, which no phase changes.
TAKEN = {}


def routes(patterns=None, prefix="", namespace=""):
    """List each route's name, address and view. A route with no name goes by its address."""
    for each in get_resolver().url_patterns if patterns is None else patterns:
        address = prefix + str(each.pattern)
        if hasattr(each, "url_patterns"):
            yield from routes(
                each.url_patterns, address, namespace + (f"{each.namespace}:" if each.namespace else "")
            )
        else:
            yield namespace + (each.name or address), address, each.callback


def methods_of(view):
    if not hasattr(view, "cls"):
        return ["GET", "POST"]
    return [
        method for method in ("GET", "POST", "PUT", "PATCH", "DELETE") if hasattr(view.cls, method.lower())
    ]


class World:
    def __init__(self, floor, phase, **terms):
        self.floor, lima = floor, floor.cast
        self.people = {
            "v": None,
            "c": lima.colocador,
            "b": lima.broker,
            "r": lima.rival,
            "x": lima.exchange,
            "g": lima.regulator,
            "i": lima.issuer,
            "d": lima.depository,
            "p": Cast("BVP").exchange,
            "a": User.objects.create_superuser("administrador"),
        }
        User.objects.filter(pk__in=[lima.broker.pk, lima.exchange.pk]).update(manages_users=True)
        self.order_id = uuid4()
        self.offering = self._offering(phase, terms)
        self.browsers = {key: client_for(user) for key, user in self.people.items()}
        self.callers = {key: Api(user if user and user.role else None) for key, user in self.people.items()}
        self.passer_by = Client()
        self.values = self._values()

    def _offering(self, phase, terms):
        floor, lima = self.floor, self.floor.cast
        offering = floor.draft("bvl_book_building", **terms)
        drafts.attach_prospectus(offering, SimpleUploadedFile("p.pdf", b"%PDF-"), actor=lima.colocador)

        def open_with_an_order():
            floor.next_step(offering)
            self.order_id = floor.order(
                offering, 100, "10", reference=REFERENCE, investor=lima.investor(lima.broker, 77)
            ).order_id

        steps = (
            lambda: publication.submit_aviso(offering, actor=lima.colocador),
            lambda: publication.approve_aviso(offering, actor=lima.exchange),
            open_with_an_order,
            lambda: floor.next_step(offering),
            lambda: instructions.send_instruction(offering, Choice(100, Decimal(10)), actor=lima.colocador),
            lambda: (
                instructions.execute_instruction(offering, actor=lima.exchange, number=1),
                book_trades(offering),
            ),
        )
        for step in steps[: PHASES.index(phase)]:
            step()
        assert offering.phase == phase
        return offering

    def _values(self):
        """Return the values for addresses, keyed by parameter, or by a word of the route's name and
        parameter.
        """
        offering, acta = self.offering, self.offering.documents.filter(kind="acta").order_by("pk")
        scenario = offering.scenarios.create(
            name="Uno", quantity=100, author=self.people["c"], created_at=clock.now()
        )
        return {
            "rule_id": "BB-4",
            "code": offering.code,
            "id": self.order_id,
            "scenario id": scenario.pk,
            "scenario number": scenario.pk,
            "name": "cancel_offering",
            "acta": acta[0].code if acta else "NINGUNA",
            "file_format": "csv",
            "version": 1,
            "number": 1,
        }

    def furnish(self):
        """Create the objects that routes outside an offering name. The broker owns any that has an owner."""
        lima, now, security = self.floor.cast, clock.now(), self.offering.security
        broker = self.callers["b"]
        take_replies("operación,estado\nBVL-9,liquidada", actor=lima.depository)
        hook = broker.post(
            "webhooks/", {"url": "https://hooks.example/", "topics": ["trades.changed"]}
        ).json()
        broker.post(f"webhooks/{hook['id']}/ping/")
        broker.post("invitations/", {"email": "nuevo@example.org", "role": "broker"})
        self.callers["x"].post(
            "market/settings/spot_days/changes/", {"value": "3", "effective_from": "2027-01-04"}
        )
        self.values |= {
            "token id": broker.token.pk,
            "user id": lima.colleague.pk,
            "invitation id": Invitation.objects.get().pk,
            "notice id": Notice.objects.filter(user=lima.broker).latest("pk").pk,
            "investor id": lima.investor(lima.broker, 77).pk,
            "setting id": MarketSetting.objects.get().pk,
            "setting name": "spot_days",
            "webhook id": hook["id"],
            "message_id": broker.every(f"webhooks/{hook['id']}/deliveries/")[0]["id"],
            "issuer id": security.issuer_id,
            "programme id": security.issuer.programmes.create(
                name="Programa", currency="PEN", ceiling=1, expires_on=now.date(), registered_by=lima.firm(1)
            ).pk,
            "alert id": Alert.objects.create(
                offering=self.offering,
                kind="concentration",
                summaries={},
                evidence=[],
                order_count=0,
                raised_at=now,
            ).pk,
            "lot id": lot_lists.start_update(
                actor=lima.exchange, effective_on=date(2026, 10, 1), reason="x"
            ).pk,
            "lot name": "aprobar",
            "break id": Reply.objects.get().pk,
            "broker code": "BVL2",
            "document code": self.offering.documents.get(audience="supervisors").code,
            **dict.fromkeys(
                ("orders id", "entry id"),
                PendingEntry.objects.create(
                    offering=self.offering,
                    broker=lima.broker.broker,
                    author=lima.colleague,
                    orders=[],
                    created_at=now,
                ).pk,
            ),
            "sha256": Logo.objects.create(sha256="0" * 64, png=b"").pk,
            "isin": security.isin,
            "reference": "BVL-00000001",
            "broker": "BVL2",
            "market": "BVL",
            "year": 2026,
            "day": "2026-08-20",
            "app_label": "brokers",
            "object_id": "1",
            "content_type_id": 1,
            "url": "nada/",
            **dict.fromkeys(("uidb64", "token", "secret"), "desconocido"),
            "slug": "desconocido",
            "group": "staff",
            "trade name": "settle",
        }
        return self

    def address(self, name, pattern):
        def value(found):
            parameter = found[1] or found[2]
            own = (
                self.values.get(f"{word.removesuffix('s') if word != 'orders' else word} {parameter}")
                for word in re.split(r"\W|_", name)
            )
            return str(next(filter(None, own), None) or self.values[parameter])

        return "/" + PARAMETER.sub(value, pattern).replace("^", "") + "/" * ("app_label" in pattern)

    def takes(self, name, method, address):
        if (name, method) not in TAKEN:
            TAKEN[name, method] = getattr(self.passer_by, method.lower())(address).status_code != 405
        return TAKEN[name, method]

    def ask(self, key, method, address):
        """Return whether the user got past the guard, and what they read. Any change is rolled back."""
        is_api = address.startswith("/api/")
        client = (self.callers if is_api else self.browsers)[key]
        cookies = copy.deepcopy(client.cookies)
        with transaction.atomic():
            answer = getattr(client, method.lower())(address)
            content = b"".join(answer.streaming_content) if answer.streaming else answer.content
            transaction.set_rollback(True)
        client.cookies = cookies
        is_sent_away = re.match(r"/ingresar/\?|/admin/login/", answer.get("Location", ""))
        return answer.status_code not in (401, 403, 404, 405) and not is_sent_away, content
