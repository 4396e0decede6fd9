"""What the audit log must hear of, and no saved field shows. Each is sent with ``user``."""

from django.dispatch import Signal

link_made = Signal()
token_made = Signal()  # with ``token``
credentials_changed = Signal()  # with ``what``, in words
