from brokers.management.archives import ArchiveCommand
from brokers.operation.backups.writing import write_backup


class Command(ArchiveCommand):
    help = "Write the data, the documents and the keys to one file. The portal may be running."
    work = staticmethod(write_backup)
    done = "Wrote"
