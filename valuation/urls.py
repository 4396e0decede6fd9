from django.urls import path

from foundation.jobs.pages import JobPages
from portfolios.views.bad_rows import bad_rows_url
from valuation.models import Run
from valuation.views import reports, runs, tools

job_pages = JobPages(Run, "valuations", list_route="runs")

urlpatterns = [
    path("valuations/", runs.run_list, name="runs"),
    path("valuations/new/", runs.new_run, name="new-run"),
    path("valuations/accepted/", runs.value_accepted, name="value-accepted"),
    path("valuations/register/", runs.value_register, name="value-register"),
    path("valuations/signing-rule/", runs.signing_rule, name="signing-rule"),
    path("valuations/compare/", runs.compare, name="compare"),
    path("valuations/<int:pk>/", runs.run_page, name="run"),
    path("valuations/<int:pk>/substandard/", runs.substandard, name="substandard"),
    path("valuations/<int:pk>/checks/<slug:method>/", runs.schedule, name="schedule"),
    path(
        "valuations/<int:pk>/checks/<slug:method>/file/", runs.schedule_file, name="schedule-file"
    ),
    bad_rows_url(job_pages),
    path("valuations/<int:pk>/vary/", runs.vary, name="vary"),
    path("valuations/<int:pk>/sign-off/", runs.sign_off, name="sign-off"),
    job_pages.cancel_url(),
    job_pages.retry_url(),
    job_pages.delete_url(),
    path("valuations/<int:pk>/trace/", tools.trace_page, name="trace"),
    path("valuations/<int:pk>/reports/<slug:kind>/", reports.ask, name="ask-report"),
    path("reports/<int:pk>/", reports.report_page, name="report"),
    path("reports/<int:pk>/file/", reports.report_file, name="report-file"),
    path("explorer/", tools.explorer_page, name="explorer"),
    path("model-office/", tools.model_office_page, name="model-office"),
]
