"""Published figures that more than one test reproduces."""

# D. Carment, "On the valuation of policies subject to contingent debts", JIA 31 (1893).
# H^M (soa:253) at 4%, whole life, per 100, age 30 rated up 5 years. Two cells that the scan
# garbles (6.303 and 21.836) are recomputed.
CARMENT_DURATIONS = (2, 5, 10, 15, 20, 25, 30, 35)
# (years added, debt shape, debt term, debt): policy values
CARMENT = {
    (0, "level", 0, 0): (1.970, 5.152, 11.010, 17.817, 25.343, 33.580, 42.314, 51.076),
    (5, "level", 0, 0): (2.386, 6.176, 13.353, 21.288, 29.972, 39.181, 48.419, 57.591),
    (5, "level", 25, 23.614): (2.275, 5.936, 12.990, 21.136, 30.632, 41.848, 50.681, 59.452),
    (5, "linear", 25, 44.266): (2.643, 6.840, 14.654, 23.261, 32.506, 41.848, 50.681, 59.452),
    (5, "linear", 35, 32.406): (2.429, 6.303, 13.601, 21.752, 30.749, 40.389, 50.115, 59.452),
    (5, "level", 25, 27.784): (2.256, 5.895, 12.927, 21.108, 30.747, 42.314, 51.077, 59.776),
    (5, "linear", 25, 52.029): (2.685, 6.955, 14.881, 23.601, 32.944, 42.314, 51.077, 59.776),
    (5, "linear", 35, 38.090): (2.436, 6.326, 13.646, 21.836, 30.891, 40.601, 50.412, 59.776),
}
CARMENT_RESERVES = [reserve for reserves in CARMENT.values() for reserve in reserves]


def carment_csv():
    """His whole table as a policy file, in the order of CARMENT_RESERVES."""
    lines = [
        "policy_id,plan,issue_age,duration,term,sum_assured,"
        "added_years,debt_shape,debt_term,debt_fraction"
    ]
    for column, (added, shape, term, debt) in enumerate(CARMENT):
        lines += [
            f"0{column}{t:02},whole_life,30,{t},,100,{added},{shape},{term},{debt / 100:.5f}"
            for t in CARMENT_DURATIONS
        ]
    return "\n".join(lines) + "\n"
