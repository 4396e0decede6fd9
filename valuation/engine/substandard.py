"""A valuation's substandard lives, exactly and by Carment's shortcuts."""

from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from valuation.engine import totals
from valuation.engine.finished import Finished
from valuation.engine.prepare import VALUED, prepare
from valuation.engine.settings import TREATMENTS
from valuation.engine.valuing import value_part

_GROUPS = {"with_debt": "With a debt", "rated_only": "Rated, with no debt"}


def substandard(side: Finished) -> dict[str, Any]:
    """The exact reserve beside Carment's two shortcuts, each with the run's own floor."""
    settings = replace(side.settings, minimum=None, deficiency=False, checks=())
    parts = [
        {
            group: dict.fromkeys(("policies", "sum_assured", "debt", *TREATMENTS), 0.0)
            for group in _GROUPS
        }
    ]
    left_out = 0
    for rows, _ in side.in_force():
        policies = prepare(rows, settings.plain).policies
        if not (chosen := policies.is_rated | (policies.debt_fraction > 0)).any():
            continue
        rows, has_debt = rows.filter(pl.Series(chosen)), policies.debt_fraction[chosen] > 0
        valued = {name: value_part(rows, replace(settings, debts=name), {}) for name in TREATMENTS}
        # A rated-up life's true age may be off the table. It is then left out of all three.
        comparable = np.all([each.prepared.status == VALUED for each in valued.values()], axis=0)
        left_out += int((~comparable).sum())
        exact = valued["exact"]
        figures = {
            "policies": exact.prepared.count,
            "sum_assured": exact.amounts["sum_assured"],
            "debt": exact.amounts["debt"],
        }
        figures |= {name: each.amounts["reserve"] for name, each in valued.items()}
        masks = {"with_debt": has_debt & comparable, "rated_only": ~has_debt & comparable}
        parts.append(
            {
                group: {name: float(each[mask].sum()) for name, each in figures.items()}
                for group, mask in masks.items()
            }
        )
    groups = totals.add(parts)
    lines = {
        **{_GROUPS[name]: figures for name, figures in groups.items()},
        "All substandard lives": totals.add(list(groups.values())),
    }
    return {
        "rows_left_out": left_out,
        "groups": [
            {"group": label, **figures}
            | {
                f"{name}_error": figures[name] - figures["exact"]
                for name in ("rated_full", "standard_full")
            }
            for label, figures in lines.items()
        ],
    }
