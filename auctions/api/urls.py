from auctions.api import actions, desk, offerings, results, securities, supervision

urlpatterns = [
    *offerings.urlpatterns,
    *actions.urlpatterns,
    *desk.urlpatterns,
    *results.urlpatterns,
    *securities.urlpatterns,
    *supervision.urlpatterns,
]
