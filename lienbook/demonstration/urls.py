from django.urls import path

from lienbook.demonstration import api, views

urlpatterns = [
    path("demonstration/", views.page, name="demonstration-office"),
    path("demonstration/dismiss/", views.dismiss, name="dismiss-demonstration"),
    path("demonstration/remove/", views.remove, name="remove-demonstration"),
    path(
        "api/v1/office/demonstration/", api.DemonstrationOffice.as_view(), name="api-demonstration"
    ),
]
