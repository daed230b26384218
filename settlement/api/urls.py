from settlement.api import accounts, trades

urlpatterns = [*trades.urlpatterns, *accounts.urlpatterns]
