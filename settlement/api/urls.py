from settlement.api import accounts, confirmations, participants, proceeds, statistics, trades

urlpatterns = [
    *proceeds.urlpatterns,
    *confirmations.urlpatterns,
    *trades.urlpatterns,
    *accounts.urlpatterns,
    *statistics.urlpatterns,
    *participants.urlpatterns,
]
