"""`init` and `demo`: make a workspace."""

import json
from argparse import Namespace
from pathlib import Path

from ..data.errors import HazardlineError
from ..data.inputs import INPUTS
from ..data.settings.toml_file import commented_defaults, load_settings
from ..data.versions import version_paths
from ..data.workspace import Workspace, require_outside_workspaces
from ..flows.deployment_list import prefect_yaml
from .terminal import say

_FEWEST_NAMES = 10


def init(options: Namespace) -> int:
    """Whatever is there already is kept."""
    workspace = Workspace(Path(options.workspace or ".").resolve())
    require_outside_workspaces(workspace.root)
    _lay_out(workspace)
    if not (deployments := workspace.root / "prefect.yaml").exists():
        schedule = load_settings(workspace.settings_file).schedule
        deployments.write_text(prefect_yaml(workspace, schedule), "utf-8")
    say(
        f"{workspace.root} is a workspace.",
        "  inbox/           put your files here, then: hazardline run",
        "  templates/       a blank file for each table",
        "  hazardline.toml  every setting, with its default",
        "  expectations/    put your own rules here, as TABLE.json",
        "  prefect.yaml     deployments, if you have a Prefect server of your own",
    )
    return 0


def demo(options: Namespace) -> int:
    """Never mixes made-up data into a folder that holds anything else."""
    from ..data.sample import write_sample
    from ..data.sample.world import World
    from .running import run_day

    if options.names < _FEWEST_NAMES:
        raise HazardlineError(
            f"--names must be at least {_FEWEST_NAMES}, to fill the demo's baskets and ratings."
        )
    workspace = Workspace(Path(options.workspace or "demo").resolve())
    require_outside_workspaces(workspace.root)
    marker = workspace.state / "demo.json"
    recipe = json.dumps([options.names, options.positions, options.seed])
    if marker.exists() and marker.read_text("utf-8") != recipe:
        raise HazardlineError(
            f"{workspace.root} holds a demo of another size or seed. Delete it, or name a new "
            "folder with --workspace."
        )
    if not marker.exists() and workspace.root.exists() and any(workspace.root.iterdir()):
        raise HazardlineError(
            f"{workspace.root} is not empty, and synthetic data must not mix with yours. Name a "
            "new folder with --workspace."
        )
    workspace.state.mkdir(parents=True, exist_ok=True)
    marker.write_text(recipe, "utf-8")
    say(f"Synthetic data: {options.names:,} made-up firms and a made-up book, in {workspace.root}")
    world = World(options.names, options.positions or options.names, seed=options.seed)
    if not any(workspace.inbox.glob("*")):
        write_sample(workspace, world)
    _lay_out(workspace)
    run_day(workspace, None, None, first=None if version_paths(workspace) else world.today(-2))
    return 0


def _lay_out(workspace: Workspace) -> None:
    templates = workspace.root / "templates"
    for folder in (workspace.inbox, workspace.expectations, templates):
        folder.mkdir(parents=True, exist_ok=True)
    files = {templates / f"{name}.csv": ",".join(t.names) + "\n" for name, t in INPUTS.items()}
    for path, content in {**files, workspace.settings_file: commented_defaults()}.items():
        if not path.exists():
            path.write_text(content, "utf-8")
