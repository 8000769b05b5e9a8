"""A result in the terminal."""

import textwrap

from ...engine.analyses.result import Result
from ...engine.core.answers import Answer
from ...engine.core.figures import Table
from ...engine.outputs.wording import verdict_text
from ...engine.project.project import Project
from .findings import print_findings
from .terminal import print_table, printable


def print_result(project: Project, result: Result, most_tables: int | None = None) -> None:
    print(f"\n== {printable(result.name)}")
    pages = result.pages()
    _print_answer(result.answer(pages))
    tables = [item for page in pages for item in page.items if isinstance(item, Table)]
    for table in tables[:most_tables]:
        print_table(table)
    print()
    print_findings(project, result, result.findings)


def _print_answer(answer: Answer) -> None:
    print(f"\n{verdict_text(answer)}")
    if answer.place:
        print(printable(answer.place))
    label_width = max((len(each.label) for each in answer.headlines), default=0)
    text_width = max((len(each.text) for each in answer.headlines), default=0)
    for each in answer.headlines:
        remark = f"Caution: {each.remark}" if each.doubt else each.remark
        line = f"  {each.label:{label_width}}  {each.text:{text_width}}  {remark}"
        print(printable(line.rstrip()))
    for words in filter(None, (answer.warning, answer.caption)):
        print(textwrap.fill(printable(words), 100, initial_indent="  ", subsequent_indent="  "))
