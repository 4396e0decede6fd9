"""Whatever users type, a PDF is made, keeps their words, and keeps them inside its margins."""

import io
import subprocess

import pytest
from pypdf import PdfReader

from foundation import pdf
from tests.published import carment_csv
from tests.support import lacking, pdf_text, program
from tests.underwriting.test_cases import opened, step

AWKWARD = {
    "99 newlines": ("Synthetic" + "\n" * 99 + "Name", "Synthetic Name"),
    "a letter on each line": ("x\n" * 99 + "x", "x " * 99 + "x"),
    "control characters": ("Syn\u200bthetic\r\n\t\x07\x1b\x0c\x85\u2028Name", "Synthetic Name"),
    "one long word": ("W" * 200, "W" * 200),
}


def pages(content):
    return [page.extract_text() for page in PdfReader(io.BytesIO(content)).pages]


def squeezed(text):
    return "".join(text.split())


@pytest.mark.parametrize("form", AWKWARD)
def test_a_report_with_awkward_names(admin, actuary, run_on, form):
    name, shown = AWKWARD[form]
    admin.call("PUT", "office/", {"name": name}, 200)
    content = actuary.report_file(run_on(carment_csv(), name=name), "pdf")
    first = squeezed(pages(content)[0])
    assert squeezed(f"{shown} Valuation report {shown} Not signed off") in first
    assert squeezed(f"Valuation {shown} (number") in squeezed(pdf_text(content))


@pytest.mark.parametrize("form", AWKWARD)
def test_a_letter_with_awkward_names_and_addresses(admin, senior, form):
    name, shown = AWKWARD[form]
    address, reference = "y\n" * 249 + "z", "REF\n" + "W" * 36
    admin.call("PUT", "office/", {"name": name, "address": address}, 200)
    path = opened(senior, applicant=name, address=address, reference=reference)
    step(senior, path, "offer")
    found = pages(senior.file(f"{path}letter/"))
    assert squeezed(f"Dear {shown},") in squeezed(found[0])
    assert squeezed(found[0]).replace(",", "").count("y" * 249 + "z") == 2
    assert all(f"·REF{'W' * 36}Page" in squeezed(page) for page in found)


def document(footer=""):
    return pdf.Document(title="", author="", footer=footer)


def test_a_cell_taller_than_a_page_runs_on():
    made = document()
    made.table([["Table", "word " * 3000 + "end"]], [0.27, 0.73], header=False, text_columns=2)
    text = pdf_text(made.finish().getvalue())
    assert (text.count("word"), "end" in text) == (3000, True)


def test_a_section_taller_than_a_page_runs_on():
    made = document()
    with made.section("Long"):
        made.write("word " * 3000 + "end")
    found = pages(made.finish().getvalue())
    assert (len(found) > 1, "".join(found).count("word")) == (True, 3000)


def test_a_vast_note_is_cut_and_says_so():
    made = document()
    made.write("n" * 120_000)
    assert "(100,000 more characters are left out.)" in pdf_text(made.finish().getvalue())


def test_a_footer_stops_short_of_the_page_number():
    made = document("W" * 200 + " · REF-1")
    made.write("Synthetic")
    footer = pages(made.finish().getvalue())[0].splitlines()[-1]
    # At 8 points a W is over 6 points wide, and the line has under 450.
    assert footer.replace(" ", "").endswith("W…·REF-1Page1of1")
    assert footer.count("W") < 75


@pytest.mark.parametrize(
    ("name", "language"), [("山田太郎", "zh"), ("क्षितिज शर्मा", "hi"), ("محمد عبد الله", "ar")]
)
def test_other_scripts_print_in_the_machines_fonts(name, language):
    fc_list = program("fc-list", what="fontconfig")
    if not subprocess.run([fc_list, f":lang={language}"], capture_output=True).stdout:
        lacking(f"a font for {language}")
    made = document()
    made.write(name)
    (page,) = PdfReader(made.finish()).pages
    assert not pdf.unprintable(name)
    assert "U+" not in page.extract_text()
    fonts = [str(font["/BaseFont"]) for font in page["/Resources"]["/Font"].values()]
    assert [font for font in fonts if "SourceSans" not in font]


def test_text_is_never_markup():
    made, text = document(), '#read("layout.typ") $x$ *b* <label> @ref // not a comment'
    made.write(text)
    made.table([[text]], [1], header=False)
    assert pdf_text(made.finish().getvalue()).count(text) == 2
