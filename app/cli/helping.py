"""What Typer's commands lack: help without Python's types, and a warning for a repeated flag."""

import re
import sys
from collections import Counter
from typing import Any

from typer.core import TyperCommand

_TYPE = re.compile(r"(?<=[A-Z] )<(str|list\[str\])>")


class PlainCommand(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        _, _, given = self.make_parser(ctx).parse_args(list(args))
        for flag, count in Counter(given).items():
            if count > 1 and not (flag.multiple or getattr(flag, "is_flag", False)):
                warning = f"{flag.opts[0]} is given {count} times, and only the last counts"
                print(f"triclique: warning: {warning}", file=sys.stderr)
        return super().parse_args(ctx, args)

    def get_help(self, ctx: Any) -> str:
        # Typer puts the type behind each argument's name, and has no setting for that.
        return _TYPE.sub(lambda found: " " * len(found[0]), super().get_help(ctx))
