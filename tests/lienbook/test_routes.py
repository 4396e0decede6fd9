"""Every route, under every role. A new route needs a line in PAGES or REST."""

import json
import re
from copy import deepcopy
from dataclasses import dataclass
from functools import partial

import pytest
from django.core.cache import cache
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection, transaction
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.urls import get_resolver, resolve

from foundation.accounts.services import sign_in_path
from portfolios.uploads import demo
from tests.audited import unlogged
from tests.promised import unpromised
from tests.published import carment_csv
from tests.stock import BATCH, CASE
from tests.support import MARX, Api, body

ADMINS = ("admin",)
ACTUARIES = ("actuary", *ADMINS)
STAFF = ("underwriter", *ACTUARIES)
PUBLIC = ("signed out", *STAFF)

BASIS = {"name": "New", "table": "soa:253", "interest": 0.03}
PRODUCT = {"name": "New", "basis": "HM at 4%"}
RECKONER = {"product": CASE["product"], "ages": [40], "terms": [25], "multiples": [2]}
POLICY = {"plan": "whole_life", "issue_age": "30", "sum_assured": "100"}
POLICIES = {"file": carment_csv().encode()}
CASES = {"file": BATCH, "product": CASE["product"]}
RATE_BOOK = {"file": b"plan,term,age,rate\nendowment,25,40,35.5\n"}
DEATH = {"date": "2022-06-01", "cause": "illness"}
BORN = {"birth_date": CASE["birth_date"]}
LAPSE = {"kind": "lapse", "date": "2023-03-01"}
ASSUMED = {"name": "Synthetic", "table": "soa:253", "interest": 0.03}
CURVE = {"name": "Synthetic", "rates": {"1": 0.02}}
GUIDE = {"entries": [{"code": "X", "name": "Synthetic", "lines": [{"amount": 50}]}]}
GUIDE_FILE = {"file": b"code,name,debit\nX,Synthetic,+50\n"}
STUDY = {"register": True, "table": "soa:253", "from": "2020-01-01", "to": "2024-12-31"}
REMAP = {"mapping": {}}
# All that a read-only token may write to. An awaited job only carries an answer back to it.
HOUSEKEEPING = ("accounts_tokendetails", "audit_", "jobs_awaitedjob")

