import json
import socket

import pytest

from tests.service.conftest import describe, next_message, small_run, watch

BAD_POINTS = [
    ("[[0.1]]", "2 numbers (f1, f2), got 1"),
    ("[[0.1, 0.2, 0.3]]", "got 3"),
    ("[[0.1, NaN]]", "finite"),
    ("[[Infinity, 0]]", "finite"),
    ("[[1e999, 0]]", "finite"),
    (f"[[{10**400}, 0]]", "number"),
    ('[["0.1", 0.2]]', "number, got '0.1'"),
    ("[[true, 0.2]]", "number, got True"),
    ("[[null, 0.2]]", "number"),
    ("[0.1, 0.2]", "list"),
    ("null", "list"),
    (json.dumps([[0, 0]] * 101), "limit of 100"),
]
BAD_VALUES = [
    ('{"time": 1}', "Choose from: t."),
    ('{"t": "1"}', "number"),
    ('{"t": false}', "number"),
    ('{"t": -Infinity}', "finite"),
    ('{"t": 1, "other": 2}', "'other'"),
    ("[1]", "dictionary"),
]
BAD_CHANGES = [
    *(("reference_points", "points", *case) for case in BAD_POINTS),
    *(("parameters", "values", *case) for case in BAD_VALUES),
]


def refusal(response, status=422):
    assert response.status_code == status, response.text[:500]
    assert response.headers["content-type"] == "application/problem+json"
    assert response.json()["status"] == status
    return response.json()


def assert_unharmed(server, run):
    assert server.front(run, settled=True)["revision"] == describe(server, run)["revision"] == 0


def test_a_bad_change_names_its_cause_and_harms_nothing(server):
    run = small_run(server)
    for kind, field, value, cause in BAD_CHANGES:
        path = f"/runs/{run}/{kind.replace('_', '-')}"
        details = refusal(server.http.post(path, content=f'{{"{field}": {value}}}'))
        assert details["field"] == field
        assert cause in details["detail"]
    assert_unharmed(server, run)


def test_a_bad_message_gets_an_error_and_the_socket_stays_open(server):
    run = small_run(server)
    messages = [(f'{{"type": "{k}", "{f}": {value}}}', why) for k, f, value, why in BAD_CHANGES]
    messages += [
        ("hello", "not JSON"),
        (b"\xff\x00\x01", "not JSON"),
        ("", "not JSON"),
        ("[]", "JSON object"),
        ("{}", "reference_points, parameters"),
        ('{"type": ["x"]}', "reference_points, parameters"),
        ('{"type": "parameters"}', "values: is required"),
        ('{"type": "parameters", "values": {}, "force": 1}', "unknown field 'force'"),
        ('{"type": "parameters", "id": NaN}', "values: is required"),
        ("[" * 50_000, "nested deeper"),
    ]
    with watch(server, f"/runs/{run}/ws") as viewer:
        for message, cause in messages:
            viewer.send(message)
            assert cause in next_message(viewer, "error", "ack")["detail"]
        assert_unharmed(server, run)
        viewer.send('{"type": "parameters", "values": {"t": 1}}')
        assert next_message(viewer, "error", "ack") == {"type": "ack", "revision": 1}


