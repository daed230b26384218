from typing import Any

from django.contrib import admin
from django.contrib.admin import apps
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _


class ReviewAdmin(admin.ModelAdmin):
    """Every model's admin extends this class, which is read-only and shows only the fields that it lists."""

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def get_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        return self.fields or self.list_display

    def lookup_allowed(self, lookup: str, value: Any, request: HttpRequest | None = None) -> bool:
        """Allow only the listed filters. Any other would let a hidden column be read a letter at a time."""
        return lookup.partition("__")[0] in self.list_filter and super().lookup_allowed(
            lookup, value, request
        )


class ReviewSite(admin.AdminSite):
    site_header = site_title = "Prorrata"
    index_title = _("Administración del portal")

    def register(self, model_or_iterable: Any, admin_class: Any = None, **options: Any) -> None:
        """Register only our own admins. Those of libraries would show the secret of a second factor."""
        if admin_class is not None and issubclass(admin_class, ReviewAdmin):
            super().register(model_or_iterable, admin_class, **options)


class ReviewConfig(apps.AdminConfig):
    default_site = "brokers.web.admin.ReviewSite"