# Who may: (path, the status of a GET, the status of a POST, and what is posted).
# A form that is posted empty comes back with its errors, as a 200.
PAGES = {
    PUBLIC: [
        ("/healthz", 200, 200),
        ("/readyz", 503, 503),  # There is no worker here.
        ("/metrics", 404, 404),  # It has no token here.
        ("/sign-in/", 200, 200),
        ("{link}", 302, 302),
        ("/sign-in/code/", 302, 302),
        ("/sso/", 404, 405),  # There is no provider here.
        ("/sso/callback/", 404, 405),
    ],
    STAFF: [
        ("/", 200, 200),
        ("/quote/", 200, 200),
        ("/cases/total/", 405, 200),
        ("/cases/{draft}/offers/suggested/", 405, 302),
        ("/cases/{draft}/offers/again/", 405, 302),
        ("/cases/{draft}/documents/{evidence}/", 200, 302),
        ("/sign-out/", 405, 302),
        ("/account/", 200, 200),
        ("/account/password/", 200, 200),
        ("/account/connect/", 405, 404),
        ("/account/second-factor/", 200, 200),
        ("/users/{me}/tokens/", 405, 200),
        ("/users/{me}/tokens/revoke/", 405, 302),
        ("/users/{me}/tokens/{my_key}/revoke/", 405, 302),
        ("/api/docs/", 200, 405),
        ("/tables/", 200, 200),
        ("/tables/catalogue/", 200, 200),
        ("/tables/catalogue/253/", 200, 200),
        ("/tables/catalogue/3123/1/", 200, 200),
        ("/tables/{table}/", 200, 200),
        ("/tables/{table}/export/csv/", 200, 200),
        ("/bases/", 200, 200),
        ("/bases/{basis}/", 200, 200),
        ("/bases/assumptions/", 200, 200),
        ("/bases/assumptions/{assumptions}/", 200, 200),
        ("/bases/curves/", 200, 200),
        ("/bases/curves/{curve}/", 200, 200),
        ("/products/", 200, 200),
        ("/products/{product}/", 200, 200),
        ("/guide/", 200, 200),
        ("/guide/template/", 200, 200),
        ("/guide/{guide_version}/", 200, 200),
        ("/guide/{guide_version}/workbook/", 200, 200),
        ("/reckoner/", 200, 200),
        ("/people/", 200, 200),
        ("/people/{person}/", 200, 200),
        ("/people/{person}/change/", 200, 302, {"name": "Synthetic Applicant", **BORN}),
        ("/people/{person}/merge/", 200, 302, {"other": "{namesake}"}),
        ("/people/{person}/different/", 405, 302, {"other": "{namesake}"}),
        ("/people/{person}/part/", 200, 302, {"what": "case {draft}"}),
        ("/people/{deceased}/death/withdraw/", 200, 200),
        ("/policies/{nameless}/life/", 200, 302, {"name": "Synthetic Newcomer"}),
        ("/policies/{untouched}/beneficiaries/", 200, 302, {"name_0": "Synthetic Heir"}),
        ("/cases/suggestions/", 405, 200, {"applicant": "Synthetic Applicant", **BORN}),
        ("/cases/", 200, 200),
        ("/cases/export/csv/", 200, 200),
        ("/cases/new/", 200, 200),
        ("/cases/from-quote/", 405, 200),
        ("/cases/{draft}/", 200, 302, {"step": "decline", "revision": "{revision}"}),
        ("/cases/{draft}/change/", 200, 200),
        ("/cases/{draft}/offers/usual/", 405, 302),
        ("/cases/{draft}/offers/1/round/", 405, 302),
        ("/cases/{draft}/offers/1/withdraw/", 405, 302),
        ("/cases/{offered}/letter/", 200, 200),
        ("/people/{person}/death/", 200, 200, DEATH),
        ("/policies/{nameless}/death/", 200, 200, DEATH),
        ("/claims/", 200, 200),
        ("/claims/{open_claim}/", 200, 302, {"set_cause": "1", "cause": "accident"}),
        ("/claims/{open_claim}/payees/", 200, 302, {"name_0": "Heir", "share_0": "100"}),
        ("/claims/{open_claim}/steps/admit/", 200, 200, {"cause": "illness"}),
        ("/claims/{open_claim}/documents/{certificate}/", 200, 302),
        ("/policies/", 200, 200),
        ("/policies/{policy}/", 200, 302),
        ("/policies/{policy}/events/death/", 200, 200, DEATH),
        ("/policies/{policy}/referrals/{referral}/", 405, 302, {"approve": "1"}),
        ("/policies/{policy}/schedule/", 200, 200),
        ("/policies/{policy}/endorsements/1/", 200, 200),
        ("/policies/{claimed_policy}/events/1/letter/", 200, 200),
        ("/claims/{open_claim}/letters/notified/", 200, 200),
        ("/policies/{policy}/documents/{schedule}/", 200, 200),
        ("/batches/", 200, 302, CASES),
        ("/batches/template/", 200, 200),
        ("/batches/{batch}/", 200, 200),
        ("/batches/{batch}/mapping/", 200, 200),
        ("/batches/{batch}/results/csv/", 200, 200),
        ("/batches/{batch}/delete/", 405, 302),
    ],
    ACTUARIES: [
        ("/tables/upload/", 200, 200),
        ("/tables/derive/", 200, 200),
        ("/tables/catalogue/save/", 405, 302, {"reference": "soa:256"}),
        ("/bases/new/", 200, 200),
        ("/bases/{basis}/change/", 200, 200),
        ("/bases/{basis}/copy/", 200, 200),
        ("/products/new/", 200, 200),
        ("/products/{product}/change/", 200, 200),
        ("/products/{product}/copy/", 200, 200),
        ("/products/{product}/listing/", 405, 302, {"state": "default"}),
        ("/portfolios/", 200, 302, POLICIES),
        ("/portfolios/demonstration/", 405, 302),
        ("/portfolios/template/", 200, 200),
        ("/policies/export/", 200, 200),
        ("/portfolios/{portfolio}/take-over/", 200, 200),
        ("/portfolios/takeovers/{takeover}/names/", 200, 200),
        ("/portfolios/takeovers/{takeover}/", 200, 302),
        ("/portfolios/{portfolio}/", 200, 200),
        ("/portfolios/{portfolio}/mapping/", 200, 200),
        ("/portfolios/{portfolio}/mapping/file/", 200, 200),
        ("/portfolios/{portfolio}/original/", 200, 200),
        ("/portfolios/{portfolio}/problems/", 200, 200),
        ("/portfolios/{unvalued}/delete/", 405, 302),
        ("/valuations/", 200, 200),
        ("/valuations/new/", 200, 200),
        ("/valuations/accepted/", 405, 302),
        ("/valuations/register/", 200, 302),
        ("/valuations/compare/?runs={run},{queued}", 200, 200),
        ("/valuations/{run}/", 200, 200),
        ("/valuations/{run}/substandard/", 200, 200),
        ("/valuations/{run}/checks/{check}/", 200, 200),
        ("/valuations/{run}/checks/{check}/file/", 200, 200),
        ("/valuations/{run}/problems/", 200, 200),
        ("/valuations/{run}/vary/", 200, 302),
        ("/valuations/{run}/sign-off/", 200, 302),
        ("/valuations/{queued}/cancel/", 405, 302),
        ("/valuations/{cancelled}/retry/", 405, 302),
        ("/valuations/{run}/delete/", 405, 302),
        ("/valuations/{run}/trace/?policy_id=0002", 200, 200),
        ("/valuations/{run}/reports/csv/", 200, 200),
        ("/reports/{report}/", 200, 200),
        ("/reports/{report}/file/", 200, 200),
        ("/bases/assumptions/new/", 200, 200),
        ("/bases/assumptions/{assumptions}/change/", 200, 200),
        ("/bases/assumptions/{assumptions}/copy/", 200, 200),
        ("/bases/curves/new/", 200, 200),
        ("/bases/curves/{curve}/change/", 200, 200),
        ("/products/{product}/profit-test/", 200, 200),
        ("/projections/", 200, 200),
        ("/projections/new/", 200, 200),
        ("/projections/{projection}/", 200, 200),
        ("/projections/{projection}/files/workbook/", 200, 200),
        ("/projections/{projection}/problems/", 200, 200),
        ("/projections/{projection}/trace/?policy_id=1", 200, 200),
        ("/projections/{projection}/sign-off/", 200, 302),
        ("/projections/{to_project}/cancel/", 405, 302),
        ("/projections/{stopped}/retry/", 405, 302),
        ("/projections/{projection}/delete/", 405, 302),
        ("/guide/entry/", 200, 200),
        ("/guide/load/", 200, 200, GUIDE_FILE),
        ("/guide/examples/", 405, 302),
        ("/studies/", 200, 200),
        ("/studies/new/", 200, 200),
        ("/studies/demonstration/", 405, 302),
        ("/studies/{study}/", 200, 200),
        ("/studies/{study}/mapping/", 200, 200),
        ("/studies/{study}/workbook/", 200, 200),
        ("/studies/{study}/problems/", 200, 200),
        ("/studies/{study}/review/?kind=table", 200, 200),
        ("/studies/{to_study}/cancel/", 405, 302),
        ("/studies/{unstudied}/retry/", 405, 302),
        ("/studies/{study}/delete/", 405, 302),
        ("/explorer/", 200, 200),
        ("/model-office/", 200, 200),
    ],
    ADMINS: [
        ("/users/", 200, 200),
        ("/users/thresholds/", 200, 200),
        ("/demonstration/", 200, 409),  # This office has business of its own.
        ("/demonstration/dismiss/", 405, 302),
        ("/demonstration/remove/", 405, 409),
        ("/users/audit/", 200, 200),
        ("/users/audit/export/", 200, 200),
        ("/users/privacy/", 200, 302),
        ("/users/status/", 200, 200),
        ("/policies/{policy}/erase/", 302, 302),  # To its case's page.
        ("/users/new/", 200, 200, {"username": "new", "role": "admin"}),
        ("/users/{user}/", 200, 302, {"username": "other", "role": "admin"}),
        ("/users/{user}/link/", 405, 200),
        ("/users/{user}/second-factor/reset/", 405, 302),
        ("/users/signing-in/", 200, 302, {"second_factor": "passwords"}),
        ("/users/{user}/tokens/", 405, 200),
        ("/users/{user}/tokens/revoke/", 405, 302),
        ("/users/{user}/tokens/{key}/revoke/", 405, 302),
        ("/valuations/signing-rule/", 405, 302),
        ("/users/office/", 200, 302, {"name": "Synthetic Life"}),
        ("/cases/{accepted}/erase/", 200, 302),
        ("/people/{person}/erase/", 200, 302),
    ],
}

