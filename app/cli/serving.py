"""The command that runs the dashboard."""

import os
from pathlib import Path
from typing import Annotated

import typer

from analytics.basics import InputError
from analytics.upkeep import LIMIT_VARIABLE, Store, build_demo, load_profile, trim_results
from app.cli.common import progress_bar, say
from app.resources import home
from app.watch import Watcher

AnyStore = Annotated[
    Path | None, typer.Option("--store", envvar="BIDSCOPE_STORE", help="The store's folder; the demo if left out.")
]
Market = Annotated[
    str | None, typer.Option(envvar="BIDSCOPE_MARKET", help="Create the store for this market if there is none yet.")
]


def opened_store(store: Path | None, market: str | None = None) -> Path:
    if store is not None and market:
        return Store.create(store, load_profile(market)).path
    if store is not None:
        return Store(store).path
    demo = home() / "demo"
    if not (Store.exists(demo) and all(Store(demo).file(table).exists() for table in ("fuel", "plants"))):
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
    watch: Annotated[
        Path | None,
        typer.Option(envvar="BIDSCOPE_WATCH", metavar="FOLDER", help="Import what is dropped in this folder."),
    ] = None,
    results_limit: Annotated[
        str | None,
        typer.Option(envvar=LIMIT_VARIABLE, metavar="SIZE", help="The most for results; 10GB by default."),
    ] = None,
) -> None:
    """Run the dashboard."""
    from app.web import server  # Dash takes a second to import, which other commands need not pay
    from app.web.access import Access

    access = Access(host, tuple(allowed_host or ()), tuple(trusted_proxy or ()), proxy_header)
    if watch and store is None:
        raise InputError("--watch needs a --store of your own: the demo takes no real data")
    if results_limit:
        os.environ[LIMIT_VARIABLE] = results_limit  # where the library reads it
    folder = opened_store(store, market)
    trim_results(folder)  # which also refuses a limit that it cannot read
    server.serve(
        folder,
        access,
        port,
        redis,
        lambda address: print(f"Bidscope is at {address}", flush=True),
        work_ahead=store is None,
        watcher=Watcher(watch, folder) if watch else None,
    )
