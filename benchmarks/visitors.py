"""Visitors without a browser, and a meter for the server: shared by the page's benchmarks."""

import asyncio
import json
import re
import time
from collections.abc import Iterator
from typing import Any
from urllib.parse import urlsplit

import psutil  # type: ignore[import-untyped]
from tornado.httpclient import AsyncHTTPClient, HTTPRequest
from tornado.websocket import websocket_connect


class Client:
    """Speaks Bokeh's protocol as the page does: it asks for each frame as the last arrives."""

    def __init__(self) -> None:
        self.events = self.frames = self.received_bytes = 0
        self.errors: list[str] = []
        self.heard_at = 0.0  # when the latest frame came
        self._sent = 0
        self._frames: Any = None

    async def connect(self, url: str, reading: float = 0) -> None:
        """A browser spends a second or so `reading` the page's scripts."""
        page = await AsyncHTTPClient().fetch(url, request_timeout=120)
        token = re.search(r'"token":\s*"([^"]+)"', page.body.decode())
        assert token, "the page has no session"
        await asyncio.sleep(reading)
        parts = urlsplit(url)
        request = HTTPRequest(
            f"ws://{parts.netloc}{parts.path.rstrip('/')}/ws", request_timeout=120
        )
        self._socket = await websocket_connect(request, subprotocols=["bokeh", token[1]])
        await self._receive()
        await self._send("PULL-DOC-REQ", {})
        while (message := await self._receive()) and message[0] != "PULL-DOC-REPLY":
            pass
        assert message, "the server hung up"
        self._components = [m for m in _models(message[1]) if "class_name" in m["attributes"]]
        bridge = self._find("Bridge", "claim")
        self._bridge, self._claim = {"id": bridge["id"]}, _data(bridge)["claim"]
        self._transport = {"id": self._find("Form", "transport")["id"]}
        self._listener = asyncio.create_task(self._listen())
        await self._event("document_ready", {})
        await self._event("data_event", {"model": self._bridge, "data": ["", ""]})
        self._frames_url = request.url.removesuffix("ws") + "frames"

    async def press(self, label: str) -> None:
        """One of Run, Pause, Step and Reset."""
        press = {"type": "map", "entries": [["key", "transport"], ["text", label]]}
        await self._event("data_event", {"model": self._transport, "data": press})

    def close(self) -> None:
        self._listener.cancel()
        self._socket.close()
        if self._frames:
            self._frames.close()
            self._frames = None

    def _find(self, class_name: str, word: str) -> dict[str, Any]:
        for component in self._components:
            is_one = component["attributes"]["class_name"] == class_name
            if is_one and f'"{word}"' in json.dumps(_data(component)):
                return component
        raise LookupError(f"the page has no {class_name} with {word}")

    async def _listen(self) -> None:
        while message := await self._receive():
            kind, content = message
            if kind == "ERROR":
                self.errors.append(content["text"])
            for event in content.get("events", ()):
                if event["kind"] == "MessageSent":
                    values = dict(event["msg_data"]["values"]["entries"])
                    await self._handle(dict(values["data"]["entries"]))
        self.errors.append("the server hung up")

    async def _handle(self, data: dict[str, Any]) -> None:
        if data.get("level") == "error":
            self.errors.append(data["say"])
        if "frame" in data:
            frame = json.loads(data["frame"])
            if self._frames is None and frame["running"] and frame["crowded"]:
                self._frames = await websocket_connect(
                    self._frames_url, on_message_callback=self._take
                )
                self._frames.write_message(self._claim)
            if self._frames:
                self._take(data["frame"])
            else:
                self._count(data["frame"])
                await self._event("data_event", {"model": self._bridge, "data": "next"})

    def _take(self, frame: str | bytes | None) -> None:
        if frame and self._frames:
            self._count(frame)
            self._frames.write_message("")

    def _count(self, frame: str | bytes) -> None:
        self.frames, self.heard_at = self.frames + 1, time.perf_counter()
        self.events = json.loads(frame)["events"]

    async def _receive(self) -> tuple[str, Any] | None:
        parts: list[Any] = []
        while len(parts) < 3 + (2 * json.loads(parts[0]).get("num_buffers", 0) if parts else 0):
            if (part := await self._socket.read_message()) is None:
                return None
            self.received_bytes += len(part)
            parts.append(part)
        return json.loads(parts[0])["msgtype"], json.loads(parts[2])

    async def _event(self, name: str, values: dict[str, Any]) -> None:
        entries = {"type": "map", "entries": list(values.items())}
        data = {"type": "event", "name": name, "values": entries}
        event = {"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": data}
        await self._send("PATCH-DOC", {"events": [event]})

    async def _send(self, kind: str, content: dict[str, Any]) -> None:
        self._sent += 1
        parts: tuple[object, ...] = ({"msgid": str(self._sent), "msgtype": kind}, {}, content)
        await asyncio.gather(*[self._socket.write_message(json.dumps(part)) for part in parts])


def _data(component: dict[str, Any]) -> dict[str, Any]:
    return component["attributes"]["data"]["attributes"]


def _models(node: Any) -> Iterator[dict[str, Any]]:
    if isinstance(node, dict) and node.get("type") == "object" and "attributes" in node:
        yield node
    if isinstance(node, dict | list):
        for child in node.values() if isinstance(node, dict) else node:
            yield from _models(child)


def megabytes(pid: int) -> float:
    return psutil.Process(pid).memory_info().rss / 1e6


def threads(pid: int) -> int:
    return psutil.Process(pid).num_threads()


def verdict(holds: object) -> str:
    return "met" if holds else "NOT MET"


def seconds_since(start: float) -> float:
    return time.perf_counter() - start
