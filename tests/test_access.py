import getpass
import io
import os
import re
import shutil
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import app
from analytics.errors import InputError
from app.audit import audit, latest_entries
from app.web.access import Access
from app.web.server import create_server
from app.web.users import Users
from tests.markets import WORKED, make_store, snapshot, study, write_table
from tests.servers import page_request

PASSWORD = "a long enough password"
SHARED = Access("0.0.0.0", ("bidscope.example",))


@pytest.fixture
def store(tmp_path):
    return make_store(tmp_path, WORKED)


@pytest.fixture
def server(store):
    for role in ("viewer", "editor"):
        Users(store).add(role, role, PASSWORD)
    return create_server(store, SHARED)


def signed_in(server, name):
    client = server.test_client()
    assert client.post("/sign-in", data={"name": name, "password": PASSWORD}).status_code == 302
    return client


def remove_day_request():
    form = "remove/0"
    return {
        "output": '{"form":["MATCH"],"role":"outcome"}.children',
        "outputs": {"id": {"form": form, "role": "outcome"}, "property": "children"},
        "inputs": [{"id": {"form": form, "role": "submit"}, "property": "n_clicks", "value": 1}],
        "state": [
            [{"id": {"editor": form, "field": "day"}, "property": "value", "value": "2025-01-15"}],
            {"id": "url", "property": "pathname", "value": "/data"},
            {"id": "url", "property": "search", "value": ""},
        ],
        "changedPropIds": [f'{{"form":"{form}","role":"submit"}}.n_clicks'],
    }


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({}, 200),
        ({"Host": "127.0.0.1:8050", "Origin": "http://127.0.0.1:8050"}, 200),
        ({"Host": "[::1]:8050"}, 200),
        ({"Host": "rebound.example"}, 400),
        ({"Host": "localhost.rebound.example"}, 400),
        ({"Origin": "http://other.example"}, 403),
        ({"Origin": "http://localhost:9999"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec-Fetch-Site": "cross-site"}, 403),
    ],
)
def test_host_and_origin_are_checked_on_loopback(store, headers, status):
    response = (
        create_server(store).test_client().post("/_dash-update-component", json=page_request("/data"), headers=headers)
    )
    assert response.status_code == status


@pytest.mark.parametrize("access", [Access("0.0.0.0"), Access(allowed_hosts=("bidscope.example",))])
def test_a_shared_server_does_not_start_without_sign_in(store, access):
    with pytest.raises(InputError, match="requires sign-in"):
        create_server(store, access)


def test_every_route_needs_sign_in(server):
    client, open_routes = server.test_client(), set()
    for rule in server.url_map.iter_rules():
        for method in rule.methods:
            if client.open(re.sub("<.*?>", "x", rule.rule), method=method).status_code != 401:
                open_routes.add(rule.rule)
    assert open_routes == {"/health", "/sign-in"}
    assert (
        client.get("/auction?period=3", headers={"Accept": "text/html"}).location
        == "/sign-in?next=%2Fauction%3Fperiod%3D3"
    )


def test_viewers_read_and_only_editors_change_data(server, store):
    viewer, editor, before = signed_in(server, "viewer"), signed_in(server, "editor"), snapshot(store / "bids")
    assert "Alpha" in viewer.get("/download/auction/auction/bids.csv").text
    assert "Only editors" in viewer.post("/_dash-update-component", json=page_request("/data")).text
    assert viewer.put(f"/upload/{'a' * 32}?name=x", data=b"x").status_code == 403
    assert viewer.post("/_dash-update-component", json=remove_day_request()).status_code == 403
    assert snapshot(store / "bids") == before
    assert editor.put(f"/upload/{'a' * 32}?name=../../x", data=b"x").status_code == 204
    assert editor.post("/_dash-update-component", json=remove_day_request()).status_code == 200
    assert snapshot(store / "bids") == {}


def test_passwords_are_hashed_and_guesses_are_throttled(server, store):
    assert PASSWORD not in (store / "users.json").read_text()
    assert Users(store).all()["viewer"]["hash"].startswith("scrypt:")
    tries = [
        server.test_client().post("/sign-in", data={"name": "viewer", "password": guess})
        for guess in [*"12345", PASSWORD]
    ]
    assert [response.status_code for response in tries] == [401] * 5 + [429]
    signed_in(server, "editor")


