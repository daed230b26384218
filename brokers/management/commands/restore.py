from brokers.management.archives import ArchiveCommand
from brokers.operation.backups.restoring import restore_backup


class Command(ArchiveCommand):
    help = "Load a backup into a new database, SQLite or PostgreSQL, whichever kind it was made from."
    work = staticmethod(restore_backup)
    done = "Restored"
