"""The Word document of a case file: the evidence, and questions for the firm."""

import io
from collections.abc import Iterator, Mapping
from dataclasses import replace

import docx
from docx.document import Document
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Cm, Pt, RGBColor

from analytics.casework import Evidence
from app import palette, words
from app.blocks import Block, Chart, DataTable, Heading, Text
from app.context import SIMULATED, Context
from app.exports.pictures import cells, chart_png
from app.language import _, current, translated
from app.pages.case_conduct import ABOVE_COST, MISSING_CAPACITY, SCREEN_ONLY, case_figures
from app.pages.case_effects import assumed_values, evidence_blocks, periods_grid
from app.safe_text import printable

_TEXT_WIDTH_CM = 17.0
_MOST_ROWS, _MOST_UNITS_NAMED = 12, 8
_PROOFING = {"en": "en-GB", "it": "it-IT"}


def _questions(evidence: Evidence) -> Iterator[str]:
    names = evidence.units["unit"].unique().tolist()
    units = words.listed(names) if len(names) <= _MOST_UNITS_NAMED else _("the units listed above")
    worst = evidence.periods.loc[evidence.periods["euros"].idxmax()]
    example = {"time": words.moment(worst["start"]), "mw": worst["mw"], "price": words.price(worst["price"])}
    if evidence.extent.grade == MISSING_CAPACITY:
        yield _("Why did {units} offer less than usual in the periods listed in the workbook?", units=units)
        yield _(
            "On {time}, {mw:,.0f} MW were not offered while the price was {price}. Who decided that, and why?",
            **example,
        )
    else:
        yield _("How were the offers of {units} priced in the periods listed in the workbook?", units=units)
        yield _(
            "On {time}, {mw:,.0f} MW were offered at {offer} on average, against a reference of {reference}. What"
            " accounts for the difference?",
            offer=words.price(worst["offer"]),
            reference=words.price(worst["reference"]),
            **example,
        )
    if evidence.extent.grade == ABOVE_COST or assumed_values(evidence):
        yield _(
            "What were each unit's efficiency, fuel and carbon prices, other running costs, start-up cost and least"
            " hours of running on those days? Please attach the records."
        )
    else:
        yield _("What were each unit's costs, or the value of its water, and what had changed since the weeks before?")
    yield _("Was any of these units unavailable or technically limited? If so, when and where was that disclosed?")
    yield _("Was any of this capacity committed to, or kept for, another market or a contract?")
    yield _("What were your forward sales, and your own purchases, in those periods?")


def _new_document(title: str) -> Document:
    document = docx.Document()
    page = document.sections[0]
    page.page_width, page.page_height = Cm(21), Cm(29.7)
    page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Cm(2)
    for name, size in (("Normal", 10), ("Title", 22), ("Heading 1", 13), ("Caption", 9.5)):
        font = document.styles[name].font
        font.name, font.size = "Arial", Pt(size)
        if name != "Normal":
            font.color.rgb = RGBColor.from_string(palette.ACTUAL[1:].upper())
    document.styles["Normal"].paragraph_format.space_after = Pt(6)
    document.styles["Caption"].paragraph_format.keep_with_next = True
    document.styles["Caption"].paragraph_format.space_before = Pt(8)
    for proofing in document.styles.element.iter(qn("w:lang")):
        proofing.set(qn("w:val"), _PROOFING[current().language])
    properties = document.core_properties
    properties.title, properties.author, properties.comments = title, "Bidscope", ""
    footer, number = page.footer.paragraphs[0], OxmlElement("w:fldSimple")
    footer.text = f"{title} · "
    number.set(qn("w:instr"), "PAGE")
    footer._p.append(number)
    return document


def _add_small_print(document: Document, text: str) -> None:
    paragraph = document.add_paragraph()
    paragraph.paragraph_format.space_before = Pt(3)
    font = paragraph.add_run(printable(text)).font
    font.size, font.color.rgb = Pt(8.5), RGBColor.from_string(palette.MUTED[1:].upper())


