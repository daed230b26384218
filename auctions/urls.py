from auctions.views import actions, avisos, offerings, securities

urlpatterns = [
    *offerings.urlpatterns,
    *actions.urlpatterns,
    *avisos.urlpatterns,
    *securities.urlpatterns,
]
