"""The `follow` command."""

import contextlib
from argparse import Namespace

from ...engine.analyses.registry import analysis_named
from ...engine.analyses.result import Result
from ...engine.core.errors import TidewrightError
from ...engine.project.following import Follower
from ...engine.project.project import Project, opened_or_created
from .findings import print_findings
from .keys import parsed
from .results import print_result
from .terminal import printable


def follow(args: Namespace) -> None:
    if args.run:
        analysis_named(args.run)
    name = args.folder.resolve().name if args.name is None else args.name
    with opened_or_created(args.project) as project:
        follower, said = project.follow(args.folder, name, **parsed(args.set)), ""
        print("Press Ctrl+C to finish.", flush=True)
        with contextlib.suppress(KeyboardInterrupt):
            for changed in follower.watch(args.every, args.idle):
                if follower.status != said:
                    print(printable(said := follower.status), flush=True)
                if changed:
                    _keep_results_up(project, follower, args.run, most_tables=1)
        follower.finish()
        if (deployment := follower.deployment) is None:
            raise TidewrightError(f"No PD0 ensemble was written to {args.folder}.")
        print(printable(f"\nFinished {deployment.name}, with {deployment.samples:,} samples."))
        print_findings(project, deployment, deployment.findings)
        _keep_results_up(project, follower, args.run)


def _keep_results_up(
    project: Project, follower: Follower, analysis: str | None, most_tables: int | None = None
) -> None:
    """Those of the analysis that was asked for, making one if there is none."""
    if not analysis or follower.deployment is None:
        return
    own = [result for result in follower.results() if result.analysis == analysis]
    try:
        results: list[Result] = [project.recompute(result) for result in own]
        for result in results or [project.run(analysis, follower.deployment.name)]:
            print_result(project, result, most_tables)
    except TidewrightError as error:  # usual until the track is long enough
        print(printable(f"No {analysis} result: {error}"))
    print(flush=True)
