from brokers.api import documentation, investors, market, standing, tokens, webhooks

urlpatterns = [
    *documentation.urlpatterns,
    *tokens.urlpatterns,
    *investors.urlpatterns,
    *standing.urlpatterns,
    *market.urlpatterns,
    *webhooks.urlpatterns,
]
