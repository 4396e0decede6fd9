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


# W. M. Ward, "Some mathematical aspects of valuation" (1935), prints no figures. These are the
# project's reference values for her methods: soa:300 at 3.5%, age 35, per 1,000, z = 0.03.
# (plan, term, premium term), and for each the terminal reserves at durations 1 and 4.
WARD_POLICIES = [
    ("whole_life", 0, 0),
    ("whole_life", 0, 20),
    ("whole_life", 0, 10),
    ("endowment", 25, 0),
    ("term", 10, 0),
]
WARD = {
    "net_level": (11.763, 49.386, 19.583, 82.833, 37.734, 160.469, 23.873, 101.184, 0.753, 2.292),
    "fpt": (0, 38.071, 0, 65.413, 0, 133.722, 0, 79.202, 0, 1.759),
    "ohio": (0, 38.071, 0, 65.413, 26.805, 152.722, 12.254, 90.485, 0, 1.759),
    "illinois": (0, 38.071, 0, 65.413, 19.143, 147.291, 4.290, 83.763, 0, 1.759),
    "new_jersey": (0, 38.922, 0, 65.413, 19.143, 147.291, 4.290, 83.763, 0, 1.759),
    "new_jersey_original": (0, 43.504, 7.820, 76.952, 25.971, 154.588, 12.110, 95.302, 0, 2.104),
    "select_ultimate": (
        5.121, 48.952, 13.102, 82.419, 31.627, 160.101, 17.481, 100.780, -6.116, 1.830,
    ),
    "canadian": (0, 38.071, 7.820, 72.369, 25.971, 152.131, 12.110, 90.352, 0, 1.759),
    "canadian_1910": (0.499, 46.570, 8.319, 80.017, 26.470, 157.653, 12.609, 98.368, 0.753, 2.292),
    "crvm": (0, 38.071, 0, 65.413, 19.143, 147.291, 4.108, 82.984, 0, 1.759),
    "zillmer": (
        -17.884, 20.867, -9.431, 57.023, 10.189, 140.944, -5.411, 74.219, -26.792, -17.233,
    ),
}  # fmt: skip


def ward_csv():
    rows = [
        f"W{n}{t},{plan},35,{t},{term or ''},{premium_term or ''},1000"
        for n, (plan, term, premium_term) in enumerate(WARD_POLICIES)
        for t in (1, 4)
    ]
    return "\n".join(["policy_id,plan,issue_age,duration,term,premium_term,sum_assured", *rows, ""])


# lifelib 0.17.2, basiclife/BasicTerm_ME: the present values of its 10,000 model points.
LIFELIB = {
    "premiums": 3_444_084_588.30,
    "claims": 2_896_704_750.30,
    "expenses": 241_121_193.05,
    "commission": 91_112_512.89,
    "liability": -215_146_132.07,
}
