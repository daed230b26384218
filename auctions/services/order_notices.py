"""A broker is notified when someone else removes or cuts its orders (OPS-11)."""

from collections import defaultdict
from collections.abc import Sequence

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from auctions.contract import Procedure, Visibility, Write
from auctions.contract.write import about
from auctions.models import OrderVersion
from brokers.lib.text import Text, fill
from brokers.models import Role, User
from brokers.services.notices import notify

Status = OrderVersion.Status
SUBJECTS = {
    Status.REMOVED: _("se retiraron órdenes suyas"),
    Status.REJECTED: _("sus órdenes fueron rechazadas"),
    Status.CAPPED: _("se recortaron órdenes suyas"),
    Status.DISPLACED: _("otras órdenes desplazaron a las suyas"),
}
MOST_NAMED = 10


def notify_owners(write: Write, versions: Sequence[OrderVersion], reason: Text) -> None:
    """Send one notice to each firm, or to each author where colleagues may not see the orders.

    Notices go by e-mail too, so they name receipts and never a price or a quantity of the book.
    """
    offering, subject = write.offering, SUBJECTS.get(Status(versions[0].status))
    if subject is None:
        return
    is_personal = Procedure.of(offering).visibility(offering, Role.BROKER) == Visibility.OWN_ENTRIES
    owner = "pk" if is_personal else "broker_id"
    numbers: dict[int, list[int]] = defaultdict(list)
    for version in versions:
        numbers[version.author_id if is_personal else version.broker_id].append(version.receipt_number)
    users = list(User.objects.filter(**{f"{owner}__in": numbers}))
    title = fill("%(code)s: %(subject)s", code=offering.code, subject=subject)
    for key, own in numbers.items():
        body = fill(_("Vea %(receipts)s."), receipts=receipts_in_words(own))
        if reason:
            body = fill(_("%(receipts)s Motivo: %(reason)s"), receipts=body, reason=reason)
        recipients = (user for user in users if getattr(user, owner) == key)
        notify(
            recipients,
            title,
            body,
            path=reverse("orders", args=[offering.code]),
            about=about(offering.security),
        )


def receipts_in_words(numbers: Sequence[int]) -> Text:
    named, more = ", ".join(map(str, numbers[:MOST_NAMED])), len(numbers) - MOST_NAMED
    if len(numbers) == 1:
        return fill(_("la constancia N.º %(number)s"), number=named)
    if more <= 0:
        return fill(_("las constancias N.º %(numbers)s"), numbers=named)
    return fill(_("las constancias N.º %(numbers)s y %(more)s más"), numbers=named, more=more)
