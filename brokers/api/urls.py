from brokers.api import (
    documentation,
    investors,
    limits,
    market,
    market_identity,
    notices,
    second_factor_requirements,
    standing,
    tokens,
    users,
    webhooks,
)

urlpatterns = [
    *documentation.urlpatterns,
    *tokens.urlpatterns,
    *users.urlpatterns,
    *second_factor_requirements.urlpatterns,
    *notices.urlpatterns,
    *investors.urlpatterns,
    *standing.urlpatterns,
    *limits.urlpatterns,
    *market.urlpatterns,
    *market_identity.urlpatterns,
    *webhooks.urlpatterns,
]
