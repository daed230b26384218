import config.celery  # noqa: F401 (here, not in the package, so that the commands on files load no Celery)
