"""From its publication, an offering keeps read-only copies of the register's rows (COR-1).

A copy is an ordinary model instance built from stored JSON, so the same code serves a draft and a published
offering. Every column is copied, and one that is added later reads as its default in older copies.
"""

from collections.abc import Mapping
from typing import Any, Self

from django.db import DEFAULT_DB_ALIAS, models
from django.db.models.fields.related_descriptors import ForwardManyToOneDescriptor

from brokers.lib.evidence.canonical import plain


class Freezable(models.Model):
    """A freezable model can be stored as JSON, and rebuilt from it as a read-only instance."""

    is_frozen = False

    class Meta:
        abstract = True

    def save(self, *args: Any, **options: Any) -> None:
        if self.is_frozen:
            raise TypeError(f"{self} is an offering's frozen copy. Change `offering.registered_security`.")
        super().save(*args, **options)

    def refresh_from_db(self, using: Any = None, fields: Any = None, from_queryset: Any = None) -> None:
        """Reload the row. A frozen copy becomes the register's row, and its offering makes another."""
        super().refresh_from_db(using, None if self.is_frozen else fields, from_queryset)
        self.is_frozen = False

    def snapshot(self) -> dict[str, Any]:
        """Return every column as JSON."""
        return plain({field.attname: getattr(self, field.attname) for field in self._meta.concrete_fields})

    @classmethod
    def from_snapshot(cls, snapshot: Mapping[str, Any]) -> Self:
        """Return a read-only instance with the stored values."""
        fields = cls._meta.concrete_fields
        values = [
            field.to_python(snapshot[field.attname]) if field.attname in snapshot else field.get_default()
            for field in fields
        ]
        copy = cls.from_db(DEFAULT_DB_ALIAS, [field.attname for field in fields], values)
        copy.is_frozen = True
        return copy


class _FrozenSecurityDescriptor(ForwardManyToOneDescriptor):
    def __get__(self, instance: Any, cls: Any = None) -> Any:
        if instance is None:
            return self
        if frozen := instance.frozen_security(instance.security_id):
            return frozen
        registered = super().__get__(instance, cls)
        return instance.drafted_security(registered) if hasattr(instance, "drafted_security") else registered

    def __set__(self, instance: Any, value: Any) -> None:
        super().__set__(instance, value)
        if value is not None and value.is_frozen:
            # A draft made from another offering's copy must read the register, not that copy.
            self.field.delete_cached_value(instance)


class SecurityKey(models.ForeignKey):
    """This foreign key reads as the model's `frozen_security(security_id)`, where there is one.

    Otherwise it reads as the register's row, passed through the model's `drafted_security` if it has that.
    Queries that cross it, such as `filter(security__isin=...)`, still read the register.
    """

    forward_related_accessor_class = _FrozenSecurityDescriptor

    def deconstruct(self) -> Any:
        name, _path, arguments, options = super().deconstruct()
        return name, "django.db.models.ForeignKey", arguments, options
