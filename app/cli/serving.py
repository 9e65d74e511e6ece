"""The commands that run the dashboard and manage its users."""

import sys
from pathlib import Path
from typing import Annotated, Literal

import typer

from analytics.demo.build import build_demo
from analytics.market.profile import load_profile
from analytics.store.store import Store
from app.cli.common import progress_bar, say
from app.resources import home
from app.web.users import Users

AnyStore = Annotated[
    Path | None, typer.Option("--store", envvar="BIDSCOPE_STORE", help="The store's folder; the demo if left out.")
]
Market = Annotated[
    str | None, typer.Option(envvar="BIDSCOPE_MARKET", help="Create the store for this market if there is none yet.")
]
user = typer.Typer(help="Manage who may sign in.", no_args_is_help=True)


def _opened(store: Path | None, market: str | None = None) -> Path:
    if store is not None:
        return (Store.create(store, load_profile(market)) if market else Store(store)).path
    demo = home() / "demo"
    if not (Store.exists(demo) and Store(demo).file("plants").exists()):
        say("Building the simulated demo market")
        with progress_bar() as progress:
            build_demo(demo, progress=progress)
    return demo


def serve(
    store: AnyStore = None,
    host: Annotated[str, typer.Option(help="Any address but loopback requires sign-in.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535)] = 8050,
    market: Market = None,
    allowed_host: Annotated[
        list[str] | None, typer.Option(envvar="BIDSCOPE_ALLOWED_HOSTS", help="A name by which users reach the server.")
    ] = None,
    trusted_proxy: Annotated[
        list[str] | None, typer.Option(envvar="BIDSCOPE_TRUSTED_PROXIES", help="A proxy whose user header is believed.")
    ] = None,
    proxy_header: Annotated[str, typer.Option(envvar="BIDSCOPE_PROXY_HEADER")] = "X-Forwarded-User",
    redis: Annotated[
        str | None, typer.Option(envvar="BIDSCOPE_REDIS_URL", metavar="URL", help="Share the page cache through Redis.")
    ] = None,
) -> None:
    """Run the dashboard."""
    from app.web import server  # Dash takes a second to import, which other commands need not pay
    from app.web.access import Access

    access = Access(host, tuple(allowed_host or ()), tuple(trusted_proxy or ()), proxy_header)
    server.serve(
        _opened(store, market),
        access,
        port,
        redis,
        lambda address: print(f"Bidscope is at {address}", flush=True),
        work_ahead=store is None,
    )


@user.command()
def add(
    name: str,
    store: AnyStore = None,
    role: Annotated[
        Literal["viewer", "editor"], typer.Option(help="Viewers read; editors also change data.")
    ] = "viewer",
    password: Annotated[bool, typer.Option(help="Without one, only a trusted proxy signs this user in.")] = True,
    market: Market = None,
) -> None:
    """Add a user, or change one. The password is asked for, or read from standard input."""
    users, secret = Users(_opened(store, market)), None
    if password:
        secret = (
            typer.prompt("Password", hide_input=True, confirmation_prompt=True, err=True)
            if sys.stdin.isatty()
            else sys.stdin.readline().rstrip("\r\n")
        )
    users.add(name, role, secret)
    say(f"{name} is now a{'n' * (role == 'editor')} {role}")


@user.command()
def remove(name: str, store: AnyStore = None) -> None:
    """Remove a user, and so end their sessions."""
    Users(_opened(store)).remove(name)


@user.command("list")
def list_users(store: AnyStore = None) -> None:
    """List the users and their roles."""
    for name, entry in Users(_opened(store)).all().items():
        print(f"{name}\t{entry['role']}")