# Who may: (method, path under /api/v1/, status, and what is sent).
REST = {
    STAFF: [
        ("GET", "", 200),
        ("GET", "schema/", 200),
        ("GET", "me/", 200),
        ("GET", "me/work/", 200),
        ("GET", "office/", 200),
        ("GET", "office/logo/", 404),
        ("GET", "office/demonstration/", 200),
        ("GET", "office/thresholds/", 200),
        ("GET", "office/privacy/", 200),
        ("GET", "products/{product}/listing/", 200),
        ("POST", "cases/{draft}/offers/again/", 201),
        ("POST", "cases/{draft}/assign/", 200, {"owner": "other"}),
        ("GET", "cases/{draft}/documents/", 200),
        ("POST", "cases/{draft}/documents/", 400, CASES),
        ("GET", "cases/{draft}/documents/{evidence}/", 200),
        ("DELETE", "cases/{draft}/documents/{evidence}/", 204),
        ("POST", "quotes/", 200, MARX),
        ("POST", "quotes/options/", 200, MARX),
        ("POST", "quotes/reckoner/", 200, RECKONER),
        ("POST", "quotes/reckoner/workbook/", 200, RECKONER),
        ("GET", "tables/", 200),
        ("GET", "tables/catalogue/", 200),
        ("GET", "tables/{table}/", 200),
        ("GET", "tables/{table}/rates/", 200),
        ("GET", "tables/{table}/export/xml/", 200),
        ("GET", "bases/", 200),
        ("GET", "bases/{basis}/", 200),
        ("GET", "assumptions/", 200),
        ("GET", "assumptions/{assumptions}/", 200),
        ("GET", "curves/", 200),
        ("GET", "curves/{curve}/", 200),
        ("GET", "products/", 200),
        ("GET", "products/{product}/", 200),
        ("GET", "guides/", 200),
        ("GET", "guides/entries/", 200),
        ("GET", "guides/debit/?code=X", 200),
        ("GET", "guides/template/", 200),
        ("GET", "guides/{guide}/", 200),
        ("GET", "guides/{guide}/workbook/", 200),
        ("GET", "people/", 200),
        ("POST", "people/", 201, {"name": "Synthetic Newcomer"}),
        ("GET", "people/suggestions/?name=Synthetic+Applicant&birth_date=1980-03-01", 200),
        ("GET", "people/{person}/", 200),
        ("PATCH", "people/{person}/", 200, {"telephone": "0100"}),
        ("POST", "people/{person}/merge/", 200, {"other": "{namesake}"}),
        ("POST", "people/{person}/different/", 200, {"other": "{namesake}"}),
        ("POST", "people/{person}/part/", 200, {"case": "{draft}"}),
        ("POST", "people/{namesake}/death/", 200, DEATH),
        ("DELETE", "people/{deceased}/death/", 204, {"comment": "A mistake"}),
        ("POST", "policies/{nameless}/life/", 200, {"name": "Synthetic Newcomer"}),
        ("GET", "cases/", 200),
        ("POST", "cases/", 201, CASE),
        ("GET", "cases/export/xlsx/", 200),
        ("GET", "cases/{draft}/", 200),
        ("PATCH", "cases/{draft}/", 200, {"revision": "{revision}", "notes": "Seen"}),
        ("POST", "cases/{draft}/steps/", 200, {"step": "refer"}),
        ("GET", "cases/{draft}/history/", 200),
        ("GET", "cases/{draft}/offers/", 200),
        ("POST", "cases/{draft}/offers/", 201),
        ("POST", "cases/{draft}/offers/usual/", 201),
        ("DELETE", "cases/{draft}/offers/1/", 204),
        ("GET", "cases/{offered}/letter/", 200),
        ("POST", "cases/{accepted}/review/", 200, {"date": "2024-01-01"}),
        ("POST", "cases/{accepted}/claim/", 200, DEATH),
        ("DELETE", "cases/{claimed}/claim/", 204),
        ("GET", "claims/", 200),
        ("POST", "claims/", 201, DEATH | {"policy": "{untouched}"}),
        ("GET", "claims/{open_claim}/", 200),
        ("PATCH", "claims/{open_claim}/", 200, {"cause": "accident"}),
        ("POST", "claims/{open_claim}/admit/", 202, {"cause": "illness", "refer": True}),
        ("POST", "claims/{open_claim}/decline/", 202, {"reason": "Synthetic", "refer": True}),
        ("POST", "claims/{unpaid_claim}/pay/", 200, {"date": "2022-07-01", "reference": "1"}),
        ("GET", "claims/{open_claim}/documents/", 200),
        ("POST", "claims/{open_claim}/documents/", 400, CASES),
        ("GET", "claims/{open_claim}/documents/{certificate}/", 200),
        ("DELETE", "claims/{open_claim}/documents/{certificate}/", 204),
        ("GET", "policies/", 200),
        ("GET", "policies/{policy}/", 200),
        ("PATCH", "policies/{policy}/", 200, {"review_on": "2030-01-01"}),
        ("GET", "policies/{policy}/events/", 200),
        ("POST", "policies/{untouched}/events/", 201, LAPSE),
        ("POST", "policies/{policy}/events/preview/", 200, LAPSE),
        ("GET", "policies/{policy}/referrals/", 200),
        ("POST", "policies/{untouched}/referrals/", 201, LAPSE),
        ("POST", "policies/{policy}/referrals/{referral}/refuse/", 200, {"comment": "No"}),
        ("POST", "policies/{policy}/referrals/{referral}/", 201),
        ("DELETE", "policies/{policy}/referrals/{referral}/", 204),
        ("GET", "policies/{policy}/schedule/", 200),
        ("GET", "policies/{policy}/events/1/endorsement/", 200),
        ("GET", "policies/{claimed_policy}/events/1/letter/", 200),
        ("GET", "claims/{open_claim}/letters/notified/", 200),
        ("GET", "policies/{policy}/documents/", 200),
        ("GET", "policies/{policy}/documents/{schedule}/", 200),
        ("GET", "batches/", 200),
        ("POST", "batches/", 202, CASES),
        ("GET", "batches/{batch}/", 200),
        ("GET", "batches/{batch}/results/csv/", 200),
        ("POST", "batches/{batch}/mapping/", 202, REMAP),
        ("DELETE", "batches/{batch}/", 204),
    ],
    ACTUARIES: [
        ("POST", "tables/", 201, {"reference": "soa:256"}),
        ("POST", "tables/preview/", 200, {"reference": "soa:256"}),
        ("PUT", "tables/{table}/", 201, {"name": "{table_name}", "reference": "soa:256"}),
        ("POST", "bases/", 201, BASIS),
        ("PUT", "bases/{basis}/", 201, BASIS | {"name": "HM at 4%"}),
        ("PATCH", "bases/{basis}/", 201, {"interest": 0.03}),
        ("POST", "products/", 201, PRODUCT),
        ("POST", "products/read-rate-book/", 200, RATE_BOOK),
        ("PUT", "products/{product}/", 201, PRODUCT | {"name": CASE["product"]}),
        ("PATCH", "products/{product}/", 201, {"currency": "EUR"}),
        ("PATCH", "products/{product}/listing/", 200, {"state": "retired"}),
        ("GET", "policies/export/", 200),
        ("GET", "takeovers/", 200),
        ("POST", "takeovers/", 202, {"portfolio": "{portfolio}", "basis": "HM at 4%"}),
        ("GET", "takeovers/{takeover}/", 200),
        ("POST", "takeovers/{takeover}/names/", 400),
        ("DELETE", "takeovers/{takeover}/", 204),
        ("GET", "portfolios/", 200),
        ("POST", "portfolios/", 202, POLICIES),
        ("POST", "portfolios/demonstration/", 202),
        ("GET", "portfolios/template/", 200),
        ("GET", "portfolios/{portfolio}/", 200),
        ("GET", "portfolios/{portfolio}/original/", 200),
        ("GET", "portfolios/{portfolio}/problems/", 200),
        ("GET", "portfolios/{portfolio}/problems/file/", 200),
        ("POST", "portfolios/{portfolio}/mapping/", 202, REMAP),
        ("DELETE", "portfolios/{unvalued}/", 204),
        ("GET", "valuations/", 200),
        ("POST", "valuations/", 202, {"portfolio": "{portfolio}", "basis": "HM at 4%"}),
        ("POST", "valuations/accepted/", 202),
        ("GET", "valuations/signing-rule/", 200),
        ("GET", "valuations/compare/?runs={run},{queued}", 200),
        ("POST", "valuations/explore/", 200, {"basis": "HM at 4%", "policy": POLICY}),
        ("POST", "valuations/model-office/", 200),
        ("GET", "valuations/{run}/", 200),
        ("GET", "valuations/{run}/results/", 200),
        ("GET", "valuations/{run}/problems/", 200),
        ("GET", "valuations/{run}/problems/file/", 200),
        ("GET", "valuations/{run}/checks/{check}/", 200),
        ("GET", "valuations/{run}/trace/?policy_id=0002", 200),
        ("GET", "valuations/{run}/trace/workbook/?policy_id=0002", 200),
        ("POST", "valuations/{run}/reports/", 200, {"kind": "csv"}),
        ("POST", "valuations/{run}/variations/", 202),
        ("POST", "valuations/{run}/sign-off/", 200),
        ("POST", "valuations/{queued}/cancel/", 200),
        ("POST", "valuations/{cancelled}/retry/", 202),
        ("DELETE", "valuations/{run}/", 204),
        ("POST", "assumptions/", 201, ASSUMED | {"name": "New"}),
        ("PUT", "assumptions/{assumptions}/", 201, ASSUMED),
        ("PATCH", "assumptions/{assumptions}/", 201, {"lapses": [0.1]}),
        ("POST", "curves/", 201, CURVE | {"name": "New"}),
        ("PUT", "curves/{curve}/", 201, CURVE),
        ("POST", "curves/preview/", 200, {"file": b"1,0.02\n2,0.03\n"}),
        (
            "POST",
            "products/{product}/profit-test/",
            200,
            {"assumptions": "Synthetic", "ages": [40]},
        ),
        ("GET", "projections/", 200),
        ("POST", "projections/", 202, {"portfolio": "{portfolio}", "assumptions": "Synthetic"}),
        ("POST", "projections/register/", 202, {"assumptions": "Synthetic"}),
        ("GET", "projections/{projection}/", 200),
        ("GET", "projections/{projection}/results/", 200),
        ("GET", "projections/{projection}/flows/year/", 200),
        ("GET", "projections/{projection}/flows/month/file/", 200),
        ("GET", "projections/{projection}/workbook/", 200),
        ("GET", "projections/{projection}/problems/", 200),
        ("GET", "projections/{projection}/problems/file/", 200),
        ("GET", "projections/{projection}/trace/?policy_id=1", 200),
        ("GET", "projections/{projection}/trace/workbook/?policy_id=1", 200),
        ("POST", "projections/{projection}/sign-off/", 200),
        ("POST", "projections/{to_project}/cancel/", 200),
        ("POST", "projections/{stopped}/retry/", 202),
        ("DELETE", "projections/{projection}/", 204),
        ("POST", "guides/", 201, GUIDE),
        ("PUT", "guides/{guide}/", 201, GUIDE),
        ("POST", "guides/preview/", 200, GUIDE_FILE),
        ("GET", "studies/", 200),
        ("POST", "studies/", 202, STUDY),
        ("POST", "studies/demonstration/", 202),
        ("GET", "studies/{study}/", 200),
        ("GET", "studies/{study}/groups/?by=age,sex", 200),
        ("GET", "studies/{study}/workbook/", 200),
        ("GET", "studies/{study}/problems/", 200),
        ("GET", "studies/{study}/problems/file/", 200),
        ("POST", "studies/{study}/mapping/", 202, REMAP),
        ("POST", "studies/{study}/proposal/", 200, {"kind": "table"}),
        ("POST", "studies/{study}/adopt/", 201, {"kind": "table", "replaces": 0}),
        ("POST", "studies/{to_study}/cancel/", 200),
        ("POST", "studies/{unstudied}/retry/", 202),
        ("DELETE", "studies/{study}/", 204),
        ("GET", "reports/{report}/", 200),
        ("GET", "reports/{report}/file/", 200),
    ],
    ADMINS: [
        ("PUT", "valuations/signing-rule/", 200, {"second_signer": True}),
        ("POST", "office/demonstration/", 409),
        ("DELETE", "office/demonstration/", 409),
        ("PUT", "office/", 200, {"name": "Synthetic Life"}),
        ("POST", "cases/{accepted}/erase/", 200),
        ("POST", "office/logo/", 400, POLICIES),
        ("DELETE", "office/logo/", 204),
        ("PATCH", "office/thresholds/", 200),
        ("PUT", "office/privacy/", 200, {"restrict_medical": True}),
        ("GET", "audit/", 200),
        ("GET", "audit/export/", 200),
        ("POST", "policies/{policy}/erase/", 200),
        ("POST", "people/{person}/erase/", 200),
        ("GET", "users/", 200),
        ("POST", "users/", 201, {"username": "new", "role": "admin"}),
        ("GET", "users/{user}/", 200),
        ("PATCH", "users/{me}/", 200, {"role": "admin", "sum_limit": None}),
        ("POST", "users/{user}/link/", 200),
        ("GET", "users/{user}/tokens/", 200),
        ("POST", "users/{user}/tokens/", 201),
        ("DELETE", "users/{user}/tokens/", 204),
        ("DELETE", "users/{user}/second-factor/", 204),
        ("GET", "office/signing-in/", 200),
        ("PUT", "office/signing-in/", 200, {"second_factor": "passwords"}),
        ("DELETE", "users/{user}/tokens/{key}/", 204),
    ],
}


