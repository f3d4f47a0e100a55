"""`geo-hyperstar serve` as a child of QGIS. Nothing here waits for it to start or to answer."""

from __future__ import annotations

import json
import os
import re
from typing import Any, Callable

from qgis.core import QgsProcessingException
from qgis.PyQt.QtCore import QObject, QProcess, QProcessEnvironment, QUrl, pyqtSignal
from qgis.PyQt.QtNetwork import QNetworkAccessManager, QNetworkProxy, QNetworkRequest

from ..program import cannot_start, failure, find_program

_READY = re.compile(rb"Ready at (http://127\.0\.0\.1:\d+)\s")
_DYING_MS = 3000


class WarmServer(QObject):
    """One server at a time, on this machine alone."""

    ready = pyqtSignal()
    noticed = pyqtSignal(str)
    failed = pyqtSignal(str)

    def __init__(self) -> None:
        super().__init__()
        self.arguments: list[str] | None = None  # of the server that is starting or running
        self.url = ""  # once it is ready
        self._process: Any = None
        self._guard = QProcess(self)
        self._printed, self._notices = b"", b""
        self._replies: set[Any] = set()
        # QGIS's own manager would send these requests to the user's proxy.
        self._network = QNetworkAccessManager(self)
        self._network.setProxy(QNetworkProxy(QNetworkProxy.ProxyType.NoProxy))

    def start(self, arguments: list[str]) -> None:
        """Serve a map with its options, in place of any other."""
        self.stop()
        try:
            command, variables = find_program(self.noticed.emit)
        except QgsProcessingException as error:
            self.failed.emit(str(error))
            return
        environment = QProcessEnvironment()
        for name, value in variables.items():
            environment.insert(name, value)
        self.arguments, self._printed, self._notices = arguments, b"", b""
        process = self._process = QProcess(self)
        process.setProcessEnvironment(environment)
        process.setStandardInputFile(QProcess.nullDevice())
        process.started.connect(self._guard_against_a_crash)
        process.readyReadStandardOutput.connect(self._read_address)
        process.readyReadStandardError.connect(self._read_notices)
        process.errorOccurred.connect(self._on_error)
        process.finished.connect(self._on_end)
        process.start(command[0], [*command[1:], "serve", *arguments, "--port=0", "--no-browser"])

    def stop(self) -> None:
        """End the server, which holds nothing to save, and forget what it was asked."""
        process, self._process, self.arguments, self.url = self._process, None, None, ""
        replies, self._replies = self._replies, set()
        for reply in replies:
            reply.abort()
        if process is not None:
            process.blockSignals(True)
            for each in (self._guard, process):
                each.kill()
                each.waitForFinished(_DYING_MS)
            process.deleteLater()

    def ask(self, path: str, question: Any, answer: Callable[[dict[str, Any]], None]) -> None:
        """Post a question, or with None get a path. A refusal is answered with a `message`."""
        request = QNetworkRequest(QUrl(f"{self.url}/api/v1/{path}"))
        if question is None:
            reply = self._network.get(request)
        else:
            request.setRawHeader(b"Content-Type", b"application/json")
            reply = self._network.post(request, json.dumps(question).encode())
        self._replies.add(reply)
        reply.finished.connect(lambda: self._pass_on(reply, answer))

    def _pass_on(self, reply: Any, answer: Callable[[dict[str, Any]], None]) -> None:
        reply.deleteLater()
        if reply in self._replies:
            self._replies.remove(reply)
            try:
                content = json.loads(bytes(reply.readAll()))
            except ValueError:
                content = {"message": f"The program did not answer: {reply.errorString()}."}
            answer(content)

    def _guard_against_a_crash(self) -> None:
        """Leave a shell waiting on a pipe, which closes by itself only if QGIS dies."""
        if os.name == "posix":
            pid = str(self._process.processId())
            self._guard.start("/bin/sh", ["-c", 'read -r line; kill "$0"', pid])

    def _read_address(self) -> None:
        self._printed += bytes(self._process.readAllStandardOutput())
        if not self.url and (found := _READY.search(self._printed)):
            self.url = found[1].decode()
            self.ready.emit()

    def _read_notices(self) -> None:
        known = len(self._notice_lines())
        self._notices += bytes(self._process.readAllStandardError())
        for notice in self._notice_lines()[known:]:
            if notice and "Ctrl-C" not in notice:
                self.noticed.emit(notice)

    def _notice_lines(self) -> list[str]:
        return self._notices.rpartition(b"\n")[0].decode("utf-8", "replace").splitlines()

    def _on_error(self, error: Any) -> None:
        if error == QProcess.ProcessError.FailedToStart:
            self._fail(cannot_start(self._process.program(), self._process.errorString()))

    def _on_end(self, status: int) -> None:
        self._read_notices()
        self._fail(failure(self._notice_lines(), status))

    def _fail(self, message: str) -> None:
        self.stop()
        self.failed.emit(message)
