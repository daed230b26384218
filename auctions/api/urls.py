from auctions.api import actions, offerings, securities, supervision

urlpatterns = [
    *offerings.urlpatterns,
    *actions.urlpatterns,
    *securities.urlpatterns,
    *supervision.urlpatterns,
]
