"""The API as a caller meets it, with a real token."""

from rest_framework.test import APIClient

from brokers.services.tokens import issue_token


class Api(APIClient):
    """`Api(user).post("offerings/X/orders/", {...})`. Bodies are JSON unless `format="multipart"`."""

    def __init__(self, user=None, **defaults):
        super().__init__(**defaults)
        self.default_format = "json"
        if user is not None:
            self.token, self.secret = issue_token(actor=user, name="Pruebas", days=366)
            self.credentials(HTTP_AUTHORIZATION=f"Bearer {self.secret}")

    def generic(self, method, path, *arguments, **options):
        address = path if path.startswith(("/", "http")) else f"/api/v1/{path}"
        return super().generic(method, address, *arguments, **options)

    def every(self, path):
        """The results of all the pages."""
        results = []
        while path:
            response = self.get(path)
            assert response.status_code == 200, response.content
            results += response.json()["results"]
            path = response.json()["next"]
        return results


def problems(response, status=400):
    """The `(field, rule)` of each problem in a refusal with this status."""
    assert response.status_code == status, response.content
    return [(problem["field"], problem["rule"]) for problem in response.json()["problems"]]
