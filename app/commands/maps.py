"""The commands for the campaign as a whole, and for the backgrounds of its maps."""

from argparse import Namespace

from ...engine.core.errors import NeedsAnswer, TidewrightError
from ...engine.outputs.views.campaign import campaign_of
from ...engine.project.project import Project
from .terminal import print_table, printable, progress_line


def campaign(args: Namespace) -> None:
    with Project(args.project, read_only=True) as project:
        with progress_line("Checking") as progress:
            if args.out:
                project.export_map(args.out)
            table = campaign_of(project, progress=progress).table
        print_table(table)
        if args.out:
            print(f"Wrote {args.out}.")


def background(args: Namespace) -> None:
    if (args.name or args.crs) and not args.add:
        raise TidewrightError("--name and --crs describe a file to add. Give it with --add.")
    changes = args.add or args.show or args.hide or args.remove
    with Project(args.project, read_only=not changes) as project:
        backgrounds = project.backgrounds
        if args.add:
            try:
                with progress_line("Reading") as progress:
                    backgrounds.add(args.add, args.name, crs=args.crs, progress=progress)
            except NeedsAnswer as asked:
                raise TidewrightError(f"{asked.question} Use --crs CODE.") from asked
        elif args.remove:
            backgrounds.remove(args.remove)
        elif changes:
            backgrounds.show(args.show or args.hide, bool(args.show))
        for each in backgrounds:
            print(printable(f"{each.name} ({'shown' if each.shown else 'hidden'}). {each.about}"))
            for caution in each.cautions:
                print(printable(f"  Caution: {caution}"))
