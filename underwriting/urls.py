from django.urls import path

from underwriting.views import (
    batches,
    case_editing,
    case_page,
    cases,
    desk,
    guide,
    products,
    profit_test,
    quote,
    reckoner,
)

urlpatterns = [
    path("quote/", quote.quote, name="quote"),
    path("users/thresholds/", desk.thresholds, name="thresholds"),
    path("cases/", cases.worklist, name="cases"),
    path("cases/export/<slug:extension>/", cases.export, name="export-cases"),
    path("cases/new/", case_editing.new_case, name="new-case"),
    path("cases/from-quote/", case_editing.from_quote, name="case-from-quote"),
    path("cases/<int:pk>/", case_page.case_page, name="case"),
    path("cases/<int:pk>/change/", case_editing.edit_case, name="change-case"),
    path("cases/<int:pk>/offers/usual/", cases.add_usual_offers, name="usual-offers"),
    path("cases/<int:pk>/offers/suggested/", cases.add_suggested_offer, name="suggested-offer"),
    path("cases/<int:pk>/offers/<int:number>/round/", cases.round_offer, name="round-offer"),
    path(
        "cases/<int:pk>/offers/<int:number>/withdraw/", cases.withdraw_offer, name="withdraw-offer"
    ),
    path("cases/<int:pk>/letter/", cases.letter, name="letter"),
    path("cases/<int:pk>/offers/again/", cases.quote_again, name="quote-again"),
    path("cases/<int:pk>/documents/<int:number>/", cases.document, name="document"),
    path("cases/total/", case_editing.total, name="case-total"),
    path("cases/suggestions/", case_editing.suggestions, name="case-suggestions"),
    path("batches/", batches.batch_list, name="batches"),
    path("batches/template/", batches.template, name="batch-template"),
    path("batches/<int:pk>/", batches.batch_page, name="batch"),
    path("batches/<int:pk>/mapping/", batches.mapping, name="batch-mapping"),
    path(
        "batches/<int:pk>/results/<slug:extension>/", batches.download_offers, name="batch-results"
    ),
    batches.job_pages.delete_url(),
    path("reckoner/", reckoner.ready_reckoner, name="reckoner"),
    path("guide/", guide.guide_page, name="guide"),
    path("guide/entry/", guide.edit_entry, name="guide-entry"),
    path("guide/load/", guide.load, name="load-guide"),
    path("guide/template/", guide.template, name="guide-template"),
    path("guide/examples/", guide.add_examples, name="guide-examples"),
    path("guide/<int:version>/", guide.guide_page, name="guide-version"),
    path("guide/<int:version>/workbook/", guide.workbook, name="guide-workbook"),
    path("products/", products.products, name="products"),
    path("products/new/", products.edit_product, name="new-product"),
    path("products/<int:pk>/", products.product, name="product"),
    path("products/<int:pk>/change/", products.edit_product, name="change-product"),
    path("products/<int:pk>/listing/", products.change_listing, name="product-listing"),
    path("products/<int:pk>/copy/", products.edit_product, {"copy": True}, name="copy-product"),
    path("products/<int:pk>/profit-test/", profit_test.profit_test, name="profit-test"),
]
