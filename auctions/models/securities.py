import copy
from collections.abc import Mapping
from datetime import date
from typing import Any, Self

from dateutil.relativedelta import relativedelta
from django.db import models
from django.utils.translation import gettext_lazy as _

from auctions.engine import InvalidInput
from auctions.engine.debt import Debt, Repayment
from auctions.models.frozen import Freezable
from auctions.models.programmes import Programme
from brokers.lib.currencies import CURRENCIES
from brokers.lib.database.fields import ExactDecimalField
from brokers.models import Broker, Market, User

MONTH_END = relativedelta(day=31)


class Issuer(Freezable):
    market = models.ForeignKey(Market, models.PROTECT, "issuers", verbose_name=_("mercado"))
    name = models.CharField(_("razón social"), max_length=160)
    tax_id = models.CharField(_("registro tributario"), max_length=30)
    address = models.CharField(_("dirección"), max_length=200, blank=True)
    is_qualified_deposit_taker = models.BooleanField(
        _("Entidad Calificada que capta depósitos del público"), default=False
    )
    registered_by = models.ForeignKey(Broker, models.PROTECT, "+", null=True, editable=False)
    officers = models.ManyToManyField(User, "issuers", blank=True, verbose_name=_("usuarios del emisor"))

    class Meta:
        verbose_name = _("emisor")
        verbose_name_plural = _("emisores")
        ordering = ["name"]
        constraints = [models.UniqueConstraint(fields=["market", "tax_id"], name="one_issuer_a_tax_id")]

    def __str__(self) -> str:
        return self.name


