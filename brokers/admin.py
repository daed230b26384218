"""The admin corrects reference data and reviews the rest. It shows no investor and nothing of an offering."""

from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from brokers.models import AuditEvent, Broker, CalendarException, Market, MarketSetting, Token, User
from brokers.selectors.market import events_outside_offerings, label_of
from brokers.services.administration import save_correction
from brokers.services.tokens import revoke_token
from brokers.web.admin import ReviewAdmin
from brokers.web.pages.access import signed_in


class CorrectableAdmin(ReviewAdmin):
    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return signed_in(request).is_superuser

    def save_model(self, request: HttpRequest, obj: Any, form: Any, change: bool) -> None:
        save_correction(obj, form.changed_data, actor=signed_in(request))


@admin.register(Market)
class MarketAdmin(CorrectableAdmin):
    list_display = ["code", "name", "time_zone", "regulator", "depository"]
    readonly_fields = ["code", "country", "time_zone", "locale", "currencies"]
    wording = ["name", "city", "broker_noun", "broker_noun_plural", "supervising_office"]
    fields = [*readonly_fields, *wording, "regulator", "depository"]


@admin.register(Broker)
class BrokerAdmin(CorrectableAdmin):
    list_display = ["code", "name", "market", "is_suspended"]
    list_filter = ["market", "is_suspended"]
    search_fields = ["code", "name__unaccented"]
    readonly_fields = [
        "market",
        "code",
        "custody_account",
        "is_suspended",
        "suspension_reason",
        "suspended_until",
    ]
    fields = ["name", "address", "telephone", *readonly_fields]


@admin.register(User)
class UserAdmin(ReviewAdmin):
    """Users are read-only: whoever could set a role or a password here could read a sealed book."""

    list_display = [
        "username",
        "email",
        "role",
        "market",
        "broker",
        "manages_users",
        "is_active",
        "last_login",
    ]
    list_filter = ["market", "role", "is_active"]
    list_select_related = ["market", "broker"]
    search_fields = ["username__unaccented", "email__unaccented"]


@admin.register(Token)
class TokenAdmin(ReviewAdmin):
    list_display = ["name", "user", "ending", "created_at", "expires_at", "revoked_at"]
    search_fields = ["name__unaccented", "user__username__unaccented"]
    ordering = ["-created_at"]
    actions = ["revoke"]

    @admin.action(description=_("Revocar los tokens seleccionados"))
    def revoke(self, request: HttpRequest, tokens: QuerySet[Token]) -> None:
        for token in tokens:
            revoke_token(token, actor=signed_in(request))


@admin.register(CalendarException)
class CalendarExceptionAdmin(ReviewAdmin):
    list_display = ["day", "market", "is_open", "reason"]
    list_filter = ["market"]
    ordering = ["-day"]


@admin.register(MarketSetting)
class MarketSettingAdmin(ReviewAdmin):
    list_display = ["name", "market", "value", "effective_from"]
    list_filter = ["market"]
    ordering = ["name", "-effective_from"]


@admin.register(AuditEvent)
class AuditEventAdmin(ReviewAdmin):
    """Events are listed without links: the gaps between primary keys would count a sealed book's orders."""

    list_display = ["at", "chain", "sequence", "actor_name", "description", "data"]
    list_display_links = None
    list_filter = ["market"]
    search_fields = ["actor_name__unaccented", "kind"]
    ordering = ["-at"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[AuditEvent]:
        return events_outside_offerings().order_by(*self.ordering)

    def get_object(self, request: HttpRequest, object_id: str, from_field: str | None = None) -> None:
        return None

    @admin.display(description=_("hecho"))
    def description(self, event: AuditEvent) -> str:
        return label_of(event.kind)
