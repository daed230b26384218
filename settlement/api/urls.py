from settlement.api import accounts, confirmations, participants, proceeds, trades

urlpatterns = [
    *proceeds.urlpatterns,
    *confirmations.urlpatterns,
    *trades.urlpatterns,
    *accounts.urlpatterns,
    *participants.urlpatterns,
]
