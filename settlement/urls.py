from settlement.views import (
    confirmations,
    days,
    participants,
    proceeds,
    replies,
    statements,
    statistics,
    trades,
)

urlpatterns = [
    *proceeds.urlpatterns,
    *confirmations.urlpatterns,
    *trades.urlpatterns,
    *statements.urlpatterns,
    *replies.urlpatterns,
    *days.urlpatterns,
    *participants.urlpatterns,
    *statistics.urlpatterns,
]
