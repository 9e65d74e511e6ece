"""Takes a port for this server alone."""

import socket

from analytics.basics import BidscopeError


def _bound(family: socket.AddressFamily, address: tuple[str, int]) -> socket.socket:
    listener = socket.socket(family, socket.SOCK_STREAM)
    try:
        # Elsewhere SO_REUSEADDR only allows a quick restart; on Windows it would let two servers share the port.
        listener.setsockopt(socket.SOL_SOCKET, getattr(socket, "SO_EXCLUSIVEADDRUSE", socket.SO_REUSEADDR), 1)
        if family == socket.AF_INET6:
            listener.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_V6ONLY, 1)
        listener.bind(address)
        listener.listen()
    except OSError:
        listener.close()
        raise
    return listener


def listen(host: str, port: int) -> list[socket.socket]:
    """A socket for each of the host's addresses. Port 0 takes a free one."""
    listeners: list[socket.socket] = []
    try:
        found = socket.getaddrinfo(
            None if host == "*" else host, port, type=socket.SOCK_STREAM, flags=socket.AI_PASSIVE
        )
        for family, address in dict.fromkeys((family, str(address[0])) for family, *_, address in found):
            listeners.append(_bound(family, (address, port)))
            port = listeners[0].getsockname()[1]
    except (OSError, UnicodeError) as error:
        for listener in listeners:
            listener.close()
        cause = getattr(error, "strerror", None) or error
        raise BidscopeError(f"cannot listen on {host}:{port}: {cause}; try another --port") from error
    return listeners
