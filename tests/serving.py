"""A real server on 127.0.0.1, in a thread of the test's process."""

import json
from contextlib import contextmanager
from queue import Queue
from threading import Thread

import requests

from geo_hyperstar.server.running import HttpServer, listen
from geo_hyperstar.server.service import Service


class Client:
    """Asks a server, and holds every reply to strict JSON."""

    def __init__(self, url):
        self.url, self.port = url, int(url.rpartition(":")[2])

    def send(self, method, path, **options):
        with requests.Session() as session:
            session.trust_env = False
            return session.request(method, self.url + path, **{"timeout": 300, **options})

    def ask(self, path, body=None, status=200, **options):
        if body is not None:
            options = {"data": json.dumps(body), "headers": JSON, **options}
        reply = self.send("POST" if "data" in options else "GET", path, **options)
        assert reply.status_code == status, reply.text
        return strict_json(reply.content)


JSON = {"Content-Type": "application/json"}


def strict_json(content):
    def refuse(word):
        raise AssertionError(f"{word} is not JSON")

    return json.loads(content.decode("utf-8"), parse_constant=refuse)


def point(place):
    return {"lat": place[0], "lon": place[1]}


@contextmanager
def serving(router):
    ready = Queue()
    with listen("127.0.0.1", 0) as listener:
        server = HttpServer(Service(router), listener, "127.0.0.1", ready.put)
        thread = Thread(target=server.run_until_stopped)
        thread.start()
        try:
            yield Client(ready.get(timeout=60))
        finally:
            server.should_exit = True
            thread.join()
