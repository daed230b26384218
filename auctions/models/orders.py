from typing import Any, Self

from django.db import models
from django.db.models import Q
from django.db.models.functions import Coalesce
from django.utils.translation import gettext_lazy as _

from auctions.models.offerings import Offering
from brokers.lib.database.fields import ExactDecimalField
from brokers.models import AppendOnly, Broker, Investor, User

# An order ranks by this figure, lowest first.
TIME_PRIORITY = Coalesce("ranks_as", "id", output_field=models.BigIntegerField())


class Side(models.TextChoices):
    BUY = "buy", _("Compra")
    SELL = "sell", _("Venta")


class OrderVersions(models.QuerySet["OrderVersion"]):
    def current(self) -> Self:
        """Return the latest version of each order."""
        later = OrderVersion.objects.filter(replaces=models.OuterRef("pk"))
        return self.filter(~models.Exists(later))

    def live(self) -> Self:
        """Return the orders that stand in the book."""
        return self.current().filter(status__in=OrderVersion.LIVE)

    def in_time_priority(self) -> Self:
        return self.order_by(TIME_PRIORITY)


def _unindexed_key(model: type[models.Model] | str, **options: Any) -> Any:
    """Return a foreign key with no index or constraint, which would slow a large file under the lock."""
    return models.ForeignKey(model, models.PROTECT, db_index=False, db_constraint=False, **options)


class OrderVersion(AppendOnly):
    """An order is the series of its versions, added under the offering's lock, so `id` is time order.

    `id` and `event_sequence` reveal how busy the book is: never show them to someone who cannot see it all.
    """

    class Status(models.TextChoices):
        ENTERED = "entered", _("Ingresada")
        AMENDED = "amended", _("Modificada")
        CAPPED = "capped", _("Recortada por el tope por inversionista")
        CANCELLED = "cancelled", _("Cancelada")
        REJECTED = "rejected", _("Rechazada")
        DISPLACED = "displaced", _("Desplazada")
        FILLED = "filled", _("Calzada")
        LAPSED = "lapsed", _("Vencida")
        REMOVED = "removed", _("Retirada del libro")

    LIVE = (Status.ENTERED, Status.AMENDED, Status.CAPPED)

    offering: "models.ForeignKey[Offering, Offering]" = _unindexed_key(
        Offering, related_name="order_versions"
    )
    order_id = models.UUIDField(db_index=True)
    version = models.IntegerField(default=1)
    replaces = _unindexed_key("self", null=True, related_name="+")
    status = models.CharField(_("estado"), max_length=10, choices=Status)
    # The id of the earlier version whose place in time this one keeps, when the change was not the broker's.
    ranks_as = models.BigIntegerField(null=True)

    broker: "models.ForeignKey[Broker, Broker]" = _unindexed_key(Broker, related_name="+")
    author: "models.ForeignKey[User, User]" = _unindexed_key(User, related_name="+")
    is_on_behalf = models.BooleanField(_("ingresada por la bolsa"), default=False)
    investor: "models.ForeignKey[Investor | None, Investor | None]" = _unindexed_key(
        Investor, null=True, related_name="+"
    )
    investor_identity = models.CharField(max_length=44, blank=True)

    side = models.CharField(_("sentido"), max_length=4, choices=Side)
    price = ExactDecimalField(null=True)
    quantity = models.BigIntegerField(_("cantidad"))
    segment = models.CharField(_("segmento"), max_length=40, blank=True)
    all_or_none = models.BooleanField(_("todo o nada"), default=False)
    reference = models.CharField(_("referencia"), max_length=100, blank=True)
    details = models.JSONField(default=dict)

    received_at = models.DateTimeField(_("fecha y hora"))
    event_sequence = models.BigIntegerField()
    receipt_number = models.IntegerField(_("número de constancia"))
    salt = models.CharField(max_length=32)
    commitment = models.CharField(max_length=64)
    # Set on the first version that a request made, so that a retry finds it.
    request_key = models.CharField(max_length=64, null=True)
    request_digest = models.CharField(max_length=64, blank=True)

    objects = OrderVersions.as_manager()

    class Meta:
        verbose_name = _("orden")
        verbose_name_plural = _("órdenes")
        indexes = [models.Index(fields=["offering", "id"], name="orders_in_time_order")]
        constraints = [
            models.UniqueConstraint(
                fields=["offering", "broker", "receipt_number"], name="one_receipt_a_number"
            ),
            models.UniqueConstraint(
                fields=["replaces"], condition=Q(replaces__isnull=False), name="an_order_never_forks"
            ),
            models.UniqueConstraint(
                fields=["request_key"], condition=Q(request_key__isnull=False), name="a_request_enters_once"
            ),
        ]

    def __str__(self) -> str:
        return f"{self.order_id} v{self.version}"

    @property
    def is_live(self) -> bool:
        return self.status in self.LIVE

    def record(self, offering_code: str, broker_code: str) -> dict[str, Any]:
        """Return the values whose digest is `commitment`. The salt keeps anyone from guessing them."""
        return {
            "offering": offering_code,
            "order": self.order_id,
            "version": self.version,
            "status": str(self.status),
            "broker": broker_code,
            "number": self.receipt_number,
            "on_behalf": self.is_on_behalf,
            "investor": self.investor_identity,
            "side": str(self.side),
            "price": self.price,
            "quantity": self.quantity,
            "segment": self.segment,
            "all_or_none": self.all_or_none,
            "reference": self.reference,
            "details": self.details,
            "received_at": self.received_at,
            "salt": self.salt,
        }


class FloorNumber(AppendOnly):
    """In a P1 auction, each order takes the next number of the trading floor's own series (P1-4)."""

    version = models.OneToOneField(OrderVersion, models.PROTECT, related_name="floor_number")
    number = models.BigIntegerField()

    def __str__(self) -> str:
        return str(self.number)
