"""The REST routes under both servers, which differ in how they pass on a request's body."""

import http.client
import json
import socket
from contextlib import closing

import pytest
import requests

from tests.lienbook.stack import book
from tests.servers import Site
from tests.support import MARX, pdf_text

JSON = {"Content-Type": "application/json"}
DEBT = {"solve": "fraction", "debt": {"term": 25}}
UPLOAD = "multipart/form-data; boundary=x"
MEGABYTE = 1024**2


@pytest.fixture(scope="module")
def _waitress(tmp_path_factory):
    with Site(tmp_path_factory.mktemp("waitress"), **book.SETTINGS) as site:
        site.serve()
        site.actuary = site.client()
        yield site


@pytest.fixture(params=["stack", "_waitress"], ids=["gunicorn", "waitress"])
def site(request):
    return request.getfixturevalue(request.param)


def in_chunks(content):
    return (content[at : at + 7001] for at in range(0, len(content), 7001))


@pytest.mark.parametrize("framed", [bytes, in_chunks], ids=["with a length", "chunked"])
def test_the_main_path(site, framed):
    client = site.actuary
    if hasattr(site, "service"):
        site.service("worker")

    def post(path, data):
        return client.json("POST", path, data=framed(json.dumps(data).encode()), headers=JSON)

    site.client("boss", "admin").json("PUT", "office/", json={"name": "Synthetic Life"})
    quote = post("quotes/", MARX | DEBT)
    case = f"cases/{post('cases/', book.CASE)['id']}/"
    offered = post(f"{case}offers/", DEBT)["quote"]
    assert offered["debt"] == quote["debt"]
    assert (offered["extra_premium"], offered["debt"]["term"]) == (0, 25)
    post(f"{case}steps/", {"step": "offer"})
    assert "debt" in pdf_text(client.request("GET", f"{case}letter/").content)
    assert post(f"{case}steps/", {"step": "accept"})["status"] == "accepted"
    form = requests.Request(
        "POST", site.url, files={"file": book.FILE}, data={"name": "N"}
    ).prepare()
    kind = {"Content-Type": form.headers["Content-Type"]}
    portfolio = client.json("POST", "portfolios/", data=framed(form.body), headers=kind)
    run = post("valuations/", {"portfolio": portfolio["id"], **book.BASIS})
    book.assert_right(client, f"valuations/{run['id']}/")


def answer_to(site, path, headers, body=b"", *, version="1.1", hang_up=False):
    """The status, or None if there is no answer. Only ``body`` is sent, whatever is promised."""
    lines = [f"POST {path} HTTP/{version}", "Host: 127.0.0.1"]
    lines += [f"{name}: {value}" for name, value in headers.items()]
    with socket.create_connection(("127.0.0.1", site.port), timeout=30) as connection:
        connection.sendall("\r\n".join([*lines, "", ""]).encode() + body)
        if hang_up:
            connection.shutdown(socket.SHUT_WR)
        with closing(http.client.HTTPResponse(connection)) as response:
            try:
                response.begin()
            except ConnectionError:
                return None
            return response.status


def signed(site, **headers):
    return {"Authorization": f"Token {site.actuary.token}"} | {
        name.replace("_", "-"): value for name, value in headers.items()
    }


@pytest.mark.parametrize("size", [MEGABYTE, 4000 * MEGABYTE])
def test_a_stranger_is_refused_before_the_body_is_sent(site, size):
    headers = {"Content-Type": UPLOAD, "Content-Length": size}
    assert answer_to(site, "/api/v1/portfolios/", headers) == 401
    assert answer_to(site, "/api/v1/portfolios/", headers | {"Authorization": "Token no"}) == 401
    cookies = {"Cookie": f"sessionid={'a' * 32}; csrftoken={'a' * 32}"}
    assert answer_to(site, "/sign-in/", headers | cookies) == 413


def test_a_strangers_chunks_are_refused_before_they_end(site):
    chunks = (b"4000\r\n" + b"x" * 0x4000 + b"\r\n") * 9
    headers = {"Content-Type": UPLOAD, "Transfer-Encoding": "chunked"}
    assert answer_to(site, "/api/v1/portfolios/", headers, chunks) in (401, None)


def test_only_an_upload_has_the_large_allowance(site):
    as_json = signed(site, Content_Type="application/json", Content_Length=3 * MEGABYTE)
    assert answer_to(site, "/api/v1/quotes/", as_json) == 400
    too_large = signed(site, Content_Type=UPLOAD, Content_Length=8193 * MEGABYTE)
    assert answer_to(site, "/api/v1/portfolios/", too_large) == 413
    assert site.actuary.upload(book.FILE + "\n" * 3 * MEGABYTE)


def test_a_client_that_sends_everything_first_still_gets_its_answer(site):
    refused = site.actuary.request("POST", "quotes/", json={"table": "x" * 5 * MEGABYTE})
    assert "at most 2,500,000 bytes" in refused.json()["errors"]["request"][0]
    assert site.actuary.post("quotes/", MARX)["debt"] is None


def test_a_body_that_cannot_be_read_whole_is_never_taken_for_less(site):
    case = f"cases/{site.actuary.post('cases/', book.CASE)['id']}/"
    path, body = f"/api/v1/{case}offers/", json.dumps(DEBT).encode()
    chunks = b"%x\r\n%b\r\n0\r\n\r\n" % (len(body), body)
    chunked = signed(site, Content_Type="application/json", Transfer_Encoding="chunked")
    answers = [
        answer_to(site, path, chunked, chunks, version="1.0"),
        answer_to(site, path, chunked | {"Transfer-Encoding": "identity"}, body),
        answer_to(site, path, chunked, b"zz\r\n" + chunks),
        answer_to(site, path, chunked, chunks[:10], hang_up=True),
    ]
    assert set(answers) <= {400, 411, 501, None}
    assert site.actuary.get(f"{case}offers/") == []

    count = site.actuary.get("portfolios/")["count"]
    part = (
        b'--x\r\nContent-Disposition: form-data; name="file"; filename="a.csv"\r\n\r\na\r\n--x\r\n'
    )
    with_more_to_come = signed(site, Content_Type=UPLOAD, Content_Length=len(part) + 100)
    assert answer_to(site, "/api/v1/portfolios/", with_more_to_come, part, hang_up=True) in (
        400,
        None,
    )
    assert site.actuary.get("portfolios/")["count"] == count


def test_a_content_type_may_have_any_case_but_a_body_may_not_be_compressed(site):
    body = b'--X\r\nContent-Disposition: form-data; name="file"; filename="a"\r\n\r\na\r\n--X--\r\n'
    headers = signed(
        site, Content_Type='Multipart/Form-Data; boundary="X"', Content_Length=len(body)
    )
    assert answer_to(site, "/api/v1/portfolios/", headers, body) == 202
    assert (
        answer_to(site, "/api/v1/portfolios/", headers | {"Content-Encoding": "gzip"}, body) == 415
    )
