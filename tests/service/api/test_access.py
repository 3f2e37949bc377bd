import asyncio
import json

import httpx
import pytest
from playwright.sync_api import sync_playwright
from starlette.responses import Response
from websockets.exceptions import ConnectionClosed, InvalidStatus

from benchmarks.servers import Server, until
from indm2_service.api.access import Access
from indm2_service.runtime.configuration import configure
from tests.requirements import chromium_path
from tests.service.conftest import indm2, next_message, small_run, watch

STEER, WATCH = "steer-0123456789", "watch-0123456789"
LIMITS = {"RUNS": 2, "VIEWERS": 2, "MESSAGES_PER_SECOND": 3, "STREAMS": 1, "PINS": 1}


@pytest.fixture(scope="module")
def guarded():
    env = {f"INDM2_MAX_{name}": str(most) for name, most in LIMITS.items()}
    env |= {"INDM2_TOKEN": STEER, "INDM2_READ_TOKEN": WATCH}
    with Server("--workers", "1", env=env) as server:
        server.run = small_run(server)
        yield server
        server.stop()
        assert "0123456789" not in server.log()


@pytest.fixture
def stranger(guarded):
    until(lambda: guarded.metric("indm2_viewers") == 0)
    with httpx.Client(base_url=guarded.url, trust_env=False, timeout=60) as client:
        yield client


@pytest.mark.parametrize("token", [None, "wrong", STEER[:-1], "é".encode()])
def test_the_token_guards_everything_but_health(guarded, stranger, token):
    token = token.encode() if isinstance(token, str) else token
    headers = {"Authorization": b"Bearer " + token} if token else {}
    for path in ("/", "/index.html", "/docs", "/openapi.json", "/metrics", "/api/v1/runs"):
        assert stranger.get(path, headers=headers).status_code == 401
    assert stranger.post("/api/v1/streams/s/events", headers=headers).status_code == 401
    assert stranger.get("/api/v1/health").status_code == 200
    assert stranger.head("/api/v1/health").status_code == 200
    with pytest.raises(InvalidStatus, match="401"):
        watch(guarded, f"/runs/{guarded.run}/ws?token=wrong-0123456789")


def test_a_read_only_token_watches_but_cannot_steer(guarded, stranger):
    stranger.headers["Authorization"] = f"Bearer {WATCH}"
    path = f"/api/v1/runs/{guarded.run}"
    assert stranger.get("/api/v1/server").json()["role"] == "watch"
    assert stranger.get(f"{path}/front").status_code == 200
    assert stranger.post(f"{path}/reference-points", json={"points": []}).status_code == 403
    assert stranger.delete(path).status_code == 403
    with watch(guarded, f"/runs/{guarded.run}/ws?token={WATCH}") as viewer:
        assert next_message(viewer)["type"] == "front"
        viewer.send(json.dumps({"type": "reference_points", "points": []}))
        assert next_message(viewer, "error", "ack")["status"] == 403


def test_a_browser_signs_in_once(stranger):
    assert "<form>" in stranger.get("/").text
    assert stranger.get("/", params={"token": "wrong"}).status_code == 401
    signed_in = stranger.get("/", params={"token": STEER})
    assert "HttpOnly" in signed_in.headers["set-cookie"]
    assert STEER not in signed_in.headers["set-cookie"] + signed_in.headers["location"]
    page = stranger.get("/")
    assert page.status_code == 200
    assert "default-src 'self'" in page.headers["content-security-policy"]
    assert stranger.get("/api/v1/server").json()["role"] == "steer"


def test_the_openapi_page_works_offline_and_under_its_policy(server):
    requested, complaints = [], []
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium_path()).new_page()
        page.set_default_timeout(120_000)
        page.on("request", lambda request: requested.append(request.url))
        page.on("console", lambda message: complaints.append(message.text))
        page.goto(f"{server.url}/docs")
        page.get_by_text("Set Reference Points").wait_for()
    assert complaints == []
    assert all(url.startswith(server.url) for url in requested)


