from typing import Any

from django.db import models
from django.utils.translation import gettext_lazy as _

from brokers.models.history import AppendOnly
from brokers.models.markets import Market
from brokers.models.users import User


class AuditEvent(AppendOnly):
    """An event is one link of a hash chain. Each offering has a chain, and each market one for the rest."""

    market = models.ForeignKey(Market, models.PROTECT, "+", db_index=False, db_constraint=False)
    chain = models.CharField(_("cadena"), max_length=60)
    sequence = models.BigIntegerField(_("secuencia"))
    at = models.DateTimeField(_("fecha y hora"))
    actor = models.ForeignKey(User, models.PROTECT, "+", null=True, db_index=False, db_constraint=False)
    actor_name = models.CharField(_("usuario"), max_length=150, blank=True)
    kind = models.CharField(_("hecho"), max_length=60)
    data = models.JSONField(_("detalle"))
    is_sealed = models.BooleanField(_("revela el libro"), default=False)
    previous_hash = models.CharField(max_length=64)
    hash = models.CharField(max_length=64)

    class Meta:
        verbose_name = _("evento de auditoría")
        verbose_name_plural = _("eventos de auditoría")
        constraints = [models.UniqueConstraint(fields=["chain", "sequence"], name="chains_never_fork")]
        indexes = [models.Index(fields=["chain"], condition=models.Q(is_sealed=False), name="open_events")]

    def __str__(self) -> str:
        return f"{self.chain} {self.kind}"

    def record(self) -> dict[str, Any]:
        """Return the fields that `hash` is the digest of."""
        return {
            "chain": self.chain,
            "sequence": self.sequence,
            "at": self.at,
            "actor": self.actor_name,
            "kind": self.kind,
            "data": self.data,
            "previous_hash": self.previous_hash,
        }
