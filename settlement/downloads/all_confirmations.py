"""This module gathers the confirmations of an offering's trades in one zip.

Printing one takes a good part of a second, so all but a few are left to the background worker.
"""

import shutil
import zipfile
from tempfile import TemporaryFile

from django.http import FileResponse
from django.utils.text import slugify
from django.utils.translation import gettext as _

from auctions.models import Document, Offering, Rendition
from auctions.services.rendering import rendition_of
from brokers.lib.refusals import Refusal
from brokers.lib.stored_files import open_stored
from brokers.models import User
from settlement.downloads.confirmations import confirmation_key, issue_confirmation
from settlement.models import Trade
from settlement.selectors.trades import in_full, sees_client, trades_for

MOST_ISSUED_AT_ONCE = 100
MOST_PRINTED_AT_ONCE = 3


class Confirmations:
    """These are the confirmations that the user may see of an offering, except those of annulled trades."""

    def __init__(self, offering: Offering, user: User) -> None:
        self.offering, self.user = offering, user
        trades = trades_for(user).filter(offering=offering).exclude(status=Trade.Status.ANNULLED)
        self.trades = {
            confirmation_key(trade, user): trade for trade in in_full(trades).prefetch_related("shares")
        }
        if not self.trades:
            raise Refusal(_("No hay operaciones que confirmar en esta oferta."))
        self._documents = Document.objects.filter(offering=offering, kind=Document.Kind.CONFIRMATION)

    def prepare(self) -> int:
        """Issue some of those that are missing, and return how many are printed. Call it until all are."""
        issued = set(self._documents.values_list("key", flat=True))
        for key in [key for key in self.trades if key not in issued][:MOST_ISSUED_AT_ONCE]:
            issue_confirmation(self.trades[key], self.user)
        waiting = self.trades.keys() - self._printed().keys()
        if len(waiting) > MOST_PRINTED_AT_ONCE:
            return len(self.trades) - len(waiting)
        for key in waiting:
            rendition_of(issue_confirmation(self.trades[key], self.user))
        return len(self.trades)

    def download(self) -> FileResponse:
        """Return the zip, once `prepare` has found them all printed."""
        printed, file = self._printed(), TemporaryFile()  # noqa: SIM115 (the response closes it)
        with zipfile.ZipFile(file, "w") as archive:
            for key, trade in self.trades.items():
                pdf = open_stored(printed[key].file.name, printed[key].sha256)
                with pdf, archive.open(self._name_of(trade), "w") as entry:
                    shutil.copyfileobj(pdf, entry)
        file.seek(0)
        return FileResponse(file, as_attachment=True, filename=f"{self.offering.code}-confirmaciones.zip")

    def _printed(self) -> dict[str | None, Rendition]:
        found = Rendition.objects.filter(document__in=self._documents).select_related("document")
        return {each.document.key: each for each in found.defer("document__snapshot")}

    def _name_of(self, trade: Trade) -> str:
        client = trade.investor.name if trade.investor and sees_client(trade, self.user) else ""
        return "-".join(filter(None, (trade.reference, slugify(client)[:60]))) + ".pdf"
