from auctions.api import (
    actions,
    desk,
    documents,
    guards,
    lots,
    offerings,
    orders,
    results,
    rooms,
    securities,
    supervision,
)

urlpatterns = [
    *offerings.urlpatterns,
    *actions.urlpatterns,
    *desk.urlpatterns,
    *results.urlpatterns,
    *securities.urlpatterns,
    *supervision.urlpatterns,
    *orders.urlpatterns,
    *rooms.urlpatterns,
    *lots.urlpatterns,
    *guards.urlpatterns,
    *documents.urlpatterns,
]
