"""These helpers call the API as an outside program would, with a real token."""

from rest_framework.test import APIClient

from brokers.services.tokens import issue_token


class Api(APIClient):
    """This client calls the API as a user: `Api(user).post("offerings/X/orders/", {...})`.

    Paths are relative to /api/v1/. Bodies are JSON unless `format="multipart"`.
    """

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
        """Return the results of all the pages of a list."""
        results = []
        while path:
            response = self.get(path)
            assert response.status_code == 200, response.content
            results += response.json()["results"]
            path = response.json()["next"]
        return results


def problems(response, status=400):
    """Assert the response's status, and return the `(field, rule)` of each of its problems."""
    assert response.status_code == status, response.content
    return [(problem["field"], problem["rule"]) for problem in response.json()["problems"]]