def _characters_needed(header: str, texts: list[str]) -> int:
    """No word or number is broken. A cell's margins take about three characters."""
    longest_word = max(len(word) for text in (header, *texts) for word in text.split() or [""])
    return max(longest_word, min(max(map(len, texts)), 17)) + 3


def _add_table(document: Document, grid: DataTable) -> None:
    headers, body = [printable(str(header)) for header in grid.data.columns], cells(grid, len(grid.data))
    table = document.add_table(0, len(headers), "Light List Accent 1")
    table.autofit = False
    needs = [_characters_needed(header, [row[at] for row in body]) for at, header in enumerate(headers)]
    for column, need in zip(table.columns, needs, strict=True):
        column.width = Cm(_TEXT_WIDTH_CM * need / sum(needs))
    for texts in (headers, *body):
        for cell, text, dtype in zip(table.add_row().cells, texts, grid.data.dtypes, strict=True):
            paragraph = cell.paragraphs[0]
            font = paragraph.add_run(text).font
            font.size, font.bold = Pt(7.5), texts is headers
            paragraph.paragraph_format.space_after = Pt(1)
            paragraph.paragraph_format.keep_with_next = len(body) <= _MOST_ROWS
            if dtype.kind in "iuf":
                paragraph.alignment = WD_ALIGN_PARAGRAPH.RIGHT


def _add_block(document: Document, block: Block) -> None:
    match block:
        case Heading():
            document.add_heading(printable(block.text), 1)
        case Text():
            for line in block.lines:
                document.add_paragraph(printable(line), "List Bullet" if block.bullets else None)
        case Chart():
            document.add_paragraph(printable(block.title), "Caption")
            picture = document.add_picture(io.BytesIO(chart_png(block)), width=Cm(_TEXT_WIDTH_CM))
            picture._inline.docPr.set("descr", printable(block.title))
            if block.caption:
                _add_small_print(document, block.caption)
        case DataTable():
            document.add_paragraph(printable(block.title), "Caption")
            _add_table(document, block)
            _add_small_print(document, block.caption)


def _blocks(context: Context, evidence: Evidence) -> Iterator[Block]:
    """The page's evidence. Its long lists are cut to the costliest periods, since the workbook has them whole."""
    for block in evidence_blocks(context, evidence):
        if not isinstance(block, DataTable) or block.id == "case-units":
            yield block
        elif block.id == "case-periods":
            caption = _("The workbook has every period, and every bid in question.")
            costliest = evidence.periods.nlargest(_MOST_ROWS, "euros")
            yield replace(periods_grid(context, evidence, _("The costliest periods"), costliest), caption=caption)


def case_document(context: Context, case: str, subject: str, evidence: Evidence, about: Mapping[str, str]) -> bytes:
    title = _("Case {case}", case=case)
    document = _new_document(title)
    document.add_heading(printable(f"{title}: {evidence.extent.firm}"), 0)
    document.add_paragraph(printable(subject))
    document.add_paragraph(_(SCREEN_ONLY))
    if context.store.simulated:
        document.add_paragraph(_(SIMULATED))
    for figure in case_figures(evidence).items:
        paragraph = document.add_paragraph(f"{figure.label}: ", "List Bullet")
        paragraph.add_run(figure.value).bold = True
        paragraph.add_run(f" ({figure.detail})")
    for block in _blocks(context, evidence):
        _add_block(document, block)

    document.add_heading(_("Questions for the firm"), 1)
    for question in _questions(evidence):
        document.add_paragraph(printable(question), "List Number")
    document.add_heading(_("How this was computed"), 1)
    document.add_paragraph(
        _(
            "An alert needs two tests. The conduct test sets each offer against the unit's cost, or against its own"
            " earlier offers. The impact test clears the market again with only those offers corrected. The manifest"
            " beside this document has the settings and a hash of every input."
        )
    )
    _add_small_print(document, "\n".join(f"{translated(name)}: {value}" for name, value in about.items()))
    content = io.BytesIO()
    document.save(content)
    return content.getvalue()
