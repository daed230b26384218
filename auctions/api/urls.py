from auctions.api import actions, offerings, securities

urlpatterns = [
    *offerings.urlpatterns,
    *actions.urlpatterns,
    *securities.urlpatterns,
]