@dataclass
class Call:
    who: tuple
    method: str
    path: str
    status: int
    data: dict | None = None

    @property
    def is_rest(self):
        return self.path.startswith("/api/v1/")

    @property
    def only_reads(self):
        """Whether a read-only token is always answered. A letter is kept when first fetched."""
        if self.method == "GET":
            return self.is_rest and not re.search("/(letters?|schedule|endorsement)/", self.path)
        calculations = (
            "/(quotes|p?review|proposal|explore|model-office|profit-test|read-rate-book)/"
        )
        return self.is_rest and bool(re.search(calculations, self.path))

    def send(self, client, ids):
        path = self.path.format_map(ids)
        data = {name: _filled(value, ids) for name, value in (self.data or {}).items()}
        if self.method == "GET":
            return client.get(path)
        if "file" in data or not self.is_rest:
            return client.post(path, data)
        return client.generic(self.method, path, json.dumps(data), "application/json")


def _filled(value, ids):
    if isinstance(value, bytes):
        return SimpleUploadedFile("upload.csv", value)
    return value.format_map(ids) if isinstance(value, str) else value


def calls():
    for who, lines in PAGES.items():
        for path, read, written, *data in lines:
            yield Call(who, "GET", path, read)
            yield Call(who, "POST", path, written, *data)
    for who, lines in REST.items():
        for method, path, *rest in lines:
            yield Call(who, method, f"/api/v1/{path}", *rest)


