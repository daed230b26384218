"""The Django admin shows public records, read-only. No order, award or draft appears in it."""

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest

from auctions.models import Issuer, Offering, Security
from auctions.selectors.offerings import visible_offerings
from brokers.web.admin import ReviewAdmin


@admin.register(Issuer)
class IssuerAdmin(ReviewAdmin):
    list_display = ("name", "tax_id", "market")
    list_filter = ("market",)


@admin.register(Security)
class SecurityAdmin(ReviewAdmin):
    list_display = ("symbol", "isin", "name", "issuer", "kind", "currency", "is_listed")
    list_filter = ("kind",)


@admin.register(Offering)
class OfferingAdmin(ReviewAdmin):
    list_display = ("code", "market", "procedure_name", "security", "colocador", "phase", "published_on")
    list_filter = ("market", "phase")
    ordering = ("-pk",)

    def get_queryset(self, request: HttpRequest) -> QuerySet[Offering]:
        return visible_offerings(request.user)
