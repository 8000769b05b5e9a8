"""`tidewright info`, which loads the engine only if the project's stored listing is out of date."""

import json
from argparse import Namespace
from pathlib import Path

from ...engine.core.figures import Column, Table
from ...engine.project.stored_listing import Listing, current_listing
from .findings import print_verdict
from .terminal import print_facts, print_table, printable


def info(args: Namespace) -> None:
    path = args.project.absolute()
    listing = current_listing(path) or _listed_afresh(path)
    deployments, results = listing["deployments"], listing["results"]
    if args.json:
        groups = {"deployments": deployments, "results": results}
        print(json.dumps({k: [each["about"] for each in v] for k, v in groups.items()}, indent=2))
        return
    counts = (len(deployments), "deployment"), (len(results), "result")
    print(f"{path.name}: " + ", ".join(f"{n} {word}{'s' * (n != 1)}" for n, word in counts))
    for entry in deployments:
        about, table = entry["about"], entry["corrections"]
        print_facts(about["name"], entry["facts"])
        print_verdict(path, entry)
        if about["corrections"]:
            columns = [Column(*column) for column in table["columns"].items()]
            print_table(Table(table["title"], columns, table["caption"]))
    for entry in results:
        name, changes = entry["about"]["name"], "; ".join(entry["about"]["out_of_date"])
        state = f"out of date: {changes}" if changes else "current"
        print(f"\n{printable(f'{name} ({state})')}")
        print_verdict(path, entry)


def _listed_afresh(path: Path) -> Listing:
    from ...engine.project.listing import listing_of
    from ...engine.project.project import Project

    with Project(path, read_only=True) as project:
        return listing_of(project)
