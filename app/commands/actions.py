"""What each command of the command line does."""

from argparse import Namespace
from pathlib import Path

from ...engine.core.errors import TidewrightError
from ...engine.core.progress import Progress
from ...engine.core.settings import refuse_unknown_keys
from ...engine.outputs import describe
from ...engine.outputs.export import export_result
from ...engine.outputs.report import Thresholds
from ...engine.outputs.script import save_script
from ...engine.project.assessing import AssessmentSettings
from ...engine.project.assessing_rivers import QUESTIONS
from ...engine.project.catalog import tidy_name
from ...engine.project.listing import store_listing
from ...engine.project.project import Project, opened_or_created
from ...engine.records.deployment import Deployment
from ...engine.records.health.check import check_health, check_whole_record
from ...engine.records.overview import overview
from ...engine.records.quantities import usual_quantity
from ...engine.records.setup import Setup
from ...engine.simulate.campaign import write_example_campaign
from ...engine.storage.output_files import check_writable
from .damage import rescue as rescue
from .damage import verify as verify
from .findings import print_findings
from .following import follow as follow
from .keys import APPEND_FIELD, parsed
from .maps import background as background
from .maps import campaign as campaign
from .results import print_result
from .terminal import print_facts, print_table, printable, progress_line


def demo(args: Namespace) -> None:
    with progress_line("Simulating") as progress:
        write_example_campaign(args.project, progress)
    print(f"Wrote the example campaign to {args.project}. All its data are simulated.")
    with Project(args.project, read_only=True) as project:
        for result in project.results.values():
            print_result(project, result, most_tables=1)


def import_(args: Namespace) -> None:
    keys = parsed(args.set)
    append = APPEND_FIELD.convert(keys.pop("append", False))
    name = tidy_name(args.files[0].stem if args.name is None else args.name)
    with opened_or_created(args.project) as project:
        with progress_line("Importing") as progress:
            if name not in project.deployments or project.is_due_again(name, args.files):
                changed = project.import_files(args.files, name, progress=progress, **keys)
            elif append:
                changed = _append(project, name, args.files, keys, progress)
            else:
                raise TidewrightError(
                    f"The name '{name}' is taken in this project. Choose another with --name, "
                    "or add the files to that deployment with --set append=yes."
                )
            checked = [check_whole_record(deployment, progress) for deployment in changed]
        for deployment, health in zip(changed, checked, strict=True):
            print_facts(deployment.name, describe.facts(deployment))
            print_findings(project, deployment, health.findings)
        if not changed:
            print(f"{name} has these files already. Nothing was added.")
        store_listing(project)


def _append(
    project: Project, name: str, files: list[Path], keys: dict, progress: Progress
) -> list[Deployment]:
    """The command that began a deployment can be repeated, but cannot change its setup."""
    setup = project.deployment(name).setup
    for key in [key for key in keys if key in Setup.key_names()]:
        if setup.changed({key: keys.pop(key)}) != setup:
            raise TidewrightError(
                f"Appending keeps the setup of {name}, which has another {key}. Leave it out, "
                "or change it with tidewright qc."
            )
    return project.add_files(name, files, progress=progress, **keys)


def qc(args: Namespace) -> None:
    keys = parsed(args.set)
    setup = {key: keys.pop(key) for key in Setup.key_names() if key in keys}
    preset = keys.pop("preset", None)
    changes = setup or keys or preset or args.recipe
    with Project(args.project, read_only=not changes) as project:
        deployment = project.set_setup_and_qc(args.name, setup, keys, preset, args.recipe)
        with progress_line("Checking") as progress:
            whole = overview(deployment, usual_quantity(deployment), progress)
        print_table(describe.qc_table(deployment, whole.tally))
        health = check_health(deployment, whole)
        print(f"\nHealth: {printable(health.answer)}")
        print_findings(project, deployment, health.findings)


def split(args: Namespace) -> None:
    with Project(args.project) as project:
        for name, selection in project.split(args.name, args.at).items():
            print(f"{name}: {selection.describe()}")
        print('Analyse one with --set "selection=Part 1".')


def run(args: Namespace) -> None:
    keys = parsed(args.set)
    with Project(args.project) as project:
        if args.out:
            check_writable(args.out)
        with progress_line("Computing") as progress:
            result = project.run(args.analysis, *args.names, progress=progress, **keys)
        if args.out and args.out.suffix.lower() == ".py":
            save_script(result, project, args.out)
        elif args.out:
            export_result(result, args.out)
        print_result(project, result)


def export(args: Namespace) -> None:
    with Project(args.project, read_only=True) as project:
        with progress_line("Exporting") as progress:
            keys = parsed(args.set)
            project.export(args.name, args.file, qc=not args.no_qc, progress=progress, **keys)
            deployment = project.deployment(args.name)
            health = check_whole_record(deployment, progress)
        print(f"Wrote {args.file}.")
        print_findings(project, deployment, health.findings)


def assess(args: Namespace) -> None:
    from ..report import save_assessment

    keys = parsed(args.set)
    known = *AssessmentSettings.fields(), *QUESTIONS, *Setup.fields(), *Thresholds.fields()
    refuse_unknown_keys(keys, dict.fromkeys(field.key for field in known))
    keys |= {"title": args.title, "appendix": args.appendix}
    with Project(args.project) as project:
        with progress_line("Assessing") as progress:
            done = save_assessment(project, args.name, args.file, progress=progress, **keys)
        for result in done.results:
            print_result(project, result, most_tables=0)
    if done.skipped:
        print_facts("Not assessed", done.skipped)
    print(f"\nWrote {args.file}.")


def report(args: Namespace) -> None:
    from ..report import save_report

    refuse_unknown_keys(keys := parsed(args.set), Thresholds.key_names())
    with Project(args.project, read_only=True) as project, progress_line("Reporting") as progress:
        save_report(
            project,
            args.file,
            title=args.title,
            deployments=args.deployment,
            results=args.result,
            appendix=args.appendix,
            stale=args.stale,
            progress=progress,
            **keys,
        )
    print(f"Wrote {args.file}.")
