"""From a request to an exact quote. Pages, REST routes and the command all come through here."""
