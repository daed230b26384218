from django.contrib.auth.views import LoginView, LogoutView
from django.urls import path

urlpatterns = [
    path(
        "ingresar/",
        LoginView.as_view(
            template_name="form_page.html", extra_context={"title": "Ingresar", "submit": "Ingresar"}
        ),
        name="sign_in",
    ),
    path("salir/", LogoutView.as_view(next_page="sign_in"), name="sign_out"),
]
