from types import SimpleNamespace

from indm2_service.workers import turns
from indm2_service.workers.turns import TurnQueue


def task(ticket, outdated=False, steered=False, has_work=True):
    state = {"outdated": outdated, "change_is_due": outdated, "steered": steered}
    return SimpleNamespace(order=SimpleNamespace(ticket=ticket), has_work=has_work, **state)


def queue_of(*tasks):
    queue = TurnQueue()
    for one in tasks:
        queue.update(one)
    return queue


def test_wishes_come_before_parameters_and_those_before_plain_work(monkeypatch):
    monkeypatch.setattr(turns.time, "monotonic", lambda: 0.0)
    queue = queue_of(task(1, has_work=False), task(2), task(3, True), task(4, True, True))
    order = []
    while (chosen := queue.choose())[0]:
        order.append((chosen[0].order.ticket, chosen[1]))
        queue.remove(chosen[0].order.ticket)
    assert order == [(4, True), (3, True), (2, False)]


def test_a_flood_of_changes_leaves_the_other_runs_some_turns(monkeypatch):
    queue, tickets = queue_of(task(1, True), task(2)), []
    for now in (0.0, 0.06, 0.12, 0.13):
        monkeypatch.setattr(turns.time, "monotonic", lambda now=now: now)
        tickets.append(queue.choose()[0].order.ticket)
    assert tickets == [1, 1, 2, 1]
