from auctions.views import actions, avisos, desk, offerings, results, securities, supervision

urlpatterns = [
    *offerings.urlpatterns,
    *actions.urlpatterns,
    *avisos.urlpatterns,
    *desk.urlpatterns,
    *results.urlpatterns,
    *securities.urlpatterns,
    *supervision.urlpatterns,
]
