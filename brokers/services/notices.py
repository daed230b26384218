from collections.abc import Iterable

from django.db.models import QuerySet

from brokers.lib import clock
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
    subjects, bodies, now = in_every_language(subject), in_every_language(body), clock.now()
    Notice.objects.bulk_create(
        Notice(
            user=user,
            subjects=subjects,
            bodies=bodies,
            about=about,
            path=path,
            created_at=now,
            emailed_at=None if by_mail else now,
        )
        for user in dict.fromkeys(users)
        if user.is_active
    )


def mark_read(notices: QuerySet[Notice], *, actor: User) -> None:
    notices.filter(user=actor, read_at=None).update(read_at=clock.now())