def test_sessions_end_with_the_user_the_password_or_sign_out(server, store):
    viewer, editor, leaving = (signed_in(server, name) for name in ("viewer", "editor", "editor"))
    leaving.post("/sign-out")
    assert [client.get("/methods").status_code for client in (viewer, editor, leaving)] == [200, 200, 401]
    Users(store).remove("viewer")
    Users(store).add("editor", "editor", "another long password")
    assert [client.get("/methods").status_code for client in (viewer, editor)] == [401, 401]


@pytest.mark.parametrize("target", ["//other.example", "/\\other.example", "https://other.example"])
def test_sign_in_leads_only_to_this_server(server, target):
    response = server.test_client().post(
        "/sign-in", query_string={"next": target}, data={"name": "viewer", "password": PASSWORD}
    )
    assert response.location == "/"


def test_only_a_trusted_proxys_header_is_believed(store):
    Users(store).add("ada", "editor", None)
    client = create_server(store, Access("0.0.0.0", trusted_proxies=("127.0.0.2",))).test_client()

    def upload(peer, name):
        headers = {"X-Forwarded-User": name, "X-Forwarded-For": "127.0.0.2"}
        return client.put(
            f"/upload/{'a' * 32}", data=b"x", headers=headers, environ_base={"REMOTE_ADDR": peer}
        ).status_code

    assert [
        upload("127.0.0.2", "ada"),
        upload("127.0.0.2", "bob"),
        upload("127.0.0.3", "ada"),
        upload("127.0.0.2", ""),
    ] == [204, 403, 401, 401]
    assert client.post("/sign-in", data={"name": "ada", "password": ""}).status_code == 401


def test_the_url_cannot_name_another_folder(short_demo, store):
    client = create_server(short_demo).test_client()
    assert client.get("/download/auction/auction/bids.csv", query_string={"store": store}).status_code == 400


def test_sql_is_not_reachable_from_the_web(store):
    callers = [file for file in Path(app.__file__).parent.rglob("*.py") if ".sql(" in file.read_text()]
    assert [file.parent.name for file in callers] == ["cli"]
    assert not any("sql" in rule.rule for rule in create_server(store).url_map.iter_rules())


def test_user_commands(bidscope, store, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO(f"short\n{PASSWORD}\n"))
    assert "at least 10" in bidscope("user", "add", "ada", "--store", store).err
    assert bidscope("user", "add", "ada", "--role", "editor", "--store", store).status == 0
    assert Users(store).verify("ada", PASSWORD)
    assert bidscope("user", "list", "--store", store).out == "ada\teditor\n"


def with_cookie(server, value):
    client = server.test_client()
    client.set_cookie("bidscope", value)
    return client.get("/methods").status_code


def test_a_cookie_kept_from_before_sign_out_stops_working_but_outlives_a_restart(server, store):
    client = signed_in(server, "editor")
    cookie = client.get_cookie("bidscope")
    assert (cookie.http_only, with_cookie(create_server(store, SHARED), cookie.value)) == (True, 200)
    client.post("/sign-out")
    assert with_cookie(server, cookie.value) == 401


def test_a_session_ends_after_twelve_hours(server, monkeypatch):
    client, later = signed_in(server, "editor"), time.time() + 12 * 3600 + 1
    monkeypatch.setattr(time, "time", lambda: later)
    assert client.get("/methods").status_code == 401


def test_no_cookie_crosses_between_a_store_and_its_copy(server, store, tmp_path):
    ours = signed_in(server, "editor").get_cookie("bidscope").value
    copied = create_server(shutil.copytree(store, tmp_path / "copy"), SHARED)
    theirs = signed_in(copied, "editor").get_cookie("bidscope").value
    assert [with_cookie(server, theirs), with_cookie(copied, ours), with_cookie(server, ours)] == [401, 401, 200]
    assert not any(ours in f"{file}{file.read_bytes()}" for file in store.rglob("*") if file.is_file())


def test_the_first_user_closes_the_gate_without_a_restart(store):
    client = create_server(store).test_client()
    assert client.get("/methods").status_code == 200
    Users(store).add("ada", None, PASSWORD)
    assert client.get("/methods").status_code == 401


