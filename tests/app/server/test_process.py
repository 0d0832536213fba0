import logging
from unittest.mock import Mock

import pytest
from bokeh.server.connection import ServerConnection
from tornado.websocket import WebSocketClosedError

from dbtsim_app.server.process import _is_news


def test_a_closing_page_stays_out_of_the_log_and_a_fault_does_not():
    def logged(error, action):
        with pytest.raises(error) as caught:
            action()
        exc_info = caught.type, caught.value, caught.tb
        return _is_news(logging.makeLogRecord({"msg": "error", "exc_info": exc_info}))

    def fail(error):
        raise error

    connection = ServerConnection(None, None, None, session=Mock())
    connection.detach_session()
    assert not logged(AssertionError, lambda: connection.session)
    assert not logged(WebSocketClosedError, lambda: fail(WebSocketClosedError))
    assert logged(AssertionError, lambda: fail(AssertionError))
    assert _is_news(logging.makeLogRecord({"msg": "anything else"}))
