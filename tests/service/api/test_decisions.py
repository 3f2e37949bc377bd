import csv
import io
import json
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from benchmarks.servers import Server, until
from tests.service.api.test_arrays import PLAN, tank_run
from tests.service.api.test_mistakes import refusal
from tests.service.api.test_streams import send
from tests.service.conftest import (
    KEEP_CHANGES,
    SHOP,
    TANK,
    describe,
    indm2,
    next_message,
    set_parameters,
    set_points,
    small_run,
    watch,
)
from tests.service.troublemakers import CRASHES, RAISES


def shop(server, **settings):
    """Its front is y = 0 with x from `floor` to 1, at cost price * x and output sqrt(x)."""
    wishes = {"reference_points": [[0.3, 0.3]], "relative": True, "settle_generations": 30}
    return small_run(server, **{"problem": SHOP, "algorithm": "auto", **wishes, **settings})


def in_force(server, run):
    return server.call("GET", f"/runs/{run}/decision", settled=True, timeout=200)


def decisions(server, run, **query):
    return server.call("GET", f"/runs/{run}/decisions", **query)["decisions"]


def test_a_relative_point_moves_with_the_front(server):
    run = shop(server)
    server.front(run, settled=True)  # so that each change always meets the same generation
    for price in (2, 20):
        frame = server.front(run, revision=set_parameters(server, run, price=price), settled=True)
        assert frame["relative_points"] == [[0.3, 0.3]]
        expected = [price * (0.2 + 0.3 * 0.8), 1 - 0.3 * (1 - 0.2**0.5)]
        assert frame["reference_points"][0] == pytest.approx(expected, rel=0.05)
    assert server.front(run, revision=set_points(server, run, [1, 1]))["relative_points"] is None


def test_a_limit_binds_like_a_constraint(server):
    run = shop(server, reference_points=[], limits={"cost": 1})
    assert 0.9 < max(cost for cost, _ in server.front(run, settled=True)["objectives"]) <= 1
    with watch(server, f"/runs/{run}/ws") as viewer:
        viewer.send(json.dumps({"type": "limits", "limits": {"output": 0.9}}))
        frame = next_message(viewer, "front", revision=1, settled=True)
    assert frame["limits"] == describe(server, run)["limits"] == {"output": 0.9}
    assert 0.9 <= min(output for _, output in frame["objectives"]) < 0.92
    assert not server.call("POST", f"/runs/{run}/evaluate", {"variables": [0.5, 0]})["feasible"]
    wrong = server.http.post(f"/runs/{run}/limits", json={"limits": {"cots": 1}})
    assert "Did you mean 'cost'" in refusal(wrong)["detail"]


def test_a_recommendation_explains_itself_from_a_stored_front_too(server):
    run = shop(server, settle_generations=60)
    path = f"/runs/{run}/recommendation"
    live = server.call("GET", path, settled=True, timeout=200)
    (advice,) = live["recommendations"]
    rates = {t["improve"]: t["rate"] for t in advice["explanation"]["trade_offs"]}
    assert rates["output"] == pytest.approx(
        4 * advice["objectives"][1], rel=0.1
    )  # cost = 2 output²
    assert {"name": "y", "kind": "lower"} in advice["explanation"]["binding"]
    for price in range(3, 25):
        server.call("POST", f"/runs/{run}/pins", {"generation": live["generation"]})
        server.front(run, revision=set_parameters(server, run, price=price))
    assert server.call("GET", path, generation=live["generation"])["recommendations"] == [advice]


def test_evaluating_and_branching_leave_the_run_alone(server):
    run = shop(server, stream="live", decide={"min_gain": 0.1}, max_input_age=60)
    before = server.front(run, settled=True)
    body = {"values": {"x": 0.25, "y": 0.5}, "parameters": {"price": 4, "floor": 0.5}}
    plan = server.call("POST", f"/runs/{run}/evaluate", body)
    assert (plan["objectives"], plan["violation"], plan["feasible"]) == ([1.5, 0.5], 0.25, False)
    outside = server.http.post(f"/runs/{run}/evaluate", json={"variables": [2, 0]})
    assert "x must be a number from 0 to 1" in refusal(outside)["detail"]
    asked = {"detached": True, "parameters": {"price": 4}}
    branch = server.call("POST", f"/runs/{run}/clone", asked)
    assert [branch[key] for key in ("stream", "decide", "stale", "source_run")] == [
        *(None, None, False, run)
    ]
    assert branch["parameters"] == {"price": 4, "floor": 0.2}
    assert server.front(branch["id"], settled=True)["relative_points"] == [[0.3, 0.3]]
    assert server.front(run) == before


