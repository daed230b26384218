from auctions.views import (
    actions,
    avisos,
    desk,
    guards,
    offerings,
    orders,
    results,
    securities,
    supervision,
    ticket,
)

urlpatterns = [
    *offerings.urlpatterns,
    *actions.urlpatterns,
    *avisos.urlpatterns,
    *desk.urlpatterns,
    *results.urlpatterns,
    *securities.urlpatterns,
    *supervision.urlpatterns,
    *orders.urlpatterns,
    *ticket.urlpatterns,
    *guards.urlpatterns,
]