class Security(Freezable):
    """A security keeps every term in a column of this table, since an offering freezes only those."""

    class Kind(models.TextChoices):
        CAPITAL_SHARE = "capital_share", _("Acciones de capital")
        INVESTMENT_SHARE = "investment_share", _("Acciones de inversión")
        GOVERNMENT_BOND = "government_bond", _("Bonos gubernamentales")
        CORPORATE_BOND = "corporate_bond", _("Bonos corporativos")
        SUBORDINATED_BOND = "subordinated_bond", _("Bonos subordinados")
        LEASING_BOND = "leasing_bond", _("Bonos de arrendamiento financiero")
        COMMERCIAL_PAPER = "commercial_paper", _("Papeles comerciales")
        CERTIFICATE_OF_DEPOSIT = "certificate_of_deposit", _("Certificados de depósito negociables")
        FUND_CERTIFICATE = "fund_certificate", _("Certificados de participación de fondos")
        OTHER = "other", _("Otros valores")

    class DayCount(models.TextChoices):
        THIRTY_360 = "30/360", "30/360"
        ACTUAL_360 = "actual/360", _("Días reales/360")
        ACTUAL_365 = "actual/365", _("Días reales/365")
        ACTUAL_ACTUAL = "actual/actual", _("Días reales/días reales")

    class Coupons(models.IntegerChoices):
        NONE = 0, _("Sin cupones")
        YEARLY = 1, _("Anual")
        HALF_YEARLY = 2, _("Semestral")
        QUARTERLY = 4, _("Trimestral")
        MONTHLY = 12, _("Mensual")

    SHARES = (Kind.CAPITAL_SHARE, Kind.INVESTMENT_SHARE)

    issuer = models.ForeignKey(Issuer, models.PROTECT, "securities", verbose_name=_("emisor"))
    kind = models.CharField(_("tipo de valor"), max_length=24, choices=Kind)
    name = models.CharField(_("denominación"), max_length=160)
    symbol = models.CharField(_("nemónico"), max_length=20)
    isin = models.CharField(_("código ISIN"), max_length=12, unique=True)
    share_class = models.CharField(_("clase"), max_length=40, blank=True)
    programme = models.ForeignKey(
        Programme, models.PROTECT, "securities", null=True, blank=True, verbose_name=_("programa")
    )
    programme_issue = models.CharField(_("emisión del programa"), max_length=60, blank=True)
    series = models.CharField(_("serie"), max_length=40, blank=True)
    currency = models.CharField(_("moneda"), max_length=3, choices=[(code, code) for code in CURRENCIES])
    nominal_value = ExactDecimalField(_("valor nominal"))
    outstanding = models.BigIntegerField(_("valores en circulación"), default=0)
    issue_date = models.DateField(_("fecha de emisión"), null=True, blank=True)
    maturity_date = models.DateField(_("fecha de vencimiento"), null=True, blank=True)
    coupon_rate = ExactDecimalField(_("tasa de interés anual (%)"), null=True, blank=True)
    coupons_a_year = models.SmallIntegerField(_("pago de intereses"), choices=Coupons, default=Coupons.NONE)
    day_count = models.CharField(_("base de cálculo"), max_length=14, choices=DayCount, default="30/360")
    first_coupon_date = models.DateField(_("fecha del primer cupón"), null=True, blank=True)
    equal_repayments_from = models.DateField(_("amortizaciones iguales desde"), null=True, blank=True)
    # A list of {"on": ISO date, "percent": decimal string}, in order.
    repayments = models.JSONField(_("amortizaciones"), default=list, blank=True)
    reference_rate = models.CharField(_("tasa de referencia"), max_length=60, blank=True)
    spread = ExactDecimalField(_("margen (%)"), null=True, blank=True)
    rate_floor = ExactDecimalField(_("piso de la tasa (%)"), null=True, blank=True)
    rate_cap = ExactDecimalField(_("techo de la tasa (%)"), null=True, blank=True)
    index_name = models.CharField(_("índice de reajuste"), max_length=60, blank=True)
    issue_index = ExactDecimalField(_("índice en la fecha de emisión"), null=True, blank=True)
    tax_benefits = models.CharField(_("beneficios tributarios"), max_length=300, blank=True)
    pending_rights = models.CharField(_("derechos pendientes o por entregar"), max_length=300, blank=True)
    is_registered = models.BooleanField(_("inscrito ante el regulador"), default=False)
    is_listed = models.BooleanField(_("listado en la bolsa"), default=False)
    # Only the exchange sets these three.
    is_approved_by_board = models.BooleanField(_("tipo de valor aprobado por el Directorio"), default=False)
    is_exempt_from_lead_time = models.BooleanField(_("exceptuado de la anticipación"), default=False)
    trading_unit = models.IntegerField(_("unidad de negociación"), default=1)
    registered_by = models.ForeignKey(Broker, models.PROTECT, "+", null=True, editable=False)

    class Meta:
        verbose_name = _("valor")
        verbose_name_plural = _("valores")
        ordering = ["symbol"]

    def __str__(self) -> str:
        return f"{self.symbol} · {self.name}"

    def whole_snapshot(self) -> dict[str, Any]:
        """Return the security with its issuer and its programme, as JSON: all that an aviso prints of it."""
        programme = {"programme": self.programme.snapshot()} if self.programme else {}
        return self.snapshot() | {"issuer": self.issuer.snapshot()} | programme

    @classmethod
    def from_whole_snapshot(cls, snapshot: Mapping[str, Any]) -> Self:
        security = cls.from_snapshot(snapshot)
        security.issuer = Issuer.from_snapshot(snapshot["issuer"])
        if "programme" in snapshot:
            security.programme = Programme.from_snapshot(snapshot["programme"])
            security.programme.issuer = security.issuer
        return security

    @property
    def is_share(self) -> bool:
        return self.kind in self.SHARES

    @property
    def is_debt(self) -> bool:
        return self.kind not in (*self.SHARES, self.Kind.FUND_CERTIFICATE, self.Kind.OTHER)

    @property
    def is_repaid_in_parts(self) -> bool:
        return bool(self.repayments or self.equal_repayments_from)

    @property
    def is_floating(self) -> bool:
        return bool(self.reference_rate)

    @property
    def is_indexed(self) -> bool:
        return bool(self.index_name)

    @property
    def has_sound_dates(self) -> bool:
        """Return whether the dates give a schedule of payments."""
        if self.issue_date is None or self.maturity_date is None:
            return False
        repayments = tuple(map(Repayment.from_json, self.repayments))
        try:
            Debt(
                self.issue_date,
                self.maturity_date,
                int(self.coupons_a_year),
                first_coupon=self.first_coupon_date,
                repayments=repayments,
                equal_repayments_from=self.equal_repayments_from,
            )
        except InvalidInput:
            return False
        return True

    def maturity_if_issued(self, day: date) -> date:
        """Return the maturity that keeps the term: in whole months if it has coupons, or else in days."""
        assert self.issue_date and self.maturity_date
        if self.coupons_a_year:
            return day + relativedelta(self.maturity_date, self.issue_date)
        return day + (self.maturity_date - self.issue_date)

    def with_dates(self, issue_date: date | None = None, maturity_date: date | None = None) -> Self:
        """Return a read-only copy with these dates, or the security itself if it has them already.

        The first coupon and the repayments stay as many months before maturity as they were (DEBT-1).
        """
        issue, maturity = issue_date or self.issue_date, maturity_date or self.maturity_date
        if (issue, maturity) == (self.issue_date, self.maturity_date) or not (issue and maturity):
            return self
        moved = copy.copy(self)
        moved.is_frozen, moved.issue_date, moved.maturity_date = True, issue, maturity
        if issue != self.issue_date:
            moved.issue_index = None
        if self.maturity_date:
            moved._follow_maturity(self.maturity_date)
        return moved

    def _follow_maturity(self, earlier: date) -> None:
        maturity = self.maturity_date
        assert maturity and self.issue_date

        def following(day: date, at_month_end: bool) -> date:
            months = (earlier.year - day.year) * 12 + earlier.month - day.month
            moved = maturity - relativedelta(months=months)
            return moved + MONTH_END if at_month_end and _is_month_end(maturity) else moved

        if first := self.first_coupon_date:
            self.first_coupon_date = following(first, _is_month_end(first))
        at_month_end = _is_month_end(self.first_coupon_date or self.issue_date)
        if self.equal_repayments_from:
            self.equal_repayments_from = following(self.equal_repayments_from, at_month_end)
        self.repayments = [
            row | {"on": following(date.fromisoformat(row["on"]), at_month_end).isoformat()}
            for row in self.repayments
        ]


def _is_month_end(day: date) -> bool:
    return day == day + MONTH_END