def test_a_plan_in_force_is_judged_again_at_each_change(server):
    run = shop(server)
    frame = server.front(run, settled=True)
    refusal(server.http.get(f"/runs/{run}/decision"), 404)
    made = server.http.post(f"/runs/{run}/decisions", json={"note": "=go"})
    decision = made.json()
    assert (made.status_code, decision["id"], decision["by"]) == (201, 1, "anonymous")
    assert decision["solution"]["variables"] == frame["variables"][frame["recommended"][0]]
    assert in_force(server, run)["now"]["gain"] == pytest.approx(0, abs=1e-9)
    server.call("POST", f"/runs/{run}/pins", {"index": decision["solution"]["index"]})

    set_parameters(server, run, price=6, floor=0.9)
    (x, y), now = decision["solution"]["variables"], in_force(server, run)["now"]
    assert (now["objectives"][0], now["feasible"]) == (pytest.approx(6 * x + y), False)
    assert server.call("GET", f"/runs/{run}/pins", now=True)[0]["now"] == now
    old = {"generation": frame["generation"], "index": decision["solution"]["index"]}
    late = refusal(server.http.post(f"/runs/{run}/decisions", json=old), 409)
    assert "breaks enough" in late["detail"]

    by_hand = {"values": {"x": 1, "y": 0.5}, "after": 1}
    assert server.call("POST", f"/runs/{run}/decisions", by_hand)["id"] == 2
    refusal(server.http.post(f"/runs/{run}/decisions", json=by_hand), 409)
    assert in_force(server, run)["now"]["gain"] > 0.5
    rows = csv.DictReader(io.StringIO(server.http.get(f"/runs/{run}/decisions/export").text))
    assert [(row["id"], row["note"], row["price"]) for row in rows] == [
        ("1", "'=go", "2.0"),
        ("2", "", "6.0"),
    ]
    server.call("POST", f"/runs/{run}/pause")
    set_parameters(server, run, price=7)
    now = server.call("GET", f"/runs/{run}/decision")["now"]
    assert (now["objectives"], now["gain"]) == ([7.5, 1], None)


def test_a_run_switches_only_for_a_gain_or_when_its_plan_breaks(server):
    run = shop(server, decide={"min_gain": 0.05})
    ids = [in_force(server, run)["id"]]
    for change in ({"price": 2.01}, {"floor": 0.21}, {"floor": 0.8}, {"floor": 2}, {"floor": 0}):
        set_parameters(server, run, **change)
        ids.append(in_force(server, run)["id"])
    assert ids == [1, 1, 1, 2, 2, 3]
    assert {decision["by"] for decision in decisions(server, run)} == {"automatic"}
    assert server.call("PATCH", f"/runs/{run}", {"decide": None})["name"] == "shop with auto"
    set_parameters(server, run, floor=0.95)
    assert not in_force(server, run)["now"]["feasible"]
    server.call("PATCH", f"/runs/{run}", {"decide": {"min_gain": 0.5}})
    assert in_force(server, run)["id"] == 4


def test_state_is_carried_forward_once_for_each_outside_change(server):
    run = tank_run(server, decide={"min_gain": 99}, stream="tank")
    for price in ([3, 2, 1], [1, 9, 9]):
        in_force(server, run)
        server.front(run, revision=set_points(server, run), settled=True)
        send(server, "tank", {"values": {"price": price}})
    in_force(server, run)
    server.call("POST", f"/runs/{run}/decisions", {"values": PLAN | {"flow": [1, 1, 1]}})
    in_force(server, run)
    made, level = decisions(server, run, compact=True), 1.0
    assert [decision["by"] for decision in made] == ["automatic"] * 3 + ["anonymous"]
    for decision in made:
        assert decision["parameters"]["start"] == pytest.approx(level)
        level += decision["solution"]["values"]["flow"][0] - 0.5
    assert describe(server, run)["parameters"]["start"] == pytest.approx(level)
    replay = indm2("replay", run, "--data-dir", server.data_dir, "--problem", TANK)
    assert "4 of 4 decisions are confirmed" in replay.stdout


