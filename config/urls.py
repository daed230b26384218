from django.contrib import admin
from django.urls import URLPattern, URLResolver, include, path, re_path

from brokers.views import account, sign_in
from brokers.web.api import fallbacks
from brokers.web.pages import errors

api_patterns: list[URLPattern | URLResolver] = [
    path("", include("auctions.api.urls")),
    path("", include("brokers.api.urls")),
    path("", include("settlement.api.urls")),
    re_path("", fallbacks.unknown_address, name="unknown-address"),
]

urlpatterns = [
    path(fallbacks.API_ROOT, include((api_patterns, "api"))),
    # The admin's own forms for these would leave no trace in the audit chain.
    path("admin/login/", sign_in.admin_sign_in, name="admin_sign_in"),
    path("admin/logout/", sign_in.sign_out, name="admin_sign_out"),
    path("admin/password_change/", account.password_change, name="admin_password_change"),
    path("admin/", admin.site.urls),
    path("", include("brokers.operation.urls")),
    path("", include("auctions.urls")),
    path("", include("settlement.urls")),
    path("", include("brokers.urls")),
]

handler400 = fallbacks.bad_request
handler403 = errors.forbidden
handler404 = errors.not_found
handler500 = fallbacks.server_error
