"""A request's key is still known after an upgrade that adds fields to its service."""

import hashlib

from agv_fleet import srv
from agv_fleet.nodes.runtime.services import request_id_of


def test_a_new_field_changes_the_digest_only_where_it_is_used():
    released = "agv_fleet.srv.SetStation_Request(station=2, closed=True, request_id='k, by=')"
    digests = [
        request_id_of(srv.SetStation.Request(station=2, closed=True, request_id="k, by=", by=by))
        for by in ("", "the picker")
    ]
    assert digests[0].digest == hashlib.sha256(released.encode()).hexdigest()[:32]
    assert digests[1].digest != digests[0].digest
