from brokers.views import dashboard, language, sign_in

urlpatterns = [
    *dashboard.urlpatterns,
    *language.urlpatterns,
    *sign_in.urlpatterns,
]
