"""These helpers download an offering's dossier and verify it."""

import io
import tempfile
from contextlib import redirect_stdout
from pathlib import Path
from unittest.mock import patch

from auctions.services import rendering
from config.commands import verify
from tests.support.api import Api


def dossier_of(offering, regulator):
    """Return the dossier's zip with blank PDFs, since real ones take a second each and are tested apart."""
    with (
        patch.object(rendering, "print_pdf", return_value=b"%PDF-"),
        patch.object(rendering.certificate, "sign_pdf", lambda pdf, _market: pdf),
    ):
        answer = Api(regulator).get(f"offerings/{offering.code}/dossier/")
    assert answer.status_code == 200, answer.content
    return b"".join(answer.streaming_content)


def run_verify(content, **options):
    """Return the exit status and output of `prorrata verify`. Each option is a file's content."""
    with tempfile.TemporaryDirectory() as folder, redirect_stdout(io.StringIO()) as output:
        for name, data in {"file": content, **options}.items():
            Path(folder, name).write_bytes(data)
        status = verify.main([f"{folder}/file", *(f"--{name}={folder}/{name}" for name in options)])
    return status, output.getvalue()


def assert_verifies(offering, cast):
    """Assert that the offering's dossier verifies, and that the regulator's checklist has no failure."""
    status, output = run_verify(dossier_of(offering, cast.regulator))
    assert status == 0, output
    findings = Api(cast.regulator).every(f"offerings/{offering.code}/compliance/")
    assert [each for each in findings if each["status"] == "failed"] == []
