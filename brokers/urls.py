from brokers.views import (
    calendar,
    dashboard,
    investors,
    language,
    market_settings,
    sign_in,
    standing,
    tokens,
    trail,
    webhooks,
)

urlpatterns = [
    *dashboard.urlpatterns,
    *language.urlpatterns,
    *sign_in.urlpatterns,
    *investors.urlpatterns,
    *standing.urlpatterns,
    *calendar.urlpatterns,
    *market_settings.urlpatterns,
    *trail.urlpatterns,
    *tokens.urlpatterns,
    *webhooks.urlpatterns,
]