@pytest.mark.parametrize(
    ("body", "field", "cause"),
    [
        ({"problem": "DF99"}, "problem", "DF14"),
        ({"problem": "os:system"}, "problem", "unknown problem"),
        ({"problem": __file__ + ":BAD_POINTS"}, "problem", "unknown problem"),
        ({"problem": 7}, "problem", "a name or an object"),
        ({"algorithm": "wasfg"}, "algorithm", "Did you mean 'wasf-ga'?"),
        ({"algorithm": {"name": "r-nsga-ii", "epsilom": 1}}, "algorithm", "epsilon"),
        (
            {"algorithm": "wasf-ga", "reference_points": [[0, 0], [1, 1]]},
            "reference_points",
            "rays",
        ),
        ({"on_problem_change": "forget"}, "on_problem_change", "paper"),
        ({"parameters": {"tau": 1}}, "parameters", "Choose from: t."),
        ({"refrence_points": []}, "refrence_points", "Did you mean 'reference_points'?"),
        ({"seed": True}, "seed", "integer"),
        ({"seed": -1}, "seed", "0"),
        ({"stream": "a/b"}, "stream", "without slashes"),
        ({"evaluator": "spark"}, "evaluator", "--master"),
        ({"evaluator": "spark://localhost:7077"}, "evaluator", "'local' or 'spark'"),
        ({"problem": "moody", "n_variables": 3}, "n_variables", "is 2"),
        ({"population_size": 10**6}, "population_size", "limit of 5,000"),
        ({"algorithm": "ccsmpso", "population_size": 2000}, "population_size", "islands"),
        ({"n_variables": 10**9}, "n_variables", "limit of 10,000"),
        ({"problem": "DTLZ2", "n_objectives": 21}, "n_objectives", "limit of 20"),
        ({"n_variables": 5000, "population_size": 5000}, "population_size", "limit of 2,000,000"),
    ],
)
def test_a_bad_run_names_the_field_and_the_choices(server, body, field, cause):
    details = refusal(server.http.post("/runs", json={"problem": "DF1", **body}))
    assert details["field"] == field
    assert cause in details["detail"]
    assert server.call("GET", "/runs") == []


@pytest.mark.parametrize(
    ("body", "status", "cause"),
    [
        ("", 422, "required"),
        ("{}", 422, "problem: is required"),
        ("[]", 422, "JSON object"),
        ("{'problem': 'DF1'}", 400, "not JSON"),
        (b"\xff\xfe\xfd", 400, "not JSON"),
        ('{"problem": {"name": "\\ud800"}}', 400, "not JSON"),
        ('{"problem": ' + "[" * 40 + "]" * 40 + "}", 413, "32 levels"),
        ("[" * 100_000, 413, "32 levels"),
        (" " * 2_000_000, 413, "1,048,576 bytes"),
    ],
    ids=lambda value: repr(value)[:20],
)
def test_a_body_that_cannot_be_read_is_refused(server, body, status, cause):
    assert cause in refusal(server.http.post("/runs", content=body), status)["detail"]


def test_a_run_never_has_a_blank_name(server):
    run = small_run(server, name="  ")
    assert "blank" in refusal(server.http.patch(f"/runs/{run}", json={"name": " "}))["detail"]
    assert describe(server, run)["name"] == "DF1 with smpso-rpd"


def test_brackets_in_text_are_not_nesting(server):
    name = '\\"' + "[" * 100
    assert describe(server, small_run(server, name=name))["name"] == name


@pytest.mark.parametrize(
    "start",
    [
        b"Content-Length: 900000000\r\n\r\n",
        b"Transfer-Encoding: chunked\r\n\r\n200000\r\n" + b" " * 1_100_000,
    ],
    ids=["announced", "chunked"],
)
def test_an_oversized_body_is_refused_before_its_end(server, start):
    with socket.create_connection(("127.0.0.1", server.port), timeout=60) as connection:
        connection.sendall(b"POST /api/v1/runs HTTP/1.1\r\nHost: localhost\r\n" + start)
        assert connection.recv(100).startswith(b"HTTP/1.1 413")


def test_headers_that_never_end_are_refused(server):
    with socket.create_connection(("127.0.0.1", server.port), timeout=60) as connection:
        connection.sendall(b"GET / HTTP/1.1\r\nHost: localhost\r\nX: " + b"x" * 65_501)
        assert b"limit of 65,536 bytes" in connection.recv(1000)


def test_wrong_addresses_and_queries_are_problem_details_too(server):
    run = small_run(server)
    assert "no run 'nothing'" in refusal(server.http.get("/runs/nothing/front"), 404)["detail"]
    refusal(server.http.get("/nothing"), 404)
    assert "/docs lists" in refusal(server.http.put("/runs"), 405)["detail"]
    assert refusal(server.http.get(f"/runs/{run}/true-front?t=0.3"))["field"] == "t"
    assert "previous page" in refusal(server.http.get(f"/runs/{run}/history?before=3"))["detail"]
    assert refusal(server.http.get(f"/runs/{run}/front?timeout=nan"))["field"] == "timeout"
    assert refusal(server.http.get(f"/runs/{run}/true-front?parameters=3"))["field"] == "parameters"
