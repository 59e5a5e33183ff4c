"""A published version as `Inputs` again, with its models rebuilt from its tables."""

from collections.abc import Sequence
from functools import cache, cached_property

import pandas as pd

from ..calibration.in_memory import InMemory
from ..calibration.inputs import Inputs
from ..calibration.registry import MODELS
from ..calibration.stored import Stored
from ..data.lake import Lake
from ..data.outputs import OUTPUTS
from ..data.outputs.core import FITTED_SUBJECTS
from ..data.parquet import read_frame
from ..data.settings import Settings
from ..data.snapshot import Snapshot
from ..data.versions import Version
from ..data.workspace import Workspace


class _PublishedSnapshot(Snapshot):
    """Its lake is looked up only when history is read, which most uses of a version never do."""

    def __init__(self, workspace: Workspace, version: Version) -> None:
        settings = Settings.model_validate(version.manifest["settings"])
        vars(self).update(as_of=version.as_of, settings=settings, folder=version.inputs)
        vars(self).update(workspace=workspace, version=version)

    @cached_property
    def lake(self) -> Lake:
        return Lake.load(vars(self)["workspace"]).as_recorded(
            vars(self)["version"].manifest["inputs"]
        )


def inputs_of_version(workspace: Workspace, version: Version) -> Inputs:
    """A version from before `fitted_subjects` was published has its models calibrated again."""

    @cache
    def table(name: str) -> pd.DataFrame:
        return read_frame(version.paths_of(name), OUTPUTS[name].columns)

    def read(name: str, model: str | None) -> pd.DataFrame:
        rows = table(name)
        return (rows if model is None else rows[rows["model"] == model]).reset_index(drop=True)

    models: Sequence[str] = [name for name in version.manifest["models"] if name in MODELS]
    stored = Stored(_PublishedSnapshot(workspace, version), models, read)
    if (version.folder / f"{FITTED_SUBJECTS.name}.parquet").exists():
        return stored
    return InMemory(stored, models)
