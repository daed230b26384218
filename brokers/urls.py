from django.urls import include, path

urlpatterns = [
    path("", include("brokers.views.dashboard")),
    path("", include("brokers.views.language")),
    path("", include("brokers.views.sign_in")),
    path("", include("brokers.views.provider_sign_in")),
    path("", include("brokers.views.second_factor")),
    path("", include("brokers.views.second_factor_requirements")),
    path("", include("brokers.views.account")),
    path("", include("brokers.views.users")),
    path("", include("brokers.views.invitations")),
    path("", include("brokers.views.notices")),
    path("", include("brokers.views.investors")),
    path("", include("brokers.views.standing")),
    path("", include("brokers.views.limits")),
    path("", include("brokers.views.calendar")),
    path("", include("brokers.views.market_identity")),
    path("", include("brokers.views.market_settings")),
    path("", include("brokers.views.rules")),
    path("", include("brokers.views.trail")),
    path("", include("brokers.views.tokens")),
    path("", include("brokers.views.webhooks")),
]
