import unicodedata
from typing import Any

from django.db import models
from django.utils.translation import gettext_lazy as _

from brokers.models.markets import Market


class Broker(models.Model):
    market = models.ForeignKey(Market, models.PROTECT, "brokers", verbose_name=_("mercado"))
    code = models.SlugField(_("código"), max_length=16, unique=True)
    name = models.CharField(_("razón social"), max_length=120)
    address = models.CharField(_("dirección"), max_length=200, blank=True)
    telephone = models.CharField(_("teléfono"), max_length=40, blank=True)
    custody_account = models.CharField(_("cuenta propia en el depositario"), max_length=35, blank=True)
    is_suspended = models.BooleanField(_("suspendido"), default=False)
    suspension_reason = models.CharField(_("motivo de la suspensión"), max_length=500, blank=True)
    suspended_until = models.DateField(_("se rehabilita el"), null=True, blank=True)
    orders_need_approval = models.BooleanField(_("un colega aprueba cada orden"), default=False)
    # Whether the firm has set limits on its own orders. A firm that has none is spared a query on each.
    has_guards = models.BooleanField(default=False, editable=False)

    class Meta:
        verbose_name = _("intermediario")
        verbose_name_plural = _("intermediarios")
        ordering = ["code"]

    def __str__(self) -> str:
        return self.name


class Investor(models.Model):
    """An investor is one broker's client. The same person at two brokers is two rows with one `identity`."""

    class Document(models.TextChoices):
        TAX_ID = "tax_id", _("Registro tributario (RUC, RNC o RUT)")
        NATIONAL_ID = "national_id", _("Documento de identidad (DNI o cédula)")
        PASSPORT = "passport", _("Pasaporte")
        FOREIGN = "foreign", _("Identificación extranjera")

    class Type(models.TextChoices):
        PENSION_FUND = "pension_fund", _("Fondo de pensiones")
        INSURER = "insurer", _("Aseguradora")
        MUTUAL_FUND = "mutual_fund", _("Fondo mutuo")
        BANK = "bank", _("Banco")
        PUBLIC_BODY = "public_body", _("Entidad pública")
        COMPANY = "company", _("Empresa")
        PERSON = "person", _("Persona natural")
        FOREIGN = "foreign", _("Inversionista extranjero")

    # Never the document: orders already entered, and the cap on each investor, rest on it.
    EDITABLE = ("name", "is_institutional", "custody_account", "is_active", "investor_type")

    broker = models.ForeignKey(Broker, models.PROTECT, "investors", verbose_name=_("intermediario"))
    name = models.CharField(_("nombre o razón social"), max_length=160)
    search_name = models.TextField(editable=False)
    document_type = models.CharField(_("tipo de documento"), max_length=12, choices=Document)
    document_number = models.CharField(_("número de documento"), max_length=30)
    is_institutional = models.BooleanField(_("institucional"), default=False)
    custody_account = models.CharField(_("cuenta en el depositario"), max_length=35, blank=True)
    is_active = models.BooleanField(_("activo"), default=True)
    # Only the statistics read this. It is blank until the broker records it.
    investor_type = models.CharField(
        _("tipo de inversionista"), max_length=12, choices=Type, blank=True, default="", db_default=""
    )

    class Meta:
        verbose_name = _("inversionista")
        verbose_name_plural = _("inversionistas")
        ordering = ["name"]
        constraints = [
            # The number alone names an investor in a broker's orders and files.
            models.UniqueConstraint(fields=["broker", "document_number"], name="one_investor_a_document")
        ]

    def __str__(self) -> str:
        return self.name

    def save(self, **options: Any) -> None:
        self.search_name = self.fold(self.name)
        super().save(**options)

    @staticmethod
    def fold(text: str) -> str:
        """Remove case and accents, so that both databases find and sort Álvarez as alvarez."""
        letters = unicodedata.normalize("NFKD", text.casefold())
        return "".join(letter for letter in letters if not unicodedata.combining(letter))

    @property
    def identity(self) -> str:
        return f"{self.document_type}:{self.document_number}"