def test_the_plan_in_force_stays_readable_while_the_function_fails(server):
    run = small_run(server, problem="moody")
    server.front(run, settled=True)
    made = server.call("POST", f"/runs/{run}/decisions")
    set_parameters(server, run, mode=RAISES)
    plan = server.call("GET", f"/runs/{run}/decision")
    assert (plan["solution"], plan["now"]["feasible"]) == (made["solution"], False)
    assert "licence server" in plan["now"]["error"]
    body = {"variables": [0, 0], "parameters": {"mode": CRASHES}}
    assert "crashed" in refusal(server.http.post(f"/runs/{run}/evaluate", json=body), 409)["detail"]


def test_a_wait_ends_with_the_next_decision(server):
    run = shop(server)
    assert decisions(server, run, timeout=0.01) == []
    with ThreadPoolExecutor() as threads, watch(server, f"/runs/{run}/ws?status=true") as viewer:
        waiting = threads.submit(decisions, server, run, timeout=200)
        until(lambda: server.metric("indm2_viewers") == 2)
        server.front(run, settled=True)
        made = server.call("POST", f"/runs/{run}/decisions")
        assert waiting.result() == [made]
        next_message(viewer, "run", decision=1)


def test_a_stream_pushes_out_neither_decisions_nor_what_people_did(server):
    run = shop(server, stream="busy", settle_generations=2)
    set_points(server, run, [1, 1])
    set_parameters(server, run, floor=0)
    made = server.call("POST", f"/runs/{run}/decisions")
    for price in np.linspace(2, 3, KEEP_CHANGES + 20):
        send(server, "busy", {"values": {"price": price}})
        server.front(run, settled=True)
    changes = server.history(run, type="change", limit=7)
    assert [c["revision"] for c in changes] == [*range(KEEP_CHANGES + 22, 22, -1), 2, 1]
    assert server.call("GET", f"/runs/{run}/history")["dropped"]["changes"] == 20
    assert decisions(server, run) == [made]


def test_history_says_who_did_what_and_all_of_it_outlives_a_kill():
    tokens = {"INDM2_NAMED_TOKENS": "Ada L=ada-0123456789,bo=bo-0123456789", "INDM2_TOKEN": "t"}
    with Server("--workers", "1", env=tokens | {"INDM2_READ_TOKEN": "r"}) as server:

        def post(token, path, body=None):
            headers = {"Authorization": f"Bearer {token}"}
            return server.http.post(f"/runs/{run}/{path}", json=body, headers=headers)

        run = shop(server, stream="s", max_input_age=600, limits={"cost": 1.9})
        send(server, "s", {"values": {"price": 2}})
        with watch(server, f"/runs/{run}/ws?token=bo-0123456789") as viewer:
            viewer.send(json.dumps({"type": "reference_points", "points": [[1, 1]]}))
            next_message(viewer, "front", revision=2, settled=True)
        assert post("ada-0123456789", "decisions").json()["by"] == "Ada L"
        assert post("r", "evaluate", {"variables": [1, 0]}).status_code == 200
        assert post("r", "decisions").status_code == 403
        post("bo-0123456789", "pause")
        entries = [e for e in server.history(run, type="all", limit=2) if e["type"] != "front"]
        assert [(e.get("action", e["type"]), e.get("by")) for e in entries][:3] == [
            ("pause", "bo"),
            ("decision", "Ada L"),
            ("change", "bo"),
        ]
        before = describe(server, run), server.history(run, type="all"), decisions(server, run)
        server.kill()
        server.start()
        after = describe(server, run), server.history(run, type="all"), decisions(server, run)
        assert after == before
        assert "0123456789" not in server.log()
