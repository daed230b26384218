from brokers.api import documentation, investors, limits, market, notices, standing, tokens, users, webhooks

urlpatterns = [
    *documentation.urlpatterns,
    *tokens.urlpatterns,
    *users.urlpatterns,
    *notices.urlpatterns,
    *investors.urlpatterns,
    *standing.urlpatterns,
    *limits.urlpatterns,
    *market.urlpatterns,
    *webhooks.urlpatterns,
]
