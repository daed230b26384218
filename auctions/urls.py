from auctions.views import actions, avisos, offerings, securities, supervision

urlpatterns = [
    *offerings.urlpatterns,
    *actions.urlpatterns,
    *avisos.urlpatterns,
    *securities.urlpatterns,
    *supervision.urlpatterns,
]
