"""A policy's reserve as spreadsheet formulas, from the table's q and the rate of interest.

This states the methods a second time, for an auditor. A test holds it to the core in LibreOffice.

In a formula, ``[name]`` is that column in the same row, ``[name+]`` in the next row, ``[name-]`` in
the row before, and ``[name:3]`` at duration 3. ``[name:]`` is the whole column. Anything else with
a name is a cell on the sheet of inputs.
"""

from dataclasses import dataclass, field

from actuarial import Policies, Schedule

_SAVED = "IF(debt_interest=0,{0},((1+debt_interest)^({0})-1)/debt_interest)"
_WEIGHTS = {
    "level": "1",
    "linear": "1-[t]/debt_term",
    "linear_early": "1-([t]+1)/debt_term",
    "sinking_fund": f"1-{_SAVED.format('[t]+1')}/{_SAVED.format('debt_term')}",
}
_OWED = (
    "IF(loan_interest=0,(term-[t])/term,"
    "(1-(1+loan_interest)^([t]-term))/(1-(1+loan_interest)^(-term)))"
)


def _above(amount: str, yardstick: str) -> str:
    return f"{amount}>{yardstick}*(1+1E-9)"


def _value(due: str, name: str, onwards: str = "[onwards]") -> str:
    return f"{due}+{onwards}*[{name}+]"


@dataclass
class Model:
    """``columns`` and ``figures`` map names to a title and a formula."""

    columns: dict[str, tuple[str, str]] = field(default_factory=dict)
    figures: dict[str, tuple[str, str]] = field(default_factory=dict)
    # Bonuses, where there are any, as terms to add on.
    bonus_death: str = ""
    bonus_survival: str = ""
    bonuses: str = ""

    @property
    def level_reserve(self) -> str:
        return f"[benefits]{self.bonuses}-net_premium*[annuity]"


def model(policy: Policies, method: str, *, is_shifted: bool = False) -> Model:
    """One policy's formulas. If mortality ``is_shifted``, they take a share of its rated q."""
    built = Model()
    _contract(built, policy, is_shifted=is_shifted)
    built.figures["net_premium"] = (
        "Net level premium, P",
        "pays_premiums*[benefits:0]/[annuity:0]",
    )
    known = "[t]<term"
    if policy.has("altered_at") and method != "gross_premium":
        reserve, known = _altered(built), "AND([t]>=altered_at,[t]<term)"
    elif method in _UNMODIFIED:
        reserve = _UNMODIFIED[method](built)
    else:
        _yardsticks(built)
        reserve = _deducted(built, method) if method in _DEDUCTIONS else _modified(built, method)
    q = "[light_q]" if "light_q" in built.columns else "[q]"
    built.columns |= {
        "reserve": ("Terminal reserve, V", f"IF([t]>term,0,{reserve})"),
        "initial": (
            "Initial reserve, I",
            f"IF({known},claim_discount*{q}*([death]{built.bonus_death})"
            f"+discount*(1-{q})*[reserve+],0)",
        ),
        "premium": (
            "Valuation premium",
            f"IF({known},[initial]-[reserve]+[survival]{built.bonus_survival},0)",
        ),
    }
    return built


