"""`--csv`, for the commands that write tables."""

from argparse import _ActionsContainer


def add_csv_option(parser: _ActionsContainer) -> None:
    parser.add_argument(
        "--csv",
        choices=("comma", "semicolon", "locale"),
        default="comma",
        help="CSV with commas (default), with semicolons and decimal commas, or as this computer's spreadsheet expects",
    )
