from auctions.api import (
    actions,
    desk,
    documents,
    guards,
    lots,
    offerings,
    orders,
    programmes,
    results,
    rooms,
    securities,
    series,
    supervision,
)

urlpatterns = [
    # Routes are tried in turn, so the busiest go first.
    *orders.urlpatterns,
    *offerings.urlpatterns,
    *actions.urlpatterns,
    *desk.urlpatterns,
    *series.urlpatterns,
    *results.urlpatterns,
    *securities.urlpatterns,
    *programmes.urlpatterns,
    *supervision.urlpatterns,
    *rooms.urlpatterns,
    *lots.urlpatterns,
    *guards.urlpatterns,
    *documents.urlpatterns,
]
