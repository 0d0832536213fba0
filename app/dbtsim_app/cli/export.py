"""`dbtsim export`."""

import argparse

from dbtsim_app.cli import common
from dbtsim_core import InputError
from dbtsim_core.formats.bngl import to_bngl


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_model_arguments(parser)
    common.add_output_argument(parser)


def main(args: argparse.Namespace) -> None:
    if (args.output or "").lower().endswith((".gdat", ".csv")):
        raise InputError(f"export writes a model, not results: use dbtsim run -o {args.output}")
    common.check_distinct(common.model_file(args), args.output)
    model = common.model_from(args)
    text = to_bngl(model)
    with common.output(args.output) as out:
        common.tell_notes(model)
        out.write(text)
