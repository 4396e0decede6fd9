"""What to look at before trusting a table."""

from actuarial import MortalityTable

_SPIKE = 1.8
_SHOWN = 8


def warnings(table: MortalityTable) -> list[str]:
    rates, ages = table.ultimate, range(table.first_age, table.last_age)
    spikes = [
        age
        for age in ages[1:-1]
        if rates[age] > _SPIKE * max(rates[age - 1], rates[age + 1]) > 0
        or 0 < _SPIKE * rates[age] < min(rates[age - 1], rates[age + 1])
    ]
    issue_ages = {age for age, _ in table.select}
    span = range(min(issue_ages, default=0), min(max(issue_ages, default=-1), table.last_age) + 1)
    holes = [age for age in span if table.lacks_select_rates[age]]
    findings = {
        "The rate is far from both its neighbours at {}. Look for a typing slip.": spikes,
        "The rate is zero at {}, which may be a gap in the data.": [
            a for a in ages if not rates[a]
        ],
        "The rate is 1 at {}, before the table ends.": [a for a in ages if rates[a] == 1],
        "There are gaps in the select rates for issue {}. Ultimate rates stand in.": holes,
    }
    found = [text.format(_listed(at)) for text, at in findings.items() if at]
    if rates.get(30, 0) > 0.05:
        found.append("The rate at age 30 is above 5%. Are these per cent, or per 1,000?")
    return [*found, table.closing_note] if table.closing_note else found


def _listed(ages: list[int]) -> str:
    more = f" and {len(ages) - _SHOWN} more" if len(ages) > _SHOWN else ""
    return f"age{'s' * (len(ages) > 1)} {', '.join(map(str, ages[:_SHOWN]))}{more}"
