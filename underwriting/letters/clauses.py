"""A product's clauses, as an offer and a schedule word them. Each is empty if there is none."""

from foundation import words


def grace(days: int) -> str:
    if not days:
        return ""
    return (
        f"If a renewal premium is missed, a death within {words.counted(days, 'day')} of its due "
        "date is still covered. We take any unpaid premium off the claim."
    )


def suicide(months: int) -> str:
    if not months:
        return ""
    return (
        f"A death by suicide within {words.months(months)} of the start of cover, or of a "
        "reinstatement, is not covered. We then refund the premiums paid, up to what we would "
        "have paid on a natural death."
    )
