"""Storage in an S3-compatible bucket. It needs the ``office`` extra."""

from typing import Any

from boto3.exceptions import Boto3Error
from botocore.config import Config
from botocore.exceptions import BotoCoreError, ClientError
from storages.backends.s3 import S3Storage


class Bucket(S3Storage):
    failures = (OSError, Boto3Error, BotoCoreError, ClientError)

    def __init__(self, **options: Any) -> None:
        # The client's own patience is minutes, for which a request would hang.
        patience = Config(connect_timeout=3, read_timeout=8, retries={"total_max_attempts": 2})
        super().__init__(client_config=patience, **options)

    @property
    def place(self) -> str:
        return f"the bucket {self.bucket_name}"

    def is_writable(self) -> bool:
        """Only a write would tell."""
        return True
