"""What needs no running fleet: addresses, tokens, old events, and the page of a virtual run."""

import pytest
from support.floors import small_warehouse
from support.processes import free_port

from agv_fleet import ApiError, FleetClient, FleetError, InputError
from agv_fleet.web import address
from agv_fleet.web.app import web_app
from agv_fleet.web.credentials import TOKEN_VARIABLE, chosen_token
from agv_fleet.web.routes.events import require_no_gap
from agv_fleet.web.server import serve


def test_a_taken_port_is_left_for_another_only_if_it_was_not_asked_for(monkeypatch):
    with address.listen("127.0.0.1", 0) as taken:
        port = taken.getsockname()[1]
        monkeypatch.setattr(address, "USUAL_PORT", port)
        with address.listen("127.0.0.1", None) as other:
            assert other.getsockname()[1] != port
        with pytest.raises(InputError, match=f"port {port}: Address already in use$"):
            address.listen("127.0.0.1", port)


@pytest.mark.parametrize("text", ["http", "-1", "65536", "80.5"])
def test_a_bad_port_is_named(text):
    with pytest.raises(InputError, match="web_port"):
        address.port_in(text)


def test_a_token_that_no_client_could_send_is_refused_and_not_shown():
    assert chosen_token({TOKEN_VARIABLE: "secret\n"}) == "secret"
    with pytest.raises(InputError, match=TOKEN_VARIABLE) as caught:
        chosen_token({TOKEN_VARIABLE: "secret货"})
    assert "secret" not in str(caught.value)


def test_a_client_is_told_when_it_would_miss_events():
    for after in 4, 9:
        require_no_gap(after, first=5, last=9)
    for after, words in (3, "oldest event that is kept is 5"), (10, "latest event is 9"):
        with pytest.raises(FleetError, match=words):
            require_no_gap(after, first=5, last=9)


def test_the_client_says_when_there_is_no_fleet_or_no_api():
    with pytest.raises(ApiError, match="unavailable: no answer from 127"):
        FleetClient(f"http://127.0.0.1:{free_port()}", "token", timeout=0).status()
    with pytest.raises(InputError, match="address"):
        FleetClient("127.0.0.1:8080", "token")
    listener = address.listen("127.0.0.1", 0)
    serve(web_app(small_warehouse().floor, "Virtual", lambda: b"{}", listener), listener)
    with pytest.raises(ApiError, match="not_found: a --virtual run has no API"):
        FleetClient(address.url_of("127.0.0.1", listener), "token").status()
