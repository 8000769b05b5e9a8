"""The manual agrees with the program, and with itself."""

import re

from tidewright.app import cli
from tidewright.engine.analyses.registry import ANALYSES
from tidewright.engine.outputs.references import REFERENCES
from tidewright.widgets.window.manual import FOLDER, anchor_of, manual_contents

AUTHOR_AND_YEAR = re.compile(r"\b([A-Z][a-zé]+(?: et al\.)?) \(?((?:19|20)\d\d)\b(?![-–]\d)")


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text("utf-8"), flags=re.S | re.M)


def test_the_generated_pages_are_up_to_date(reference):
    pages = reference.pages()
    stale = [name for name in pages if (reference.DOCS / name).read_text("utf-8") != pages[name]]
    assert not stale, "Write them again with: python3 dev.py docs"


def test_the_reference_gives_each_setting_under_its_analysis(reference):
    sections = reference.pages()["analysis-settings.md"].split("\n## ")[1:]
    keys = {s.split()[0]: re.findall(r"^\| [^|]+ \| `(\w+)` \|", s, re.M) for s in sections}
    assert keys == {name: each.settings.key_names() for name, each in ANALYSES.items()}
    assert "| Hub height | `hub_height` | 10 m | 0 to " in sections[0]


def test_the_index_lists_every_page():
    assert {page for _, page in manual_contents() if page} == set(FOLDER.rglob("*.md"))


def test_every_link_reaches_its_heading_and_every_image_is_used(printed):
    anchors = {
        page: {anchor_of(text) for text in re.findall(r"^#+ (.+)", prose(page), re.M)}
        for page in printed.PAGES
    }
    broken, reached = [], set()
    for page in printed.PAGES:
        for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", prose(page)):
            reached.add(target := (page.parent / path).resolve() if path else page)
            if not target.exists() or (anchor and anchor not in anchors[target]):
                broken.append(f"{page.name}: {path}#{anchor}")
    assert broken == []
    assert set((printed.ROOT / "docs" / "images").iterdir()) <= reached


def test_the_bibliography_has_every_work_that_is_cited(printed):
    cited = {
        " ".join(citation)
        for page in printed.PAGES
        if page.name != "bibliography.md"
        for citation in AUTHOR_AND_YEAR.findall(" ".join(prose(page).split()))
    }
    assert len(cited) > 10
    assert [each for each in cited if not any(key.endswith(each) for key in REFERENCES)] == []


def test_every_printed_command_has_real_options_and_keys(printed, capsys):
    parser, names = cli._parser()
    lines = [line for page in printed.PAGES for line in printed.commands_in(page)]
    commands = [line for line in lines if line[0] in names and "--help" not in line]
    assert len(commands) > 40
    for line in commands:
        arguments = parser.parse_args(line)
        if pairs := getattr(arguments, "set", None):
            assert cli.main([*line, "--help"]) == 0
            keys = re.findall(r"^  (\w+) ", capsys.readouterr().out, re.M)
            assert [pair for pair in pairs if pair.partition("=")[0] not in keys] == [], line


def test_the_command_line_page_lists_every_command():
    page = (FOLDER / "command-line.md").read_text("utf-8")
    assert [name for name in cli._parser()[1] if f"`tidewright {name} " not in page] == []
