"""`Cast` makes a market and the users that tests act as."""

from functools import cached_property

from stdnum.pe import ruc

from brokers.lib.exchanges import EXCHANGES
from brokers.models import Broker, Investor, Market, User

PASSWORD = "una-clave-de-prueba"


class Cast:
    """A cast is one market and a user for each role. Each user is created on first use.

    `colocador` works at firm 1, `broker` and `colleague` at firm 2, `rival` at firm 3, and `other_colocador`
    at firm 4. `exchange` and `second_officer` are both officers of the exchange.
    """

    def __init__(self, code):
        self.market, _ = Market.objects.get_or_create(code=code, defaults=EXCHANGES[code])

    def firm(self, number):
        code = f"{self.market.code}{number}"
        details = {
            "market": self.market,
            "name": f"Firma Ficticia {code}",
            "address": "Calle Ficticia 1",
            "telephone": "000-0000",
            "custody_account": f"CTA-{code}",
        }
        return Broker.objects.get_or_create(code=code, defaults=details)[0]

    def user(self, name, role, firm=None):
        username = f"{self.market.code.lower()}-{name}"
        return User.objects.filter(username=username).first() or User.objects.create_user(
            username,
            f"{username}@example.org",
            PASSWORD,
            role=role,
            market=self.market,
            broker=self.firm(firm) if firm else None,
        )

    def investor(self, user, number=1, institutional=True):
        """Return a client of the user's firm. The same `number` is the same person at every firm."""
        digits = f"20{number:08d}"
        return Investor.objects.get_or_create(
            broker=user.broker,
            document_number=digits + ruc.calc_check_digit(digits),
            defaults={
                "name": f"Inversionista Ficticio {number}",
                "document_type": "tax_id",
                "is_institutional": institutional,
                "custody_account": f"INV-{number}",
            },
        )[0]

    colocador = cached_property(lambda self: self.user("colocador", "colocador", 1))
    other_colocador = cached_property(lambda self: self.user("other-colocador", "colocador", 4))
    broker = cached_property(lambda self: self.user("broker", "broker", 2))
    colleague = cached_property(lambda self: self.user("colleague", "broker", 2))
    rival = cached_property(lambda self: self.user("rival", "broker", 3))
    exchange = cached_property(lambda self: self.user("exchange", "exchange"))
    second_officer = cached_property(lambda self: self.user("second-officer", "exchange"))
    regulator = cached_property(lambda self: self.user("regulator", "regulator"))
    issuer = cached_property(lambda self: self.user("issuer", "issuer"))
    depository = cached_property(lambda self: self.user("depository", "depository"))
