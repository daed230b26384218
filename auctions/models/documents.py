from typing import Any

from django.conf import settings
from django.db import models
from django.utils.translation import get_language
from django.utils.translation import gettext_lazy as _

from auctions.models.offerings import Offering
from brokers.lib.text import in_active_language
from brokers.models import AppendOnly, Broker, Market


class Document(AppendOnly):
    """A document's text is fixed when it is issued. Its PDF is rendered afterwards, from this row alone."""

    class Kind(models.TextChoices):
        AVISO = "aviso", _("Aviso")
        ACTA = "acta", _("Acta de adjudicación")
        ANNULMENT = "annulment", _("Acta de anulación")
        RESULT_NOTICE = "result_notice", _("Aviso de resultado")
        BULLETIN = "bulletin", _("Boletín Diario")
        CONFIRMATION = "confirmation", _("Confirmación")
        STATISTICS = "statistics", _("Informe mensual")

    class Audience(models.TextChoices):
        PUBLIC = "public", _("Versión pública")
        SUPERVISORS = "supervisors", _("Versión completa")
        COLOCADOR = "colocador", _("Versión del colocador")
        BROKER = "broker", _("Versión del intermediario")

    market = models.ForeignKey(Market, models.PROTECT, "documents")
    offering = models.ForeignKey(Offering, models.PROTECT, "documents", null=True)
    kind = models.CharField(_("tipo"), max_length=16, choices=Kind)
    number = models.CharField(_("número"), max_length=40)
    # This random code is printed on the page. The PDF's address and the public check both use it.
    code = models.CharField(_("código de verificación"), max_length=20, unique=True)
    audience = models.CharField(max_length=12, choices=Audience, default=Audience.PUBLIC)
    broker = models.ForeignKey(Broker, models.PROTECT, "+", null=True)
    cites = models.ForeignKey("self", models.PROTECT, "cited_by", null=True)
    # This names a document that is issued only when asked for, so that it is issued once.
    key = models.CharField(max_length=80, null=True, unique=True)
    snapshot = models.JSONField()
    issued_at = models.DateTimeField(_("fecha de emisión"))

    class Meta:
        verbose_name = _("documento")
        verbose_name_plural = _("documentos")
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} {self.number}"

    def get_absolute_url(self) -> str:
        return f"/documentos/{self.code}.pdf"


class Rendition(AppendOnly):
    """A rendition is a document's PDF."""

    document = models.OneToOneField(Document, models.PROTECT, related_name="rendition")
    file = models.FileField(max_length=200)
    sha256 = models.CharField(max_length=64, db_index=True)
    rendered_at = models.DateTimeField()

    def __str__(self) -> str:
        return self.sha256


class BulletinEntry(AppendOnly):
    """An entry is one item of a day's Boletín Diario."""

    class Section(models.TextChoices):
        AVISOS = "avisos", _("Avisos")
        RESULTS = "results", _("Resultados")
        ANNOUNCEMENTS = "announcements", _("Comunicados")

    market = models.ForeignKey(Market, models.PROTECT, "bulletin_entries")
    day = models.DateField()
    section = models.CharField(max_length=16, choices=Section)
    titles = models.JSONField()
    bodies = models.JSONField()
    # By language, the terms or figures under the text. Entries from release 1.0 have none.
    details = models.JSONField(default=dict)
    offering = models.ForeignKey(Offering, models.PROTECT, "bulletin_entries", null=True)
    document = models.ForeignKey(Document, models.PROTECT, "+", null=True)
    created_at = models.DateTimeField()

    class Meta:
        ordering = ["id"]
        indexes = [models.Index(fields=["market", "day"], name="bulletin_by_day")]

    def __str__(self) -> str:
        return self.title

    @property
    def title(self) -> str:
        return in_active_language(self.titles)

    @property
    def body(self) -> str:
        return in_active_language(self.bodies)

    @property
    def detail(self) -> dict[str, Any]:
        language = (get_language() or "")[:2]
        return self.details.get(language) or self.details.get(settings.LANGUAGE_CODE, {})

    @property
    def facts(self) -> list[list[str]]:
        """Return the label and the value of each of the aviso's terms, or of the result's figures."""
        return [*self.detail.get("own", ()), *self.detail.get("shared", ())]