def _contract(built: Model, policy: Policies, *, is_shifted: bool) -> None:
    columns, shape = built.columns, policy.shapes[int(policy.debt_shape[0])]
    extended = policy.any_extended
    multiple = "IF(OR(multiple_years=0,[t]<multiple_years),multiple,1)"
    additive = "IF(OR(additive_years=0,[t]<additive_years),additive_per_mille,0)"
    multiple = "[multiple_by_year]" if policy.has("multiple_by_year") else multiple
    additive = "[additive_by_year]" if policy.has("additive_by_year") else additive
    rated = f"MIN(1,[table_q]*{multiple}+{additive}/1000)"
    if is_shifted:
        rated = f"MIN(1,rate_share*{rated})"
    columns["q"] = ("Rated q", f"IF([t]>=last_duration,1,{rated})")
    columns["onwards"] = ("v·p", "discount*(1-[q])")
    cover = "on_death"
    if policy.has_plan("decreasing_term")[0]:
        cover = "[cover]"
        columns["cover"] = ("Cover, as the loan runs down", f"IF([t]<term,on_death*{_OWED},0)")
    pattern = "1"
    if policy.has("step_after") or policy.has("second_step_after"):
        pattern = (
            "IF(AND(second_step_after>0,[t]>=second_step_after),second_step_ratio,"
            "IF(AND(step_after>0,[t]>=step_after),step_ratio,1))"
        )
    columns["pattern"] = ("Premium pattern", f"IF([t]<premium_term,{pattern},0)")
    weight = "[typed_weight]" if isinstance(shape, Schedule) else _WEIGHTS[shape]
    columns["debt"] = ("Debt", f"IF([t]<debt_term,{cover}*debt_fraction*({weight}),0)")
    if policy.has("waiting_months"):
        columns["debt"] = (
            "Withheld in the wait",
            f"MAX(0,MIN(1,waiting_months/12-[t]))"
            f"*({cover}-on_death*refund*office_premium*SUM([pattern:0]:[pattern]))",
        )

    death = f"{cover}-[debt]"
    if policy.has("accident_rate"):
        death += "*MAX(0,1-accident_rate/MAX([q],1E-300))"
    if policy.has("return_years"):
        death += "+IF([t]<return_years,returned_premium*SUM([pattern:0]:[pattern]),0)"
    survival = "IF([t]=term,at_maturity,0)"
    if policy.has("coupon") or policy.has("coupon_increase"):
        survival += "+IF(AND([t]>=1,[t]<premium_term),coupon+([t]-1)*coupon_increase,0)"
    if extended:
        death, survival = _extended(built, death, policy)
    columns["death"] = ("Death benefit, b", f"IF([t]<term,{death},0)")
    columns["survival"] = ("Survival benefit", survival)
    columns["benefits"] = (
        "Value of benefits, B",
        _value("[survival]+claim_discount*[q]*[death]", "benefits"),
    )
    columns["annuity"] = ("Annuity, ä", _value("[pattern]", "annuity"))
    if not extended and (policy.has("bonus") or policy.has("survival_bonus")):
        at_end = "bonus" if not policy.is_term_cover[0] else "0"
        built.bonus_death, built.bonus_survival, built.bonuses = (
            "+[bonus_death]",
            "+[bonus_survival]",
            "+[bonuses]",
        )
        columns["bonus_death"] = ("Bonus on death", "IF([t]<term,on_death*bonus,0)")
        columns["bonus_survival"] = (
            "Bonus on survival",
            f"IF([t]=term,{at_end},0)+IF([t]=IF(survival_bonus_term>0,survival_bonus_term,term),survival_bonus,0)",
        )
        columns["bonuses"] = (
            "Value of bonuses",
            _value("[bonus_survival]+claim_discount*[q]*[bonus_death]", "bonuses"),
        )


def _altered(built: Model) -> str:
    def then(name: str) -> str:
        return f"INDEX([{name}:],altered_at+1)"

    benefits = then("benefits")
    if built.bonuses:
        benefits += f"+{then('bonuses')}"
    built.figures["net_premium"] = (
        "Net level premium since the alteration",
        f"IF({then('annuity')}>0,({benefits}-altered_reserve)/{then('annuity')},0)",
    )
    return f"IF([t]<altered_at,0,{built.level_reserve})"


def _extended(built: Model, face: str, policy: Policies) -> tuple[str, str]:
    """The cover is a term of the policy by now, even if the file gave only what bought it."""
    built.columns["face"] = (
        "Face amount",
        f"IF(AND([t]>=extended_from,[t]<term),MAX(0,{face}+bonus-loan),0)",
    )
    at_end = "[death-]" if policy.has_plan("whole_life")[0] else "extended_endowment"
    return "MAX(0,MIN(1,extended_until-[t]))*[face]", f"IF([t]=term,{at_end},0)"


def _select_ultimate(built: Model) -> str:
    built.columns |= {
        "light_q": (
            "Select q",
            "IF(OR([q]>=1,[t]>4),[q],[q]*CHOOSE([t]+1,0.5,0.65,0.75,0.85,0.95))",
        ),
        "light": (
            "Reserve on select q",
            _value(
                f"[survival]{built.bonus_survival}+claim_discount*[light_q]*([death]{built.bonus_death})-net_premium*[pattern]",
                "light",
                "discount*(1-[light_q])",
            ),
        ),
    }
    return f"IF([t]=0,{built.level_reserve},[light])"


_UNMODIFIED = {
    "net_level": lambda built: built.level_reserve,
    "zillmer": lambda built: f"{built.level_reserve}-IF([t]=0,0,zillmer*[annuity]/[annuity:0])",
    "gross_premium": lambda built: (
        f"[benefits]{built.bonuses}-pays_premiums*(1-expense_share)*office_premium*[annuity]"
    ),
    "select_ultimate": _select_ultimate,
}


