"""`dbtsim export`."""

import argparse

from dbtsim_app.cli import common
from dbtsim_core.formats.export import bngl_text, export_cautions


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_model_arguments(parser)
    common.add_output_argument(parser, "to this .bngl file")


def main(args: argparse.Namespace) -> None:
    common.check_suffix("export", args.output, common.MODEL)
    common.check_distinct(common.model_file(args), args.output)
    model = common.model_from(args)
    text = bngl_text(model)
    with common.output(args.output) as out:
        common.tell_notes(model, export_cautions(model))
        out.write(text)