def test_past_a_limit_the_refusal_names_it(guarded, stranger):
    run, http = guarded.run, guarded.http
    attempts = [
        lambda n: http.post("/runs", json={"problem": "DF1", "settle_generations": 1}),
        lambda n: http.post(f"/streams/stream-{n}/events", json={"values": {}}),
        lambda n: http.post(f"/runs/{run}/pins"),
    ]
    for attempt in attempts:
        assert attempt(0).is_success
        refused = attempt(1)
        assert (refused.status_code, "limit of" in refused.json()["detail"]) == (409, True)

    path = f"/runs/{run}/ws?token={STEER}"
    with watch(guarded, path) as first, watch(guarded, path) as second:
        next_message(first), next_message(second)
        with watch(guarded, path) as third:
            assert "2 viewers" in next_message(third)["detail"]
            with pytest.raises(ConnectionClosed, match="4429"):
                next_message(third)
        for _ in range(50):
            first.send('{"type": "parameters", "values": {}}')
        replies = [next_message(first, "ack", "error") for _ in range(50)]
    assert {reply.get("status") for reply in replies} == {None, 429}


@pytest.mark.parametrize("origin", ["https://other.example", "http://127.0.0.1:1", "null"])
def test_a_page_of_another_site_can_neither_read_nor_steer(server, origin):
    run, headers = small_run(server), {"Origin": origin}
    assert server.http.get("/runs", headers=headers).status_code == 403
    assert server.http.post(f"/runs/{run}/pause", headers=headers).status_code == 403
    with pytest.raises(InvalidStatus, match="403"):
        watch(server, f"/runs/{run}/ws", origin=origin)
    assert server.http.get("/runs", headers={"Origin": server.url}).status_code == 200
    assert server.http.get("/runs", headers={"Host": "rebound.example"}).status_code == 403


@pytest.mark.parametrize(
    ("flags", "host", "admitted"),
    [
        ({}, "localhost:8000", True),
        ({}, "[::1]:8000", True),
        ({}, "localhost.other.example", False),
        ({"token": "t"}, "other.example", False),
        ({"allowed_hosts": ["Plant.example"]}, "plant.example:443", True),
        ({"host": "0.0.0.0", "open": True}, "service:8000", True),
        ({"host": "0.0.0.0", "open": True}, "192.0.2.1:8000", True),
        ({"host": "0.0.0.0", "open": True}, "other.example", False),
        ({"host": "0.0.0.0", "token": "t"}, "plant.example", True),
        ({"host": "0.0.0.0", "token": "t", "allowed_hosts": ["a.example"]}, "b.example", False),
    ],
)
def test_which_host_names_a_server_answers_to(flags, host, admitted):
    async def ask():
        transport = httpx.ASGITransport(Access(Response(), configure(**flags)))
        async with httpx.AsyncClient(transport=transport) as client:
            headers = {"Host": host, "Authorization": "Bearer t"}
            return await client.get("http://localhost/api/v1/runs", headers=headers)

    assert asyncio.run(ask()).status_code == (200 if admitted else 403)


@pytest.mark.parametrize(("port", "status"), [("", 200), (":3000", 403)])
def test_another_port_of_an_allowed_host_is_another_site(port, status):
    async def ask():
        access = Access(Response(), configure(allowed_hosts=["plant.example"]))
        async with httpx.AsyncClient(transport=httpx.ASGITransport(access)) as client:
            headers = {"Origin": f"https://plant.example{port}"}
            return await client.get("http://localhost/api/v1/runs", headers=headers)

    assert asyncio.run(ask()).status_code == status


@pytest.mark.parametrize(
    ("headers", "secure"),
    [
        ({}, False),
        ({"X-Forwarded-Proto": "https, http"}, True),
        ({"Forwarded": 'for=192.0.2.9;proto="https"'}, True),
    ],
)
def test_the_cookie_is_secure_behind_a_proxy_on_any_machine(headers, secure):
    async def sign_in():
        access = Access(Response(), configure(token="t"))
        transport = httpx.ASGITransport(access, client=("192.0.2.1", 1))
        async with httpx.AsyncClient(transport=transport) as client:
            return await client.get("http://localhost/?token=t", headers=headers)

    assert ("Secure" in asyncio.run(sign_in()).headers["set-cookie"]) == secure


@pytest.mark.parametrize("entries", ["secret", "=secret", "automatic=secret", "a=secret,b=secret"])
def test_a_wrong_named_token_is_refused_without_being_shown(entries):
    with pytest.raises(ValueError, match=r"NAME=TOKEN|of its own") as caught:
        configure(named_tokens=entries)
    assert "secret" not in str(caught.value)


def test_leaving_loopback_takes_a_token_or_a_clear_word(tmp_path):
    refused = indm2("serve", "--host", "0.0.0.0", "--data-dir", tmp_path)
    assert refused.returncode == 1
    assert "--token" in refused.stderr
    assert "--open" in refused.stderr
    with pytest.raises(ValueError, match="different --token") as caught:
        configure(read_token="secret")
    assert "secret" not in str(caught.value)
