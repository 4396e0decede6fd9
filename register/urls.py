from django.urls import path

from register.views import (
    desk,
    letters,
    people,
    people_editing,
    people_on_policies,
    policies,
    policy_events,
    referrals,
    takeovers,
)

urlpatterns = [
    path("", desk.my_work, name="home"),
    path("people/", people.people_list, name="people"),
    path("people/<int:pk>/", people.person_page, name="person"),
    path("people/<int:pk>/change/", people_editing.change, name="change-person"),
    path("people/<int:pk>/merge/", people_editing.merge, name="merge-person"),
    path("people/<int:pk>/different/", people_editing.different, name="different-person"),
    path("people/<int:pk>/part/", people_editing.part, name="part-person"),
    path("people/<int:pk>/death/withdraw/", people_editing.withdraw_death, name="withdraw-death"),
    path("policies/<int:pk>/life/", people_on_policies.name_life, name="name-life"),
    path(
        "policies/<int:pk>/beneficiaries/",
        people_on_policies.owner_and_beneficiaries,
        name="policy-interests",
    ),
    path("policies/", policies.policy_list, name="policies"),
    path("policies/export/", policies.export, name="export-policies"),
    path("policies/<int:pk>/", policies.policy_page, name="policy"),
    path("policies/<int:pk>/events/<slug:kind>/", policy_events.event_page, name="policy-event"),
    path("policies/<int:pk>/referrals/<int:number>/", referrals.decide, name="decide-referral"),
    path("policies/<int:pk>/schedule/", policies.schedule, name="policy-schedule"),
    path("policies/<int:pk>/endorsements/<int:number>/", policies.endorsement, name="endorsement"),
    path(
        "policies/<int:pk>/events/<int:number>/letter/", letters.event_letter, name="event-letter"
    ),
    path("claims/<int:pk>/letters/<slug:step>/", letters.claim_letter, name="claim-letter"),
    path("policies/<int:pk>/documents/<int:number>/", policies.document, name="policy-document"),
    path("policies/<int:pk>/erase/", policies.erase, name="erase-policy"),
    path("portfolios/<int:pk>/take-over/", takeovers.new_takeover, name="new-takeover"),
    path("portfolios/takeovers/<int:pk>/", takeovers.takeover_page, name="takeover"),
    path("portfolios/takeovers/<int:pk>/names/", takeovers.add_names, name="takeover-names"),
]
