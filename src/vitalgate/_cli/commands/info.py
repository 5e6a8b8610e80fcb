"""`vitalgate info`."""

from pathlib import Path
from typing import Annotated

import typer

from vitalgate._cli.options import Rate, Unit


def command(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Recordings to describe.")],
    rate: Rate = None,
    unit: Unit = None,
) -> None:
    """Show what is understood of a recording: format, length, channels, rates and units."""
    from vitalgate._cli.messages import naming, print_error, print_warning, shown_path
    from vitalgate._errors import InputError
    from vitalgate._sources.files import open_recording
    from vitalgate._sources.files.description import describe
    from vitalgate._text import printable

    has_failed = False
    for path in files:
        name = shown_path(path) if len(files) > 1 else path.name
        try:
            source = open_recording(path, rate_hz=rate, unit=unit)
            lines = [name, *describe(source)]
        except InputError as error:
            print_error(naming(name, path, str(error)))
            has_failed = True
            continue
        print("\n".join(map(printable, lines)), end="\n\n" if len(files) > 1 else "\n", flush=True)
        for warning in source.warnings:
            print_warning(f"{name}: {warning}")
    if has_failed:
        raise typer.Exit(1)
