from django.urls import path

from foundation.audit import views

urlpatterns = [
    path("users/audit/", views.entries, name="audit"),
    path("users/audit/export/", views.export, name="export-audit"),
    path("users/privacy/", views.privacy, name="privacy"),
]
