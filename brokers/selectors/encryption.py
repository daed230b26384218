from brokers.lib import encryption_keys
from brokers.models import EncryptionKey


def lacking_key() -> str | None:
    """Return the name of the key that encrypts new secrets, if this machine does not have it."""
    current = EncryptionKey.objects.last()
    return current.name if current and current.name not in encryption_keys.names() else None