def _yardsticks(built: Model) -> None:
    built.columns |= {
        "level": ("Level annuity", _value("IF([t]<premium_term,1,0)", "level")),
        "life_cover": (
            "Whole-life A",
            _value("IF([t]<=last_duration,claim_discount*[q],0)", "life_cover"),
        ),
        "life": ("Whole-life ä", _value("IF([t]<=last_duration,1,0)", "life")),
        "twenty": ("ä to year 20", _value("IF([t]<20,1,0)", "twenty")),
    }
    built.figures |= {
        "first_cost": ("First year's cost, c", "claim_discount*[q:0]*[death:0]"),
        "level_premium": ("Premium, as a level one", "[benefits:0]/[level:0]"),
        "renewal": ("Preliminary term renewal premium", "IF([level:1]>0,[benefits:1]/[level:1],0)"),
        "mean_cover": (
            "Mean death benefit, years 2 to 10",
            'SUMIFS([death:],[t:],">=1",[t:],"<=9")/MAX(1,MIN(9,term-1))',
        ),
        "whole_life": ("Whole-life premium, W", "mean_cover*[life_cover:0]/[life:0]"),
        "twenty_pay": ("20-payment life premium", "mean_cover*[life_cover:0]/[twenty:0]"),
        "life_renewal": (
            "Whole-life premium from year 2",
            "mean_cover*[life_cover:1]/MAX(1,[life:1])",
        ),
        "nineteen_pay": (
            "19-payment life premium from year 2",
            "mean_cover*[life_cover:1]/[twenty:1]",
        ),
        "can_modify": (
            "Can the method modify it? (1 is yes)",
            f"IF(AND(premium_term>1,{_above('net_premium', 'first_cost')}),1,0)",
        ),
    }


_CHEAP = _above("whole_life", "level_premium")
_DEDUCTIONS = {
    "canadian_1910": (f"IF({_CHEAP},0,whole_life-first_cost)", "4"),
    "new_jersey_original": (
        f"IF({_CHEAP},[benefits:1]-net_premium*[annuity:1],mean_cover*[life_cover:1]-whole_life*[life:1])",
        f"IF({_CHEAP},4,6)",
    ),
}


def _deducted(built: Model, method: str) -> str:
    amount, years = _DEDUCTIONS[method]
    built.figures["deduction"] = ("Deduction in year 1", f"can_modify*MAX(0,{amount})")
    built.figures["restored_in"] = ("Years over which it is restored", years)
    outstanding = "deduction*MAX(0,restored_in+1-[t])/restored_in"
    return f"{built.level_reserve}-IF(AND([t]>=1,[t]<premium_term),{outstanding},0)"


def _by_gap(renewal: str) -> str:
    return f"net_premium-MAX(0,{renewal}-first_cost)*(1-1/modified_annuity)"


_CAPPED = _above("renewal", "nineteen_pay")
_CAPPED_FIRST = f"IF({_CAPPED},{_by_gap('nineteen_pay')},first_cost)"
# Each method's first premium α, and the years j in which it is made good.
_MODIFICATIONS = {
    "fpt": ("first_cost", "premium_term"),
    "ohio": (
        f"IF({_above('level_premium', 'twenty_pay')},{_by_gap('life_renewal')},first_cost)",
        "premium_term",
    ),
    "illinois": (_CAPPED_FIRST, f"IF({_CAPPED},MIN(premium_term,20),premium_term)"),
    "crvm": (_CAPPED_FIRST, "premium_term"),
    "new_jersey": (
        _CAPPED_FIRST,
        f"IF(OR({_CAPPED},{_above('renewal', '1.5*first_cost')}),"
        "MIN(premium_term,20),premium_term)",
    ),
    "canadian": (
        f"IF({_above('level_premium', 'whole_life')},"
        "net_premium-MAX(0,whole_life-first_cost),first_cost)",
        "premium_term",
    ),
}


def _modified(built: Model, method: str) -> str:
    first, years = _MODIFICATIONS[method]
    built.figures |= {
        "modified_years": ("Years of modification, j", years),
        "modified_annuity": ("Annuity for those years", "[limited:0]"),
        "first_premium": ("First premium, α", f"IF(can_modify=1,{first},net_premium)"),
        "later_premium": (
            "Premium in years 2 to j, β",
            "IF(can_modify=1,net_premium+(net_premium-first_premium)/(modified_annuity-1),net_premium)",
        ),
    }
    due = "IF([t]=0,first_premium,IF([t]<modified_years,later_premium,net_premium)*[pattern])"
    built.columns |= {
        "limited": ("ä to year j", _value("IF([t]<modified_years,[pattern],0)", "limited")),
        "income": ("Value of premiums", _value(due, "income")),
    }
    return f"[benefits]{built.bonuses}-[income]"
