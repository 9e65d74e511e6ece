"""Briefings, and what their files hold."""

import io
import zipfile

from pptx import Presentation

from app.briefing.contents import reported
from app.context import Context
from app.exports.report import write_report
from app.view import View


def report(store, extension, **params):
    return write_report(reported(Context(store, View("report", params))), extension)


def slide_texts(content):
    """Each slide's title, text boxes and tables."""
    slides = Presentation(io.BytesIO(content)).slides
    return [" ".join(slide.element.xpath(".//a:t/text()")) for slide in slides]


def deck_charts(content):
    shapes = [shape for slide in Presentation(io.BytesIO(content)).slides for shape in slide.shapes]
    return {shape.chart.chart_title.text_frame.text: shape.chart for shape in shapes if shape.has_chart}


def all_text(content):
    """Every byte of a file, and of the files zipped inside it."""
    if not zipfile.is_zipfile(io.BytesIO(content)):
        return content.decode(errors="ignore")
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return "".join(all_text(archive.read(name)) for name in archive.namelist())
