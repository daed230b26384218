from settlement.api import accounts, proceeds, trades

urlpatterns = [*proceeds.urlpatterns, *trades.urlpatterns, *accounts.urlpatterns]
