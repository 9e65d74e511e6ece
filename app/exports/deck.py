"""A PowerPoint deck whose charts are native, so that they can be edited."""

import io
import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

import xlsxwriter
from pptx import Presentation
from pptx.chart.data import CategoryChartData
from pptx.dml.color import RGBColor
from pptx.enum.chart import XL_CHART_TYPE, XL_LEGEND_POSITION, XL_TICK_LABEL_POSITION
from pptx.enum.text import MSO_ANCHOR, PP_ALIGN
from pptx.oxml.ns import qn
from pptx.oxml.xmlchemy import OxmlElement
from pptx.util import Inches, Pt

from app import palette, words
from app.blocks import Chart, DataTable, Figures
from app.exports.data import TEXT_STAYS_TEXT, footnote
from app.exports.pictures import cells, column_shares
from app.pages.briefing import Slide

Box = tuple[float, float, float, float]  # left, top, width and height in inches
_LEFT, _WIDTH = 0.6, 12.13
_TITLE_ONLY, _MOST_TICKS = 5, 15
_FONT = "Arial"  # present everywhere, so that text takes the room that it was given
_NUMBER_FORMATS = {"~s": '[>=1000000]0.0,,"M";[>=1000]0,"k";0', ".0%": "0%"}


def _clean(text: str) -> str:
    """XML has no way to write control characters."""
    return re.sub(r"[\x00-\x09\x0b-\x1f]", " ", text)


def _rgb(colour: str) -> RGBColor:
    return RGBColor.from_string(colour.removeprefix("#"))


class _ChartData(CategoryChartData):
    @property
    def xlsx_blob(self) -> bytes:
        """The workbook behind a chart. The library's own would take a firm named "=1+1" for a formula."""
        content = io.BytesIO()
        with xlsxwriter.Workbook(content, TEXT_STAYS_TEXT) as book:
            sheet = book.add_worksheet()
            for row, category in enumerate(self.categories, start=1):
                sheet.write_string(row, 0, category.label)
            for column, series in enumerate(self, start=1):
                sheet.write_string(0, column, series.name)
                sheet.write_column(1, column, series.values)
        return content.getvalue()


def _write(
    frame: Any, lines: Sequence[str], size: float, colour: str = palette.INK, *, bold: bool = False, gap: float = 0
) -> None:
    frame.word_wrap = True
    for index, line in enumerate(lines):
        paragraph = frame.add_paragraph() if index else frame.paragraphs[0]
        run = paragraph.add_run()
        run.text, paragraph.alignment, paragraph.space_after = _clean(line), PP_ALIGN.LEFT, Pt(gap)
        run.font.name = _FONT
        run.font.size, run.font.bold, run.font.color.rgb = Pt(size), bold, _rgb(colour)


def _text(slide: Any, box: Box, lines: Sequence[str], size: float, colour: str = palette.INK, **style: Any) -> None:
    _write(slide.shapes.add_textbox(*map(Inches, box)).text_frame, lines, size, colour, **style)


def _categories(chart: Chart) -> list[str]:
    places = chart.series[0].y if chart.horizontal else chart.series[0].x
    if chart.x.kind != "date":
        return [_clean(str(place)) for place in places]
    one_day = places[0][:10] == places[-1][:10] and len(places[0]) > 10
    return [
        place[11:]
        if one_day
        else words.moment(place)
        if len(place) > 10
        else words.day_name(place)
        if len(place) > 7
        else place
        for place in places
    ]


def _chart(slide: Any, chart: Chart, box: Box) -> None:
    data, lines = _ChartData(), chart.series[0].kind == "line"
    data.categories = _categories(chart)
    for series in chart.series:
        data.add_series(
            series.name,
            [None if math.isnan(value) else value for value in (series.x if chart.horizontal else series.y)],
        )
    bars = (
        XL_CHART_TYPE.BAR_CLUSTERED
        if chart.horizontal
        else XL_CHART_TYPE.COLUMN_STACKED
        if chart.stacked
        else XL_CHART_TYPE.COLUMN_CLUSTERED
    )
    line = XL_CHART_TYPE.LINE if len(data.categories) > 1 else XL_CHART_TYPE.LINE_MARKERS
    native = slide.shapes.add_chart(line if lines else bars, *map(Inches, box), data).chart
    native.font.name = _FONT
    native.font.size, native.has_title, native.has_legend = Pt(12), True, len(chart.series) > 1
    _write(native.chart_title.text_frame, [chart.title], 14, bold=True)
    if native.has_legend:
        native.legend.position, native.legend.include_in_layout = XL_LEGEND_POSITION.BOTTOM, False
    values, places = (chart.x, chart.y) if chart.horizontal else (chart.y, chart.x)
    labelled = chart.series[0].labels is not None
    number_format = _NUMBER_FORMATS.get(values.format or "", "General")
    native.value_axis.major_gridlines.format.line.color.rgb = _rgb(palette.FAINT)
    native.value_axis.tick_labels.number_format, native.value_axis.tick_labels.number_format_is_linked = (
        number_format,
        False,
    )
    native.category_axis.reverse_order, native.category_axis.tick_label_position = (
        chart.horizontal,
        XL_TICK_LABEL_POSITION.LOW,
    )
    if labelled:  # the labels say it all
        native.value_axis.visible, native.value_axis.has_major_gridlines = False, False
    for axis, spec in ((native.value_axis, values), (native.category_axis, places)):
        if spec.title and not labelled:
            _write(axis.axis_title.text_frame, [spec.title], 12)
    if len(data.categories) > _MOST_TICKS:  # python-pptx has no property for this
        skip = OxmlElement("c:tickLblSkip")
        skip.set("val", str(math.ceil(len(data.categories) / _MOST_TICKS)))
        native.category_axis._element.find(qn("c:noMultiLvlLbl")).addprevious(skip)
    plot = native.plots[0]
    plot.vary_by_categories = False
    if not lines:
        plot.gap_width = 45
    if labelled:
        plot.has_data_labels = True
        plot.data_labels.number_format = {"~s": "€#,##0", ".0%": "0.0%"}.get(values.format or "", "0.000")
        plot.data_labels.number_format_is_linked, plot.data_labels.show_value = False, True
    for drawn, series in zip(plot.series, chart.series, strict=True):
        if lines:
            drawn.smooth, drawn.format.line.width, drawn.format.line.color.rgb = False, Pt(2), _rgb(str(series.colour))
            continue
        drawn.invert_if_negative = False
        fills = (
            [(drawn, series.colour)]
            if isinstance(series.colour, str)
            else zip(drawn.points, series.colour, strict=True)
        )
        for shape, colour in fills:
            shape.format.fill.solid()
            shape.format.fill.fore_color.rgb = _rgb(colour)


