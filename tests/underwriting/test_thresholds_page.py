"""The page on which an admin sets the thresholds."""


def test_an_emptied_threshold_is_asked_for_and_not_quietly_kept(admin, client_for):
    client = client_for(admin.user)
    typed = {
        field.name: field.value() for field in client.get("/users/thresholds/").context["form"]
    }

    refused = client.post("/users/thresholds/", typed | {"largest_departure": ""})
    assert refused.status_code == 200
    assert refused.context["form"].errors == {"largest_departure": ["Fill this in."]}

    client.post("/users/thresholds/", typed | {"largest_departure": "75"})
    assert admin.get("office/thresholds/")["largest_departure"] == 75


def test_the_page_shows_every_field_that_its_form_needs(admin, client_for):
    page = client_for(admin.user).get("/users/thresholds/")
    assert [name for name in page.context["form"].fields if f'name="{name}"' not in page.text] == []
