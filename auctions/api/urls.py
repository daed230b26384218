from auctions.api import actions, desk, documents, guards, offerings, orders, results, securities, supervision

urlpatterns = [
    *offerings.urlpatterns,
    *actions.urlpatterns,
    *desk.urlpatterns,
    *results.urlpatterns,
    *securities.urlpatterns,
    *supervision.urlpatterns,
    *orders.urlpatterns,
    *guards.urlpatterns,
    *documents.urlpatterns,
]
