"""Background work. A job's row is the truth, and a Celery message carries only its id."""
