from django.urls import path

from bases import views

urlpatterns = [
    path("tables/", views.tables, name="tables"),
    path("tables/upload/", views.upload_table, name="upload-table"),
    path("tables/derive/", views.derive_table, name="derive-table"),
    path("tables/catalogue/", views.search_catalogue, name="catalogue"),
    path("tables/catalogue/save/", views.save_from_catalogue, name="save-from-catalogue"),
    path("tables/catalogue/<int:number>/", views.catalogue_table, name="catalogue-table"),
    path("tables/catalogue/<int:number>/<int:part>/", views.catalogue_table),
    path("tables/<int:pk>/", views.table, name="table"),
    path("tables/<int:pk>/export/<slug:extension>/", views.export_table, name="export-table"),
    path("bases/", views.bases, name="bases"),
    path("bases/new/", views.edit_basis, name="new-basis"),
    path("bases/<int:pk>/", views.basis, name="basis"),
    path("bases/<int:pk>/change/", views.edit_basis, name="change-basis"),
    path("bases/<int:pk>/copy/", views.edit_basis, {"copy": True}, name="copy-basis"),
]
