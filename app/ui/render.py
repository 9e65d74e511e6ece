"""From blocks to Dash components."""

import json
from collections.abc import Sequence
from typing import Any

import dash_ag_grid as dag
import pandas as pd
from dash import dcc, html
from dash.development.base_component import Component

from app.blocks import Block, Chart, DataTable, Figures, Form, Heading, Notice, Toolbar
from app.context import Context
from app.exports.data import file_stem, footnote
from app.ui.controls import toolbar
from app.ui.figures import plotly_figure, text

_PLOT_CONFIG: Any = {
    "displaylogo": False,
    "displayModeBar": False,
    "doubleClick": "autosize",
    "showTips": False,
    "responsive": True,
}
_LONG_TEXT = 62


def _actions(block: Chart | DataTable, context: Context, section: str) -> html.Div:
    view = context.view

    def download(label: str, extension: str) -> Component:
        described: dict[str, Any] = {"aria-label": f"{label}: {block.title}"}
        if isinstance(block, Chart) and extension in ("png", "svg"):  # drawn by the browser, as zoomed
            return html.Button(label, **{"data-image": extension, **described})
        return html.A(
            label, href=f"/download/{view.page}/{section}/{block.id}.{extension}?{view.query}", download="", **described
        )

    method = [html.A("Method", href=f"/methods#{block.method}", target="_blank")] * bool(block.method)
    return html.Div(
        [
            *method,
            *(
                download(label, extension)
                for label, extension in (("PNG", "png"), ("SVG", "svg"), ("CSV", "csv"), ("Excel", "xlsx"))
            ),
        ],
        className="actions",
    )


def _card(block: Chart | DataTable, content: Component, context: Context, section: str) -> html.Figure:
    head = html.Div([html.H3(block.title), _actions(block, context, section)], className="card-head")
    caption = [html.Figcaption(block.caption, className="caption")] * bool(block.caption)
    marks: dict[str, Any] = {"data-block": block.id}
    return html.Figure([head, content, *caption], className="card wide" if block.wide else "card", **marks)


def _chart(chart: Chart, context: Context, section: str) -> Component:
    large = context.view.flag("present")
    figure, about = plotly_figure(chart, large=large), context.provenance(chart.period)
    figure["layout"]["meta"] = {
        "title": text(chart.title),
        "footnote": text(footnote(about)),
        "file": file_stem(chart, about),
    }
    height = {"height": round(chart.height * (1.35 if large else 1))}
    return dcc.Graph(id={"chart": f"{section}/{chart.id}"}, figure=figure, config=_PLOT_CONFIG, style=height)


def _column(grid: DataTable, position: int, filters: bool) -> dict[str, Any]:
    header, values = grid.data.columns[position], grid.data.iloc[:, position]
    column: dict[str, Any] = {"field": f"c{position}", "headerName": header, "editable": header in grid.editable}
    least = round(7.8 * max(map(len, header.split()), default=0)) + 28 + 18 * filters
    classes = ["editable"] * (header in grid.editable)
    if pd.api.types.is_bool_dtype(values):
        column |= {
            "cellDataType": False,
            "valueGetter": {"function": f"yesOrNo(params.data.c{position})"},
            "minWidth": least,
        }
    elif pd.api.types.is_numeric_dtype(values):
        classes.append("ag-right-aligned-cell")  # a class of our own would replace the type's
        column |= {
            "type": "rightAligned",
            "cellDataType": "number",
            "minWidth": max(
                least,
                8 * len(format(values.abs().max(), grid.formats.get(header, ",g").replace("d", ".0f"))) + 32
                if values.notna().any()
                else 0,
            ),
        }
        if header in grid.formats:
            column["valueFormatter"] = {"function": f"formatted(params.value, {json.dumps(grid.formats[header])})"}
    else:
        is_name = header in ("Firm", "Operator as filed")
        longest = max(map(len, map(str, values.dropna().unique().tolist())), default=0)
        column |= {
            "cellDataType": False,
            "minWidth": max(least, min(9 * longest + 28, 180 if longest <= _LONG_TEXT or is_name else 240)),
            "flex": 1 + min(longest, 150) / 22,
        }
        if longest > _LONG_TEXT and not is_name:
            classes.append("long-text")
            column |= {"wrapText": True, "autoHeight": True}
        if longest > 20:
            column["tooltipField"] = f"c{position}"
        if filters:
            column["filter"] = "agTextColumnFilter"
    return column | {"cellClass": classes} | ({"cellRenderer": "LinkCell"} if position == 0 and grid.links else {})


def _grid(grid: DataTable) -> Component:
    data = grid.data.set_axis([f"c{position}" for position in range(grid.data.shape[1])], axis=1).reset_index(drop=True)
    data = data.assign(row=data.index) if grid.editable else data.assign(link=grid.links) if grid.links else data
    paged, filters = len(data) > grid.rows_shown, grid.filters or len(data) > 200
    options = {
        "domLayout": "autoHeight",
        "pagination": paged,
        "paginationPageSize": grid.rows_shown,
        "paginationPageSizeSelector": False,
        "rowHeight": 32,
        "enableCellTextSelection": True,
        "ensureDomOrder": True,
        "singleClickEdit": True,
        "stopEditingWhenCellsLoseFocus": True,
        "suppressColumnVirtualisation": True,
        "overlayNoRowsTemplate": None,
        "animateRows": False,
    }
    return dag.AgGrid(
        **({"id": {"editable": grid.id}} if grid.editable else {}),
        rowData=json.loads(data.to_json(orient="records", date_format="iso")),
        columnDefs=[_column(grid, position, filters) for position in range(grid.data.shape[1])],
        defaultColDef={
            "flex": 1,
            "filter": filters,
            "floatingFilter": filters,
            "wrapHeaderText": True,
            "autoHeaderHeight": True,
            "suppressHeaderFilterButton": True,
        },
        dashGridOptions={name: value for name, value in options.items() if value is not None},
        style={"height": None},
        className="grid",
    )


def notice(block: Notice) -> html.Div:
    shown = 24 if block.kind == "report" else 3
    lines: list[Component] = [html.P(line) for line in block.lines[:shown]]
    if more := block.lines[shown:]:
        lines.append(html.Details([html.Summary(f"{len(more)} more"), *map(html.P, more)]))
    return html.Div(lines, className=f"notice {block.kind} wide", role="alert" if block.kind == "error" else "note")


def render(blocks: Sequence[Block], context: Context, section: str) -> list[Component]:
    components: list[Component] = []
    for block in blocks:
        match block:
            case Chart():
                components.append(_card(block, _chart(block, context, section), context, section))
            case DataTable():
                components.append(_card(block, _grid(block), context, section))
            case Figures():
                figures = [
                    html.Div(
                        [
                            html.Dt(item.label),
                            html.Dd(item.value, className="value long" if len(item.value) > 17 else "value"),
                            html.Dd(item.detail, className="caption"),
                        ]
                    )
                    for item in block.items
                ]
                components.append(html.Dl(figures, className="figures wide"))
            case Heading():
                components.append(html.H2([block.text, html.Small(block.detail)], className="wide"))
            case Notice():
                components.append(notice(block))
            case Toolbar():
                components.append(toolbar(block, context.view, section))
            case Form():
                components.append(html.Div(block.content, className="form wide"))
    return components