def test_renewing_the_secrets_ends_sessions_and_changes_pseudonyms(server, store, bidscope):
    client, before = signed_in(server, "editor"), set(study(store, pseudonyms=True).lerner()["firm"])
    for name in ("users.json", "pseudonyms.key"):
        (store / name).chmod(0o644)
    assert bidscope("renew-secrets", "--store", store).status == 0
    assert client.get("/methods").status_code == 401
    assert not before & set(study(store, pseudonyms=True).lerner()["firm"])
    assert {(store / name).stat().st_mode & 0o777 for name in ("users.json", "pseudonyms.key")} == {0o600}
    signed_in(server, "editor")


def test_a_new_password_keeps_the_role(bidscope, server, store, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO(f"{PASSWORD}!\n" * 2))
    for name in ("editor", "new"):
        bidscope("user", "add", name, "--store", store)
    assert bidscope("user", "list", "--store", store).out == "viewer\tviewer\neditor\teditor\nnew\tviewer\n"
    assert Users(store).verify("editor", f"{PASSWORD}!")


@pytest.mark.skipif(os.name != "posix" or os.geteuid() != 0, reason="only root can give a file to another account")
def test_what_root_writes_stays_the_servers(bidscope, store, monkeypatch):
    for path in (store, *store.rglob("*")):
        os.chown(path, 10001, 10001)
    monkeypatch.setattr("sys.stdin", io.StringIO(f"{PASSWORD}\n" * 2))
    for command in (("user", "add", "ada"), ("user", "add", "ada"), ("renew-secrets",)):
        assert bidscope(*command, "--store", store).status == 0
    assert [path.name for path in store.rglob("*") if path.stat().st_uid != 10001] == []


def test_the_log_says_who_did_what_and_only_editors_see_it(server, store, bidscope, tmp_path):
    for name in ("viewer", "a password typed as a name"):
        server.test_client().post("/sign-in", data={"name": name, "password": "wrong"})
    viewer, editor = signed_in(server, "viewer"), signed_in(server, "editor")
    earlier = (store / "audit.jsonl").read_bytes()
    editor.post("/_dash-update-component", json=remove_day_request())
    bidscope("import", write_table(tmp_path, "bids", WORKED), "--store", store)
    assert viewer.get("/download/data/activity/activity.csv").status_code == 404
    viewer.post("/sign-out")
    bidscope("user", "remove", "viewer", "--store", store)
    account = getpass.getuser()
    assert [(entry.user, entry.action) for entry in reversed(latest_entries(store, 99))] == [
        ("viewer", "sign_in_failed"),
        ("", "sign_in_failed"),
        ("viewer", "sign_in"),
        ("editor", "sign_in"),
        ("editor", "remove"),
        (account, "import"),
        ("viewer", "sign_out"),
        (account, "user"),
    ]
    assert (store / "audit.jsonl").read_bytes().startswith(earlier)
    shown = editor.get("/download/data/activity/activity.csv").text
    assert ("viewer: removed" in shown, "typed as a name" in shown) == (True, False)


def test_a_line_cut_short_by_a_crash_spoils_no_other(store):
    audit(store, "ada", "edit", "two\nlines")
    with (store / "audit.jsonl").open("a") as log:
        log.write('{"time": "20')
    with ThreadPoolExecutor(4) as threads:
        list(threads.map(lambda name: audit(store, name, "edit"), "abcd"))
    entries = latest_entries(store, 99)
    assert sorted(entry.user for entry in entries[:4]) == list("abcd")
    assert (entries[4].action, entries[5].detail) == ("damaged", "two\nlines")


def test_sign_in_and_error_pages_are_in_the_readers_language(server):
    italian = {"Accept": "text/html", "Accept-Language": "it-IT,it;q=0.9,en;q=0.8"}
    client = server.test_client()
    assert "Accedi" in client.get("/sign-in", headers=italian).text
    assert "Accedi" in client.get("/overview?language=it", headers={"Accept": "text/html"}, follow_redirects=True).text
    assert "Accedi" not in client.get("/sign-in?language=en", headers=italian).text
    entered = client.post("/sign-in?next=/data&language=it", data={"name": "viewer", "password": PASSWORD})
    assert entered.location == "/data?language=it"
    missing = client.get("/download/report.pdf", headers=italian)
    assert (missing.status_code, '<html lang="it">' in missing.text, "non esiste" in missing.text) == (404, True, True)
