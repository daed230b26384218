from auctions.views import (
    actions,
    avisos,
    bulletin,
    desk,
    documents,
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
    *documents.urlpatterns,
    *bulletin.urlpatterns,
]
