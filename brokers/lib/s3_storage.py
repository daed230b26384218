"""This storage keeps the documents in an S3 bucket. It needs the `s3` extra, and loads only when chosen."""

from typing import Any

from botocore.config import Config
from storages.backends.s3 import S3Storage

LARGEST_IN_MEMORY = 8 * 2**20


class BucketStorage(S3Storage):
    def get_default_settings(self) -> dict[str, Any]:
        # By boto3's own limits, a bucket that is down would hold a web thread for five minutes.
        patience = Config(connect_timeout=3, read_timeout=10, retries={"total_max_attempts": 2})
        ours = {"client_config": patience, "max_memory_size": LARGEST_IN_MEMORY}
        return {**super().get_default_settings(), **ours}
