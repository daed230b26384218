"""A firm's answers about an upload are saved, so that its next file of that layout asks nothing."""

from typing import NamedTuple

from brokers.lib.tables import Memory
from brokers.lib.tables.questions import digest_of
from brokers.models import Broker, Market, SavedAnswers


class Sender(NamedTuple):
    """A sender is a broker, or else the market's exchange or depository, uploading one kind of table."""

    kind: str
    """Answers are shared only within a kind. One about shares, for instance, says nothing about bonds."""
    market: Market
    broker: Broker | None = None

    def name_for(self, signature: str) -> str:
        return digest_of(self.kind, self.market.pk, self.broker and self.broker.pk, signature)

    def memory(self, subject: str = "") -> Memory:
        def recall(signature: str) -> dict[str, str]:
            saved = SavedAnswers.objects.filter(name=self.name_for(signature))
            return saved.values_list("answers", flat=True).first() or {}

        return Memory(recall, subject)