def _table(slide: Any, grid: DataTable, box: Box) -> None:
    headers, rows = list(grid.data.columns), cells(grid, 6)
    table = slide.shapes.add_table(len(rows) + 1, len(headers), *map(Inches, (*box[:3], 0.5 * (len(rows) + 1)))).table
    for column, share in zip(table.columns, column_shares(headers, rows), strict=True):
        column.width = Inches(box[2] * share)
    for at, row in enumerate((headers, *rows)):
        for position, text in enumerate(row):
            cell = table.cell(at, position)
            _write(cell.text_frame, [text], 12 if len(text) > 60 else 14, palette.INK if at else "#ffffff", bold=not at)
            cell.vertical_anchor = MSO_ANCHOR.MIDDLE
            cell.fill.solid()
            cell.fill.fore_color.rgb = _rgb(palette.ACTUAL if not at else "#f4f6f8" if at % 2 else "#ffffff")
            if headers[position] in grid.formats:
                cell.text_frame.paragraphs[0].alignment = PP_ALIGN.RIGHT


def _figures(slide: Any, figures: Figures, box: Box) -> None:
    width = box[2] / len(figures.items)
    for position, item in enumerate(figures.items):
        left, top = box[0] + position * width, box[1] + 1.2
        _text(slide, (left, top, width, 0.4), [item.label], 16, palette.MUTED)
        _text(slide, (left, top + 0.4, width, 0.6), [item.value], 22, palette.ACTUAL, bold=True)
        _text(slide, (left, top + 1.0, width - 0.2, 0.7), [item.detail], 14, palette.MUTED)


def _titled(presentation: Any, title: str, box: Box, size: float) -> Any:
    slide = presentation.slides.add_slide(presentation.slide_layouts[_TITLE_ONLY])
    shape = slide.shapes.title
    shape.left, shape.top, shape.width, shape.height = map(Inches, box)
    _write(shape.text_frame, [title], size, palette.ACTUAL, bold=True)
    return slide


def deck(title: str, slides: Sequence[Slide], about: Mapping[str, str]) -> bytes:
    presentation = Presentation()
    presentation.slide_width, presentation.slide_height = Inches(13.333), Inches(7.5)
    properties = presentation.core_properties
    properties.title, properties.author, properties.last_modified_by, properties.comments = (
        title,
        "Bidscope",
        "Bidscope",
        "",
    )
    cover = _titled(presentation, title, (_LEFT, 2.2, _WIDTH, 1.4), 36)
    _text(cover, (_LEFT, 3.7, _WIDTH, 1.4), [about["Range"], f"Source: {about['Source']}"], 22, palette.MUTED, gap=6)
    for content in slides:
        slide = _titled(
            presentation, content.headline, (_LEFT, 0.3, _WIDTH, 0.9), 26 if len(content.headline) < 66 else 21
        )
        drawn = any(not isinstance(exhibit, Figures) for exhibit in content.exhibits)
        size = 15 if drawn or len(content.sentences) > 6 else 19
        _text(
            slide,
            (_LEFT, 1.25, _WIDTH, 0.85 if drawn else 1.8 if content.exhibits else 5.4),
            content.sentences,
            size,
            gap=2 if drawn else 10,
        )
        for position, exhibit in enumerate(content.exhibits):
            width = _WIDTH / len(content.exhibits)
            box = (_LEFT + position * width, 2.15, width, 4.6)
            {Chart: _chart, DataTable: _table, Figures: _figures}[type(exhibit)](slide, exhibit, box)  # type: ignore[operator]
        _text(slide, (_LEFT, 6.8, _WIDTH, 0.6), footnote(about).split("\n"), 9, palette.MUTED)
    content_bytes = io.BytesIO()
    presentation.save(content_bytes)
    return content_bytes.getvalue()
