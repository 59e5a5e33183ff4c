"""A workspace's deployments, for `serve` and for a team's own workers alike."""

import json
from dataclasses import dataclass

from ..data.settings.operations import ScheduleSettings
from ..data.workspace import Workspace

TAG = "hazardline"


@dataclass(frozen=True)
class Deployment:
    """A run beyond `concurrency_limit` waits for its turn."""

    entrypoint: str
    description: str
    concurrency_limit: int = 1


DEPLOYMENTS = {
    "scheduled": Deployment(
        "hazardline.flows.unattended.scheduled",
        "Waits for the day's data, makes up missed days, and publishes the day",
    ),
    "ad-hoc": Deployment("hazardline.flows.daily.daily", "Publishes one day", 2),
    "new-files": Deployment(
        "hazardline.flows.unattended.new_files",
        "Makes up missed days, and publishes the latest day with credit quotes",
    ),
    "range": Deployment("hazardline.flows.backfill.backfill", "Publishes a range of dates"),
    "catch-up": Deployment("hazardline.flows.unattended.catch_up", "Makes up missed days"),
}


def tags_of(schedule: ScheduleSettings) -> list[str]:
    """The product's tag, and the desk's prefix if it has one."""
    return [TAG, *filter(None, [schedule.prefix.strip("-")])]


def prefect_yaml(workspace: Workspace, schedule: ScheduleSettings) -> str:
    """The file for `prefect deploy`. Each value is written as JSON, which YAML reads."""
    folder = json.dumps(str(workspace.root), ensure_ascii=False)
    lines = [
        "# For a team's own Prefect server. `hazardline serve` does not read this file.",
        "#   prefect work-pool create hazardline --type process",
        "#   prefect deploy --all",
        "#   prefect worker start --pool hazardline",
        "name: hazardline",
        "pull:",
        "  - prefect.deployments.steps.set_working_directory:",
        f"      directory: {folder}",
        "deployments:",
    ]
    for name, deployment in DEPLOYMENTS.items():
        cron = {"cron": schedule.cron, "timezone": schedule.timezone}
        fields = {
            **vars(deployment),
            "tags": tags_of(schedule),
            "work_pool": {"name": "hazardline"},
            "schedules": [cron] if name == "scheduled" else [],
        }
        lines += [
            f"  - name: {schedule.prefix}{name}",
            *(f"    {key}: {json.dumps(value)}" for key, value in fields.items()),
            f'    parameters: {{"workspace": {folder}}}',
        ]
    return "\n".join([*lines, ""])
