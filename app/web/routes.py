"""The routes beside Dash's own: downloads, uploads, the methods page and the health check."""

import io
import re
import uuid
from functools import cache

from flask import Flask, Response, abort, render_template, request, send_file
from flask.typing import ResponseReturnValue
from markdown_it import MarkdownIt

from analytics.errors import BidscopeError
from analytics.store.store import Store
from app.blocks import Chart, DataTable
from app.context import Context
from app.exports import data, pictures
from app.exports.report import REPORTS, write_report
from app.exports.templates import TEMPLATES
from app.resources import METHODS_PAGE
from app.scenario_url import scenario_of
from app.view import View
from app.web.access import require_editor
from app.web.inbox import MAX_UPLOAD_BYTES
from app.web.site import Site


@cache
def _methods_html() -> str:
    def anchored(heading: re.Match[str]) -> str:
        anchor = re.sub(r"[^a-z0-9 -]", "", heading[2].lower()).replace(" ", "-")
        return f'<h{heading[1]} id="{anchor}">{heading[2]}</h{heading[1]}>'

    page = MarkdownIt("commonmark", {"html": False}).enable("table").render(METHODS_PAGE.read_text(encoding="utf-8"))
    # The other pages of the manual are not served.
    page = re.sub(r'<a href="([\w-]+\.md)[^"]*">(.*?)</a>', r"\2 (<code>docs/\1</code>)", page)
    return re.sub(r"<h(\d)>(.*?)</h\d>", anchored, page)


def _attachment(content: bytes, name: str) -> Response:
    return send_file(io.BytesIO(content), as_attachment=True, download_name=name)


def register(server: Flask, site: Site) -> None:
    def context_for(page: str) -> Context:
        return site.context(site.context(View.parse(page, request.query_string.decode(errors="replace"))).canonical())

    @server.errorhandler(BidscopeError)
    def refuse(error: BidscopeError) -> Response:
        return Response(str(error), 400, mimetype="text/plain")

    @server.get("/health")
    def health() -> ResponseReturnValue:
        return ("ok", 200) if Store.exists(site.default) else ("the store cannot be read", 503)

    @server.get("/methods")
    def methods() -> str:
        return render_template("methods.html", content=_methods_html())

    @server.put("/upload/<batch>")
    def upload(batch: str) -> ResponseReturnValue:
        require_editor()
        request.max_content_length = MAX_UPLOAD_BYTES
        site.uploads.save(batch, request.args.get("name", ""), request.stream)
        return "", 204

    @server.get("/download/template-<name>.csv")
    def template(name: str) -> Response:
        return (
            _attachment(TEMPLATES[name].encode(), f"bidscope-{name}-template.csv") if name in TEMPLATES else abort(404)
        )

    @server.get("/download/scenario.toml")
    def scenario() -> Response:
        return _attachment(scenario_of(context_for("simulator").view).to_toml().encode(), "bidscope-scenario.toml")

    @server.get("/download/report.<extension>")
    def report(extension: str) -> Response:
        if extension not in REPORTS:
            abort(404)
        context = context_for("report")
        return _attachment(
            write_report(context, extension), f"bidscope-report_{context.range[0]}_{context.range[1]}.{extension}"
        )

    @server.get("/download/<page>/<section>/<name>.<extension>")
    def block(page: str, section: str, name: str, extension: str) -> Response:
        context, watcher = context_for(page), uuid.uuid4().hex
        while not (job := site.section(context.view, section, watcher)).wait(5):
            pass
        found = next(
            (block for block in job.result() if isinstance(block, Chart | DataTable) and block.id == name), None
        )
        if found is None:
            abort(404)
        about = context.provenance(found.period)
        if extension == "csv":
            content = data.block_csv(found, about, italian=context.view.get("csv") == "italian")
        elif extension == "xlsx":
            content = data.workbook([data.block_sheet(found, about)])
        elif extension in ("png", "svg") and isinstance(found, DataTable):
            content = pictures.grid_picture(found, data.footnote(about), extension)
        else:
            abort(404)
        return _attachment(content, f"{data.file_stem(found, about)}.{extension}")
