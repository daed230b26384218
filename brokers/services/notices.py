from collections.abc import Iterable

from django.db.models import QuerySet

from brokers.lib import clock
from brokers.lib.database.bulk import insert_many
from brokers.lib.text import Text, in_every_language
from brokers.models import Notice, User


def notify(
    users: Iterable[User],
    subject: Text,
    body: Text = "",
    *,
    path: str = "",
    about: str = "",
    by_mail: bool = True,
) -> None:
    """Give each active user a notice, which a periodic task then e-mails unless `by_mail` is false.

    Call this in the transaction that makes the change, and pass lazy text.
    """
    notify_each([(users, subject, body)], path=path, about=about, by_mail=by_mail)


def notify_each(
    notices: Iterable[tuple[Iterable[User], Text, Text]],
    *,
    path: str = "",
    about: str = "",
    by_mail: bool = True,
) -> None:
    """Do what `notify` does for several notices, each given as its users, subject and body."""
    rows: list[Notice] = []
    now = clock.now()
    common = {"about": about, "path": path, "created_at": now, "emailed_at": None if by_mail else now}
    for users, subject, body in notices:
        subjects, bodies = in_every_language(subject), in_every_language(body)
        rows += (
            Notice(user=user, subjects=subjects, bodies=bodies, **common)
            for user in dict.fromkeys(users)
            if user.is_active
        )
    insert_many(Notice, rows)


def mark_read(notices: QuerySet[Notice], *, actor: User) -> None:
    notices.filter(user=actor, read_at=None).update(read_at=clock.now())
