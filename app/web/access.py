"""One gate before every route: Host, Origin, sign-in and roles."""

import hashlib
import ipaddress
import socket
import threading
import time
from dataclasses import dataclass
from datetime import timedelta
from typing import Any
from urllib.parse import urlencode, urlsplit

from flask import Flask, abort, redirect, render_template, request, session
from flask.sessions import SecureCookieSessionInterface
from flask.typing import ResponseReturnValue

from analytics.errors import InputError
from app.identity import User, acting_as, current_user, local_user
from app.web.scope import hold
from app.web.users import Users

_OPEN_ENDPOINTS = ("health", "sign_in")
_WINDOW_SECONDS, _TRIES_PER_NAME, _TRIES_PER_ADDRESS = 300, 5, 30


def require_editor() -> None:
    if not current_user().may_edit:
        abort(403, "Only editors change data.")


def _address(text: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(text)
    except ValueError:
        return None


def is_loopback(host: str) -> bool:
    return host == "localhost" or bool((address := _address(host)) and address.is_loopback)


@dataclass(frozen=True)
class Access:
    host: str = "127.0.0.1"
    allowed_hosts: tuple[str, ...] = ()
    trusted_proxies: tuple[str, ...] = ()
    proxy_header: str = "X-Forwarded-User"

    @property
    def is_shared(self) -> bool:
        return not all(map(is_loopback, (self.host, *self.allowed_hosts)))

    def knows_host(self, name: str) -> bool:
        if is_loopback(name) or name in map(str.lower, (self.host, *self.allowed_hosts)):
            return True
        # A page elsewhere can point its own name at this server, but not a bare address.
        return not is_loopback(self.host) and (_address(name) is not None or name == socket.gethostname().lower())


class Throttle:
    """Counts tries before the password is checked, so that parallel guesses count too."""

    def __init__(self) -> None:
        self._tries: list[tuple[float, str, str]] = []
        self._lock = threading.Lock()

    def allows(self, name: str, address: str) -> bool:
        with self._lock:
            now = time.monotonic()
            self._tries = [entry for entry in self._tries if now - entry[0] < _WINDOW_SECONDS]
            if (
                sum(entry[1] == name for entry in self._tries) >= _TRIES_PER_NAME
                or sum(entry[2] == address for entry in self._tries) >= _TRIES_PER_ADDRESS
            ):
                return False
            self._tries.append((now, name, address))
            return True

    def forgive(self, name: str) -> None:
        with self._lock:
            self._tries = [entry for entry in self._tries if entry[1] != name]


class _Sessions(SecureCookieSessionInterface):
    def get_cookie_secure(self, app: Any) -> bool:
        """Behind a proxy that ends TLS, only the browser's Origin shows that it was used."""
        return request.headers.get("Origin", "").startswith("https:")


def _credential(entry: dict[str, str]) -> str:
    """Ties a session to a password, so that changing it signs everyone out."""
    return hashlib.sha256(entry.get("hash", "").encode()).hexdigest()


class Gate:
    def __init__(self, server: Flask, access: Access, users: Users) -> None:
        try:
            self._proxies = [ipaddress.ip_network(proxy, strict=False) for proxy in access.trusted_proxies]
        except ValueError as error:
            raise InputError(f"--trusted-proxy: {error}") from error
        has_passwords = any("hash" in entry for entry in users.all().values())
        if access.is_shared and not (has_passwords or self._proxies):
            raise InputError(
                "serving beyond this machine requires sign-in: run `bidscope user add NAME --role editor`"
                " with the same --store, or name a --trusted-proxy"
            )
        self._access, self._users, self._throttle = access, users, Throttle()
        self._guarded = access.is_shared or has_passwords or bool(self._proxies)
        server.secret_key, server.session_interface = users.session_key, _Sessions()
        server.config.update(
            SESSION_COOKIE_NAME="bidscope",
            SESSION_COOKIE_SAMESITE="Lax",
            SESSION_REFRESH_EACH_REQUEST=False,
            PERMANENT_SESSION_LIFETIME=timedelta(hours=12),
        )
        server.before_request(self._check)
        server.add_url_rule("/sign-in", "sign_in", self._sign_in, methods=["GET", "POST"])
        server.add_url_rule("/sign-out", "sign_out", self._sign_out, methods=["POST"])

    def _check(self) -> ResponseReturnValue | None:
        host, origin = request.headers.get("Host", "").lower(), request.headers.get("Origin")
        try:
            name, source = urlsplit(f"//{host}").hostname or "", urlsplit(origin or "")
        except ValueError:
            abort(400, "The Host or Origin header is not valid.")
        if not self._access.knows_host(name):
            abort(400, "This host name is not allowed; the server's --allowed-host adds one.")
        foreign = origin is not None and source.netloc.lower() != host
        if foreign or (
            request.method != "GET" and request.headers.get("Sec-Fetch-Site") in ("cross-site", "same-site")
        ):
            abort(403, "Requests from other sites are refused.")
        if request.endpoint in _OPEN_ENDPOINTS:
            return None
        if user := self._identify():
            hold(acting_as(user))
            return None
        if request.method == "GET" and not self._proxies and "text/html" in request.headers.get("Accept", ""):
            return redirect(f"/sign-in?{urlencode({'next': request.full_path})}")
        return abort(401, "Sign in first.")

    def _identify(self) -> User | None:
        if not self._guarded:
            return local_user()
        known, peer = self._users.all(), _address(request.remote_addr or "")
        if (
            peer
            and any(peer in network for network in self._proxies)
            and (name := request.headers.get(self._access.proxy_header))
        ):
            return User(name, known.get(name, {}).get("role") == "editor")
        entry = known.get(session.get("name", ""), {})
        if "hash" in entry and session.get("credential") == _credential(entry):
            return User(session["name"], entry["role"] == "editor", signed_in=True)
        return None

    def _sign_in(self) -> ResponseReturnValue:
        if request.method != "POST":
            return render_template("sign_in.html")
        name = request.form.get("name", "").strip()[:200]
        if not self._throttle.allows(name, request.remote_addr or ""):
            return render_template("sign_in.html", problem="Too many tries. Wait five minutes."), 429
        if not self._users.verify(name, request.form.get("password", "")):
            return render_template("sign_in.html", problem="The name or the password is wrong."), 401
        self._throttle.forgive(name)
        session.clear()
        session.update(name=name, credential=_credential(self._users.all()[name]))
        target = request.args.get("next", "/")
        return redirect(target if target[:1] == "/" and target[1:2].isalpha() and target.isprintable() else "/")

    def _sign_out(self) -> ResponseReturnValue:
        session.clear()
        return redirect("/sign-in")
