"""A result in the terminal."""

from ...engine.analyses.result import Result
from ...engine.core.figures import Table
from ...engine.project.project import Project
from .findings import print_findings
from .terminal import print_table, printable


def print_result(project: Project, result: Result, most_tables: int | None = None) -> None:
    print(f"\n== {printable(result.name)}")
    tables = [item for page in result.pages() for item in page.items if isinstance(item, Table)]
    for table in tables[:most_tables]:
        print_table(table)
    print()
    print_findings(project, result, result.findings)
