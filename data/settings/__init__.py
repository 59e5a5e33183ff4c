"""hazardline.toml, with a default for everything."""

from . import core, operations
from .bonds import CallSettings, ProxySettings
from .chen_filipovic import ChenFilipovicSettings
from .counterparty import CounterpartySettings
from .intensity import IntensitySettings
from .pools import PoolsSettings
from .rating import RatingSettings
from .risk import RiskSettings
from .scenarios import ScenarioSettings
from .section import Section
from .sources import Source
from .structural import StructuralSettings

OPERATIONAL = {"schedule", "notify", "cluster"}
"""Sections that say when and where a run is made. They move no number, and are not published."""


class Settings(Section):
    """All of a workspace's settings."""

    run: core.RunSettings = core.RunSettings()
    schedule: operations.ScheduleSettings = operations.ScheduleSettings()
    notify: operations.NotifySettings = operations.NotifySettings()
    cluster: operations.ClusterSettings = operations.ClusterSettings()
    curves: core.CurveSettings = core.CurveSettings()
    cds: core.CdsSettings = core.CdsSettings()
    staleness: core.StalenessSettings = core.StalenessSettings()
    checks: core.CheckSettings = core.CheckSettings()
    limits: core.LimitSettings = core.LimitSettings()
    intensity: IntensitySettings = IntensitySettings()
    calls: CallSettings = CallSettings()
    proxy: ProxySettings = ProxySettings()
    structural: StructuralSettings = StructuralSettings()
    rating: RatingSettings = RatingSettings()
    pools: PoolsSettings = PoolsSettings()
    counterparty: CounterpartySettings = CounterpartySettings()
    chen_filipovic: ChenFilipovicSettings = ChenFilipovicSettings()
    risk: RiskSettings = RiskSettings()
    scenarios: ScenarioSettings = ScenarioSettings()
    sources: tuple[Source, ...] = ()
