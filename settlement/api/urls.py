from settlement.api import accounts, confirmations, proceeds, trades

urlpatterns = [*proceeds.urlpatterns, *confirmations.urlpatterns, *trades.urlpatterns, *accounts.urlpatterns]
