from settlement.views import confirmations, proceeds, replies, statements, trades

urlpatterns = [
    *proceeds.urlpatterns,
    *confirmations.urlpatterns,
    *trades.urlpatterns,
    *statements.urlpatterns,
    *replies.urlpatterns,
]
