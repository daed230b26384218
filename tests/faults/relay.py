"""A relay stands between a client and its server on loopback, and hides the client's death from it."""

import socket
import threading
from contextlib import ExitStack, suppress


class Relay(ExitStack):
    """It never closes the server's side, as a machine that has lost power never would."""

    def __init__(self, server_address):
        super().__init__()
        self._server_address = server_address
        self._listener = self._keep(socket.create_server(("127.0.0.1", 0)))
        self.port = self._listener.getsockname()[1]
        threading.Thread(target=self._accept, daemon=True).start()

    def _keep(self, link):
        self.callback(_hang_up, link)
        return link

    def _accept(self):
        with suppress(OSError):
            while True:
                client = self._keep(self._listener.accept()[0])
                server = self._keep(socket.create_connection(self._server_address))
                for ends in ((client, server), (server, client)):
                    threading.Thread(target=_forward, args=ends, daemon=True).start()


def _forward(source, target):
    with suppress(OSError):
        while data := source.recv(65_536):
            target.sendall(data)


def _hang_up(link):
    with link, suppress(OSError):
        link.shutdown(socket.SHUT_RDWR)
