from datetime import date, datetime, timedelta
from typing import Any

from django.db import models
from django.utils.translation import gettext_lazy as _

from auctions.models.frozen import SecurityKey
from auctions.models.securities import Security
from brokers.lib import clock
from brokers.lib.evidence.canonical import digest, plain
from brokers.lib.market_settings import Setting, Value
from brokers.models import AppendOnly, Broker, Market, User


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
# A priced offering has its first result, and still takes orders for a later round.
UNDER_WAY = (*LIVE, Phase.PRICED)
NOTHING_PLACED = (Phase.VOID, Phase.CANCELLED, Phase.ANNULLED)
FINISHED = (Phase.ADJUDICATED, *NOTHING_PLACED)
# A draft may state these columns of its security among its own terms, to move them (COR-3).
SECURITY_DATES = ("issue_date", "maturity_date")


class Prospectus(AppendOnly):
    name = models.CharField(max_length=200)
    file = models.FileField(max_length=200)
    sha256 = models.CharField(max_length=64)

    def __str__(self) -> str:
        return self.name


class Placement(models.Model):
    """A placement groups the offerings that one aviso makes, one for each series (SER-1).

    Their shared ceiling is a term, `shared_ceiling`, so it is frozen and corrected like any other.
    """

    created_at = models.DateTimeField()

    def __str__(self) -> str:
        return f"placement {self.pk}"


class Offering(models.Model):
    """An offering is one placement or purchase of a security, from its draft aviso to its result."""

    code = models.SlugField(_("código"), max_length=40, unique=True)
    market = models.ForeignKey(Market, models.PROTECT, "offerings", verbose_name=_("mercado"))
    procedure_name = models.CharField(_("procedimiento"), max_length=40)
    colocador = models.ForeignKey(Broker, models.PROTECT, "offerings", verbose_name=_("colocador"))
    # The register's row in a draft, and from publication the offering's own read-only copy (COR-1).
    security: "models.ForeignKey[Security, Security]" = SecurityKey(  # type: ignore[assignment]
        Security, models.PROTECT, "offerings", verbose_name=_("valor")
    )
    phase = models.CharField(_("fase"), max_length=12, choices=Phase, default=Phase.DRAFT)
    prospectus = models.ForeignKey(Prospectus, models.PROTECT, "+", null=True)
    predecessor = models.ForeignKey("self", models.PROTECT, "successors", null=True)
    # A lone offering has neither of these.
    placement = models.ForeignKey(Placement, models.PROTECT, "series", null=True)
    series_name = models.CharField(_("serie"), max_length=20, blank=True, default="")

    # Replaced whole, never changed in place: `Terms.of` remembers what it has parsed.
    stated_terms = models.JSONField(_("condiciones"), default=dict)
    # The market's settings on the day of publication, which the offering keeps.
    settings = models.JSONField(default=dict)
    # Snapshots by id, each with its issuer: the security placed, and any that is taken in exchange.
    frozen_securities = models.JSONField(default=dict)
    # Read and changed only through the typed classes of auctions.contract.state.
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

    # `Terms.of(offering)` keeps its last answer here.
    parsed_terms: Any = None
    # Set only on the unsaved draft that stands for a correction: the published offering that it corrects.
    corrects: "Offering | None" = None
    # The live checklist puts here the aviso's other series as they are being typed.
    typed_series: "list[Offering] | None" = None
    # The last copy built, with the snapshot that it was built from.
    _frozen: tuple[dict[str, Any], Security] | None = None

    class Meta:
        verbose_name = _("oferta")
        verbose_name_plural = _("ofertas")

    def __str__(self) -> str:
        return self.code

    def save(self, *args: Any, **options: Any) -> None:
        if self.corrects:
            raise TypeError(f"This draft stands for a correction of {self}. Save the correction instead.")
        # This is done here so that no way of publishing can leave an offering reading the register.
        if self.is_public and str(self.security_id) not in self.frozen_securities:
            self.freeze_security(self.security)
        super().save(*args, **options)

    def get_absolute_url(self) -> str:
        return f"/ofertas/{self.code}/"

    @property
    def chain(self) -> str:
        """Return the name of the offering's own hash chain in the audit trail."""
        return f"offering:{self.code}"

    @property
    def revision(self) -> str:
        """Return a digest that changes whenever the draft's terms, prospectus, security or issuer do."""
        register = self.security.whole_snapshot()

        def corrections_of(series: Offering) -> list[tuple[Any]]:
            # Anyone may read a published aviso's revision, so no secret correction may move it.
            return list(series.corrections.values_list("stated_terms")) if self.corrects else []

        others = [
            [each.stated_terms, each.security.snapshot(), corrections_of(each)]
            for each in self.all_series()
            if each is not self
        ]
        return digest([self.stated_terms, self.prospectus_id, register, *others])[:16]

    def all_series(self) -> "list[Offering]":
        """Return the offerings of this one's aviso, in order. This very object stands for its own row."""
        if self.placement_id is None:
            return [self]
        series = Offering.objects.filter(placement=self.placement_id).order_by("pk")
        found = series.select_related("market", "colocador", "security__issuer")
        return [self if each.pk == self.pk else each for each in found]

    @property
    def is_public(self) -> bool:
        return self.published_on is not None

    @property
    def is_past_entry(self) -> bool:
        return self.closed_at is not None or self.phase in FINISHED

    @property
    def registered_security(self) -> Security:
        """Return the register's row as it is now. No figure of a published offering may come from it."""
        return Security.objects.get(pk=self.security_id)

    @property
    def stated_security_dates(self) -> dict[str, date]:
        stated = self.stated_terms
        return {name: date.fromisoformat(stated[name]) for name in SECURITY_DATES if name in stated}

    def drafted_security(self, registered: Security) -> Security:
        """Return the security with the dates that this draft gives it. The checklist reports unsound ones."""
        moved = registered.with_dates(**self.stated_security_dates)
        return moved if moved is registered or moved.has_sound_dates else registered

    def freeze_security(self, security: Security) -> None:
        """Keep a copy of the security and its issuer as they are now. The caller saves the offering."""
        snapshot = security.whole_snapshot()
        self.frozen_securities = self.frozen_securities | {str(security.pk): snapshot}

    def amend_frozen_security(self, **terms: Any) -> None:
        """Change terms in the offering's own copy, as its result or a new aviso does. The caller saves it."""
        key = str(self.security_id)
        self.frozen_securities = self.frozen_securities | {key: self.frozen_securities[key] | plain(terms)}

    def frozen_security(self, security_id: int) -> Security | None:
        """Return the offering's read-only copy of that security, or None if it keeps none."""
        snapshot = self.frozen_securities.get(str(security_id))
        if snapshot is None:
            return None
        if self._frozen and self._frozen[0] is snapshot:
            kept = self._frozen[1]
            if kept.is_frozen and kept.issuer.is_frozen:
                return kept
        security = Security.from_whole_snapshot(snapshot)
        if Offering.market.is_cached(self):
            security.issuer.market = self.market
        self._frozen = snapshot, security
        return security

    def now(self) -> datetime:
        """Return the time on the offering's own clock, which only the demo moves ahead."""
        return clock.now() + self.clock_offset

    def today(self) -> date:
        return self.market.day_of(self.now())

    def setting(self, setting: Setting[Value]) -> Value:
        """Return the market's setting as it was at publication or, for a first draft, as it is today."""
        is_fixed = self.is_public or self.corrects is not None
        return setting.among(self.settings if is_fixed else self.market.settings_on(self.today()))
