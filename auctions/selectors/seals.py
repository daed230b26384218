from django.db.models.fields.json import KT

from auctions.models import Seal


def keys_that_sealed() -> list[str]:
    """Return each public key that has signed a book's seal."""
    seals = Seal.objects.annotate(signer=KT("statement__signature__key")).exclude(signer=None)
    return list(seals.order_by().values_list("signer", flat=True).distinct())