def routes(patterns, prefix=""):
    """Each route with each method that it takes. A page is tried with GET and POST."""
    for each in patterns:
        route = prefix + (str(each.pattern).removeprefix("^") if prefix else str(each.pattern))
        if hasattr(each, "url_patterns"):
            yield from routes(each.url_patterns, route)
            continue
        methods = {"get", "post"}
        if view := getattr(each.callback, "cls", None):
            own = [name for name in view.http_method_names if hasattr(view, name)]
            methods = set(getattr(each.callback, "actions", own)) - {"head", "options"}
        yield from ((route, method.upper()) for method in methods)


class AnyId(dict):
    def __missing__(self, name):
        return "/sign-in/a/b/" if name == "link" else 1


def test_the_table_lists_every_route():
    listed = {
        (resolve(call.path.format_map(AnyId()).partition("?")[0]).route, call.method)
        for call in calls()
    }
    assert listed == set(routes(get_resolver().url_patterns))


def _expected(call, role):
    if role in call.who:
        return call.status
    if role == "signed out":
        return 401 if call.is_rest else "sign in"
    return 405 if call.status == 405 else 403


def tables_written(queries):
    pattern = r'(?:INSERT.*? INTO|UPDATE|DELETE FROM) "(\w+)"'
    return {found[1] for query in queries if (found := re.match(pattern, query["sql"]))}


