from datetime import date, datetime, timedelta
from typing import TYPE_CHECKING

from django.db import models
from django.utils.translation import gettext_lazy as _

from auctions.models.securities import Security
from brokers import clock
from brokers.evidence.canonical import digest
from brokers.market_settings import Setting, Value
from brokers.models import AppendOnly, Broker, Market, User

if TYPE_CHECKING:
    from auctions.models.results import Match
    from auctions.procedures.base import Procedure
    from auctions.terms.common import Terms


class Phase(models.TextChoices):
    DRAFT = "draft", _("Borrador")
    SUBMITTED = "submitted", _("En revisión")
    RETURNED = "returned", _("Observada")
    BLOCKED = "blocked", _("Fuera de plazo")
    PUBLISHED = "published", _("Publicada")
    OPEN = "open", _("Libro abierto")
    SUSPENDED = "suspended", _("Suspendida")
    DISCLOSURE = "disclosure", _("En difusión")
    CLOSED = "closed", _("Libro cerrado")
    INSTRUCTED = "instructed", _("Instrucción en revisión")
    PRICED = "priced", _("Precio fijado")
    ADJUDICATED = "adjudicated", _("Adjudicada")
    VOID = "void", _("Desierta")
    CANCELLED = "cancelled", _("Cancelada")
    ANNULLED = "annulled", _("Anulada")


EDITABLE = (Phase.DRAFT, Phase.RETURNED, Phase.BLOCKED)
UNPUBLISHED = (*EDITABLE, Phase.SUBMITTED)
AWAITING_RESULT = (Phase.DISCLOSURE, Phase.CLOSED, Phase.INSTRUCTED)
LIVE = (Phase.PUBLISHED, Phase.OPEN, Phase.SUSPENDED, *AWAITING_RESULT)
FINISHED = (Phase.ADJUDICATED, Phase.VOID, Phase.CANCELLED, Phase.ANNULLED)


class Prospectus(AppendOnly):
    name = models.CharField(max_length=200)
    file = models.FileField(max_length=200)
    sha256 = models.CharField(max_length=64)

    def __str__(self) -> str:
        return self.name


class Offering(models.Model):
    code = models.SlugField(_("código"), max_length=40, unique=True)
    market = models.ForeignKey(Market, models.PROTECT, "offerings", verbose_name=_("mercado"))
    procedure_name = models.CharField(_("procedimiento"), max_length=40)
    colocador = models.ForeignKey(Broker, models.PROTECT, "offerings", verbose_name=_("colocador"))
    security = models.ForeignKey(Security, models.PROTECT, "offerings", verbose_name=_("valor"))
    phase = models.CharField(_("fase"), max_length=12, choices=Phase, default=Phase.DRAFT)
    prospectus = models.ForeignKey(Prospectus, models.PROTECT, "+", null=True)
    predecessor = models.ForeignKey("self", models.PROTECT, "successors", null=True)

    # Replaced whole, never changed in place: `terms` remembers what it has parsed.
    stated_terms = models.JSONField(_("condiciones"), default=dict)
    # The market's settings on the day of publication, which the offering keeps.
    settings = models.JSONField(default=dict)
    # What a procedure must remember between steps. Nothing in it may reveal the book.
    memo = models.JSONField(default=dict)

    authors = models.ManyToManyField(User, "+")
    review_comments = models.TextField(_("observaciones"), blank=True)
    calendar_warning = models.DateField(_("día afectado por un cambio del calendario"), null=True)
    created_at = models.DateTimeField()
    edited_at = models.DateTimeField()
    published_on = models.DateField(_("fecha de publicación"), null=True)
    closed_at = models.DateTimeField(_("cierre del libro"), null=True)

    steps_done = models.JSONField(default=list)
    next_due_at = models.DateTimeField(null=True, db_index=True)
    # How far the demo's control has moved this offering's own clock ahead. Otherwise zero.
    clock_offset = models.DurationField(default=timedelta)

    _terms: "Terms | None" = None

    class Meta:
        verbose_name = _("oferta")
        verbose_name_plural = _("ofertas")

    def __str__(self) -> str:
        return self.code

    def get_absolute_url(self) -> str:
        return f"/ofertas/{self.code}/"

    @property
    def procedure(self) -> "Procedure":
        from auctions.procedures import procedure_named

        return procedure_named(self.procedure_name)

    @property
    def terms(self) -> "Terms":
        if self._terms is None or self._terms.stated is not self.stated_terms:
            self._terms = self.procedure.terms_class(self.stated_terms)
        return self._terms

    @property
    def chain(self) -> str:
        return f"offering:{self.code}"

    @property
    def revision(self) -> str:
        """Changes with whatever a draft says."""
        return digest([self.stated_terms, self.prospectus_id])[:16]

    @property
    def is_public(self) -> bool:
        return self.published_on is not None

    @property
    def is_past_entry(self) -> bool:
        return self.closed_at is not None or self.phase in FINISHED

    def standing_matches(self) -> "models.QuerySet[Match]":
        return self.matches.exclude(pk__in=self.memo.get("annulled_matches", ()))

    def now(self) -> datetime:
        return clock.now() + self.clock_offset

    def today(self) -> date:
        return self.market.day_of(self.now())

    def setting(self, setting: Setting[Value]) -> Value:
        return setting.among(self.settings if self.is_public else self.market.settings_on(self.today()))
