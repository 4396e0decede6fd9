from django.urls import path

from bases.views import assumptions, bases, curves, tables, upload

urlpatterns = [
    path("tables/", tables.tables, name="tables"),
    path("tables/upload/", upload.upload_table, name="upload-table"),
    path("tables/derive/", tables.derive_table, name="derive-table"),
    path("tables/catalogue/", tables.search_catalogue, name="catalogue"),
    path("tables/catalogue/save/", tables.save_from_catalogue, name="save-from-catalogue"),
    path("tables/catalogue/<int:number>/", tables.catalogue_table, name="catalogue-table"),
    path("tables/catalogue/<int:number>/<int:part>/", tables.catalogue_table),
    path("tables/<int:pk>/", tables.table, name="table"),
    path("tables/<int:pk>/export/<slug:extension>/", tables.export_table, name="export-table"),
    path("bases/", bases.bases, name="bases"),
    path("bases/new/", bases.edit_basis, name="new-basis"),
    path("bases/<int:pk>/", bases.basis, name="basis"),
    path("bases/<int:pk>/change/", bases.edit_basis, name="change-basis"),
    path("bases/<int:pk>/copy/", bases.edit_basis, {"copy": True}, name="copy-basis"),
    path("bases/assumptions/", assumptions.listed, name="assumption-sets"),
    path("bases/assumptions/new/", assumptions.edit, name="new-assumptions"),
    path("bases/assumptions/<int:pk>/", assumptions.page, name="assumptions"),
    path("bases/assumptions/<int:pk>/change/", assumptions.edit, name="change-assumptions"),
    path(
        "bases/assumptions/<int:pk>/copy/",
        assumptions.edit,
        {"copy": True},
        name="copy-assumptions",
    ),
    path("bases/curves/", curves.listed, name="curves"),
    path("bases/curves/new/", curves.new, name="new-curve"),
    path("bases/curves/<int:pk>/", curves.page, name="curve"),
    path("bases/curves/<int:pk>/change/", curves.new, name="change-curve"),
]
