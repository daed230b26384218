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
    # First, since addresses are tried in turn and these get the rush.
    *orders.urlpatterns,
    *offerings.urlpatterns,
    *actions.urlpatterns,
    *desk.urlpatterns,
    *results.urlpatterns,
    *securities.urlpatterns,
    *supervision.urlpatterns,
    *rooms.urlpatterns,
    *lots.urlpatterns,
    *guards.urlpatterns,
    *documents.urlpatterns,
]
