from settlement.api import (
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
    *days.urlpatterns,
    *replies.urlpatterns,
    *statistics.urlpatterns,
    *participants.urlpatterns,
]
