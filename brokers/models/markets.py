from datetime import date, datetime, time
from functools import cached_property
from zoneinfo import ZoneInfo

from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext_lazy as _

from brokers.lib import market_settings
from brokers.lib.calendars import Calendar
from brokers.lib.database.prepared import Given, PreparedQuery
from brokers.models.history import AppendOnly


class Logo(AppendOnly):
    """A logo is kept after it is replaced, since the documents that were issued with it name it."""

    sha256 = models.CharField(max_length=64, primary_key=True)
    png = models.BinaryField()

    def __str__(self) -> str:
        return self.sha256


# This query is prepared, because it runs for every order in a market with daily hours.
_EXCEPTIONS = PreparedQuery(
    lambda: CalendarException.objects.filter(market=Given("market")).values_list("day", "is_open"),
    keeps_plan=True,
)


class Market(models.Model):
    code = models.CharField(_("código"), max_length=8, primary_key=True)
    name = models.CharField(_("nombre"), max_length=120)
    city = models.CharField(_("ciudad"), max_length=60)
    country = models.CharField(_("país"), max_length=2)
    time_zone = models.CharField(_("zona horaria"), max_length=60)
    locale = models.CharField(_("formato de números"), max_length=8)
    currencies = models.JSONField(_("monedas"))
    broker_noun = models.CharField(_("nombre que reciben los intermediarios"), max_length=40)
    broker_noun_plural = models.CharField(_("ese nombre en plural"), max_length=40)
    supervising_office = models.CharField(_("área de la bolsa a cargo"), max_length=80)
    regulator = models.CharField(_("regulador"), max_length=120)
    depository = models.CharField(_("depositario"), max_length=60)
    legal_name = models.CharField(_("razón social"), max_length=160, blank=True, default="")
    # Each signer has a `name` and a `title`.
    signers = models.JSONField(_("firmantes"), blank=True, default=list)
    logo = models.ForeignKey(Logo, models.PROTECT, "+", null=True, blank=True, verbose_name=_("logotipo"))

    class Meta:
        verbose_name = _("mercado")
        verbose_name_plural = _("mercados")

    def __str__(self) -> str:
        return self.name

    @property
    def official_name(self) -> str:
        """Return the name under which the exchange issues documents."""
        return self.legal_name or self.name

    @property
    def logo_url(self) -> str:
        return f"/logotipos/{self.logo_id}.png" if self.logo_id else ""

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.time_zone)

    @cached_property
    def calendar(self) -> Calendar:
        return Calendar(self.country, {row[0]: row[1] for row in _EXCEPTIONS.rows(market=self.pk)})

    def day_of(self, moment: datetime) -> date:
        return moment.astimezone(self.zone).date()

    def at(self, day: date, hour: time = time.min) -> datetime:
        return datetime.combine(day, hour, self.zone)

    def settings_on(self, day: date) -> dict[str, str]:
        """Return every setting's value on that day, defaults included. Read one with `Setting.among`."""
        defaults = {setting.name: str(setting.default) for setting in market_settings.declared_for(self.code)}
        changes = _SETTING_CHANGES.rows(market=self.code)
        return defaults | {name: value for name, value, effective_from in changes if effective_from <= day}


class MarketSetting(models.Model):
    market = models.ForeignKey(Market, models.PROTECT, "settings", verbose_name=_("mercado"))
    name = models.CharField(_("parámetro"), max_length=60)
    value = models.CharField(_("valor"), max_length=30)
    effective_from = models.DateField(_("vigente desde"))

    class Meta:
        verbose_name = _("parámetro del mercado")
        verbose_name_plural = _("parámetros del mercado")
        constraints = [
            models.UniqueConstraint(fields=["market", "name", "effective_from"], name="one_value_a_day")
        ]

    def __str__(self) -> str:
        return f"{self.name} = {self.value}"

    def clean(self) -> None:
        setting = market_settings.DECLARED.get(self.name)
        if setting is None:
            raise ValidationError({"name": _("No existe un parámetro con ese nombre.")})
        try:
            setting.parse(self.value)
        except ValueError as error:
            message = _("Escriba un valor como %(example)s.") % {"example": setting.default}
            raise ValidationError({"value": message}) from error


# A draft's checklist reads the settings dozens of times.
_SETTING_CHANGES = PreparedQuery(
    lambda: (
        MarketSetting.objects.filter(market__code=Given("market"))
        .order_by("effective_from")
        .values_list("name", "value", "effective_from")
    )
)


class CalendarException(models.Model):
    market = models.ForeignKey(Market, models.PROTECT, "calendar_exceptions", verbose_name=_("mercado"))
    day = models.DateField(_("día"))
    is_open = models.BooleanField(_("hay rueda"))
    reason = models.CharField(_("motivo"), max_length=200)

    class Meta:
        verbose_name = _("excepción del calendario")
        verbose_name_plural = _("excepciones del calendario")
        constraints = [models.UniqueConstraint(fields=["market", "day"], name="one_exception_a_day")]

    def __str__(self) -> str:
        return f"{self.market_id} {self.day}"


class Counter(models.Model):
    """A counter holds the last number given out in one of a market's series."""

    market = models.ForeignKey(Market, models.PROTECT, "+")
    series = models.CharField(max_length=40)
    last = models.BigIntegerField(default=0)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["market", "series"], name="one_counter_a_series")]

    def __str__(self) -> str:
        return f"{self.market_id} {self.series}"


class KnownHolidays(models.Model):
    """This row keeps the coming holidays as last reviewed, to notice when an upgrade changes them."""

    market = models.OneToOneField(Market, models.CASCADE, related_name="+")
    days = models.JSONField()
    until = models.DateField()

    def __str__(self) -> str:
        return f"{self.market_id} {self.until}"
