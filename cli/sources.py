"""`sources`: the publishers whose files are read with no mapping."""

from argparse import Namespace

from ..data.errors import HazardlineError, suggestion
from ..data.reader.publishers import profiles
from .terminal import print_rows, say


def sources(options: Namespace) -> int:
    """List the profiles, or print one as it would stand in hazardline.toml."""
    known = profiles()
    if options.name is None:
        rows = [
            [name, ", ".join(dict.fromkeys(s.table for s in each.sources if s.table)), each.summary]
            for name, each in known.items()
        ]
        print_rows(["profile", "tables", "summary"], rows, options.format)
    elif options.name in known:
        say(known[options.name].text.rstrip())
    else:
        hint = suggestion(options.name, known)
        raise HazardlineError(f'There is no profile "{options.name}". {hint}')
    return 0
