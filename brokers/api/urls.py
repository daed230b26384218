from brokers.api import documentation, tokens

urlpatterns = [
    *documentation.urlpatterns,
    *tokens.urlpatterns,
]
