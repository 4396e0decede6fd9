"""Keywords in requests take any case and stray spaces."""

LIFE = {"table": "soa:257", "interest": 0.03, "age": 40, "sum_assured": 1000}


def test_a_quote_is_the_same_however_its_keywords_are_written(underwriter):
    tidy = {"plan": "whole_life", "sex": "male", "smoker": True, "solve": "fraction"}
    tidy |= {"debt": {"shape": "linear_early", "term": "expectation"}}
    loose = {"plan": " Whole Life ", "sex": "MALE", "smoker": " Yes ", "solve": "Fraction "}
    loose |= {"debt": {"shape": "Linear-Early", "term": " EXPECTATION"}}
    life = LIFE | {"rating": {"multiple": 1.2}}
    assert underwriter.post("quotes/", life | loose) == underwriter.post("quotes/", life | tidy)
    assert list(underwriter.refused("quotes/", LIFE | {"plan": "whole"})) == ["plan"]


def test_filters_take_any_case(underwriter):
    assert underwriter.get("cases/?status=+DRAFT&plan=Whole+life")["results"] == []
    underwriter.get("cases/", 400, plan="whole")
