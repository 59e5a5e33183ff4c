"""Publishers' profiles: source mappings, in the format of a desk's own, that ship as data."""

import tomllib
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

from ...settings.sources import Source


@dataclass(frozen=True)
class Profile:
    """One publisher's mappings. `summary` is the first line of their file."""

    name: str
    summary: str
    text: str
    sources: tuple[Source, ...]


@cache
def profiles() -> dict[str, Profile]:
    """Every shipped profile, by name."""
    found = {}
    for path in sorted(files(__name__).iterdir(), key=lambda each: each.name):
        if path.name.endswith(".toml"):
            name, text = path.name.removesuffix(".toml"), path.read_text("utf-8")
            sources = (Source(name=name, **each) for each in tomllib.loads(text)["sources"])
            found[name] = Profile(name, text.partition("\n")[0].lstrip("# "), text, tuple(sources))
    return found


def publishers_of(name: str) -> list[Source]:
    """The shipped mappings whose `file` fits this name."""
    return [each for one in profiles().values() for each in one.sources if each.matches(name)]