def _outcome(response, call):
    if response.get("Location", "").startswith("/sign-in/?next="):
        return "sign in"
    if call.is_rest and response.status_code >= 400:
        assert response.json()["errors"]
    return response.status_code


@pytest.mark.parametrize("role", PUBLIC)
def test_every_route_lets_in_only_who_it_should(
    role, stock, admin, make_user, client_for, monkeypatch
):
    monkeypatch.setattr("portfolios.uploads.demo.portfolio", partial(demo.portfolio, 50))
    monkeypatch.setattr("experience.studies.demo.SIZE", 50)
    caller = Api.of(make_user("caller", role if role in STAFF else "admin"))
    admin.call("PUT", "office/", {"name": "Synthetic Life"}, 200)
    ids = stock(caller) | {"link": sign_in_path(make_user("invited", "underwriter"))}
    ids["revision"] = admin.get(f"cases/{ids['draft']}/")["revision"]
    wrong, cookies = [], client_for(caller.user).cookies
    # Rolling back does not restore a stored file, so deletions come last.
    for call in sorted(calls(), key=lambda call: "delete" in (call.method + call.path).lower()):
        cache.clear()
        with transaction.atomic():
            client = Client()
            if role in STAFF:
                client.cookies = deepcopy(cookies)
                client = caller.client if call.is_rest else client
            client.raise_request_exception = False
            with CaptureQueriesContext(connection) as queries:
                response = call.send(client, ids)
            found, text = _outcome(response, call), body(response)
            transaction.set_rollback(True)
        wrong += unlogged(call, response, queries)
        wrong += unpromised(response) if call.is_rest else []
        if found != _expected(call, role):
            wrong.append(f"{call.method} {call.path}: {found} {text[:200] if call.is_rest else ''}")
        if role not in call.who and any(
            query["sql"].startswith(("INSERT", "UPDATE", "DELETE")) for query in queries
        ):
            wrong.append(f"{call.method} {call.path}: refused, but wrote to the database")
        assert "default-src 'none'" in response["Content-Security-Policy"], call.path
        assert "no-store" in response["Cache-Control"], call.path
        for table in tables_written(queries) if call.only_reads else ():
            assert table.startswith(HOUSEKEEPING), call.path
    assert not wrong, "\n".join(wrong)


def test_what_does_not_exist_is_not_found(admin, client_for):
    browser, wrong = client_for(admin.user), []
    for missing in (987654, 10**30):

        class Missing(dict):
            def __missing__(self, name, missing=missing):
                return missing

        for call in calls():
            if "/{" in call.path and "catalogue" not in call.path and call.status != 405:
                response = call.send(admin.client if call.is_rest else browser, Missing())
                if response.status_code != 404:
                    wrong.append(f"{call.method} {call.path}: {response.status_code}")
    assert not wrong, "\n".join(wrong)


def test_a_batch_is_seen_only_by_its_owner_and_by_admins(
    underwriter, actuary, admin, client_for, work
):
    file = SimpleUploadedFile("cases.csv", BATCH)
    ids = {"batch": underwriter.send("batches/", file=file, product=CASE["product"])["id"]}
    work()
    statuses = {
        call.send(actuary.client if call.is_rest else client_for(actuary.user), ids).status_code
        for call in calls()
        if "{batch}" in call.path and call.status != 405
    }
    assert statuses == {404}
    assert (actuary.get("batches/")["count"], admin.get("batches/")["count"]) == (0, 1)
