"""A sample market has these fictitious firms, accounts and investors. Accounts are named by their post."""

from stdnum.cl import rut
from stdnum.do import rnc
from stdnum.pe import ruc

from brokers.models import Broker, Investor, Role, User
from brokers.services.investors import register_investor
from brokers.services.markets import create_market
from brokers.services.standing import register_broker

FIRMS = ("Alfa", "Beta", "Gamma", "Delta")
FIRM_NAMES = {
    "BVL": "{} Ficticia SAB",
    "BVP": "{} Ficticia Puesto de Bolsa",
    "BVRD": "{} Ficticia Puesto de Bolsa",
    "BCS": "{} Ficticia Corredores de Bolsa",
}
INSTITUTIONS = (
    ("Fondo de Pensiones Ficticio", Investor.Type.PENSION_FUND),
    ("Aseguradora Ficticia", Investor.Type.INSURER),
    ("Fondo Mutuo Ficticio", Investor.Type.MUTUAL_FUND),
)
INVESTORS_A_FIRM = {"BVL": 18}
USUAL_INVESTORS = 3


def tax_id(country: str, serial: int) -> str:
    """Return a tax number that is valid in form, from the bottom of the country's range."""
    if country == "PE":
        return f"20{serial:08d}" + ruc.calc_check_digit(f"20{serial:08d}")
    if country == "DO":
        return f"1{serial:07d}" + rnc.calc_check_digit(f"1{serial:07d}")
    if country == "CL":
        return f"99{serial:06d}-" + rut.calc_check_digit(f"99{serial:06d}")
    return f"000-0-{serial}"


class Cast:
    """A cast is one market's users. `colocador` works at the first firm, and `brokers` at the other three."""

    def __init__(self, code: str, password_hash: str) -> None:
        self.market = create_market(code, actor=None)
        self._password_hash = password_hash
        self._investors: dict[int | None, list[Investor]] = {}
        self.exchange = self._user("bolsa", Role.EXCHANGE, self.market.supervising_office, manages_users=True)
        self.second_officer = self._user("bolsa-2", Role.EXCHANGE, "Segundo funcionario de la bolsa")
        self.regulator = self._user("regulador", Role.REGULATOR, "Supervisión de mercados")
        self.issuer = self._user("emisor", Role.ISSUER, "Tesorería del emisor")
        self.depository = self._user("depositario", Role.DEPOSITORY, "Área de liquidaciones")
        lead, *others = (self._firm(name) for name in FIRMS)
        self.colocador = self._trader("colocador", Role.COLOCADOR, "Mesa de colocaciones", lead)
        self.brokers = [
            self._trader(name.lower(), Role.BROKER, f"Mesa de {name}", firm)
            for name, firm in zip(FIRMS[1:], others, strict=True)
        ]

    @property
    def traders(self) -> list[User]:
        return [*self.brokers, self.colocador]

    def add_co_colocador(self) -> User:
        """Give the second firm a user with the colocador's role, who can watch a syndicate's desk."""
        return self._user(
            "co-colocador", Role.COLOCADOR, "Colocaciones de Beta", broker=self.brokers[0].broker
        )

    def investors_of(self, user: User) -> list[Investor]:
        """Return the firm's investors: in turn a pension fund, an insurer and a mutual fund."""
        return self._investors[user.broker_id]

    def _user(self, name: str, role: Role, post: str, **details: object) -> User:
        username = f"{self.market.code.lower()}-{name}"
        return User.objects.create(
            username=username,
            email=f"{username}@example.org",
            password=self._password_hash,
            first_name=post,
            role=role,
            market=self.market,
            **details,
        )

    def _firm(self, name: str) -> Broker:
        code = f"{self.market.code}-{name.upper()}"
        return register_broker(
            actor=self.exchange,
            code=code,
            name=FIRM_NAMES[self.market.code].format(name),
            address=f"Calle Ficticia 100, {self.market.city}",
            telephone="000 0000",
            custody_account=f"{code}-PROPIA",
        )

    def _trader(self, name: str, role: Role, post: str, firm: Broker) -> User:
        user = self._user(name, role, post, broker=firm, manages_users=True)
        count = INVESTORS_A_FIRM.get(self.market.code, USUAL_INVESTORS)
        first = len(self._investors) * count
        self._investors[firm.pk] = [self._investor(user, serial) for serial in range(first, first + count)]
        return user

    def _investor(self, user: User, serial: int) -> Investor:
        name, investor_type = INSTITUTIONS[serial % len(INSTITUTIONS)]
        return register_investor(
            actor=user,
            investor_type=investor_type,
            name=f"{name} {serial // len(INSTITUTIONS) + 1}",
            document_type=Investor.Document.TAX_ID,
            document_number=tax_id(self.market.country, 101 + serial),
            is_institutional=True,
            custody_account=f"FICT-{serial + 1:04d}",
        )
