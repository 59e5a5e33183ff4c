"""Settings of when and where runs are made, and of who is told."""

from datetime import date
from typing import Literal
from urllib.parse import urlsplit
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import Field, ValidationInfo, field_validator

from .section import Section

Daily = Literal["rates", "cds_quotes", "bond_quotes", "equity_prices", "tranche_quotes"]


class ScheduleSettings(Section):
    """`hazardline serve`."""

    cron: str = "30 18 * * 1-5"
    """When the daily run starts."""
    timezone: str = "America/New_York"
    calendar: Literal["USD", "EUR", "GBP", "JPY", "CHF", "CAD", "AUD", "weekends", "none"] = "USD"
    """No run is made for this market's holidays and weekends. Or "weekends", or "none"."""
    holidays: tuple[date, ...] = ()
    """More days without a run, as in [2025-12-24]."""
    days_behind: int = Field(default=0, ge=0, le=10)
    """The run is for this many business days before it starts: 1 for a run in the morning."""
    wait_for: tuple[Daily, ...] | None = None
    """Tables that must have rows of the day. By default those that had some in the days before."""
    wait_minutes: float = Field(default=60, ge=0, le=1440)
    """How long after its time a scheduled run waits for them."""
    catch_up_days: int = Field(default=30, ge=0, le=3650)
    """How many calendar days back missed days are made up. 0 switches it off."""
    watch_inbox: bool = False
    """Also run when new files land in the inbox."""
    quiet_seconds: float = Field(default=30, ge=0)
    """How long the inbox must then stay unchanged, so that one delivery makes one run."""
    host: str = "127.0.0.1"
    """Of Prefect's server. Beyond loopback it needs PREFECT_SERVER_API_AUTH_STRING to be set."""
    port: int = Field(default=4200, ge=1, le=65535)
    prefix: str = Field(default="", pattern=r"^[a-z0-9-]*$")
    """Goes before the deployments' names, so that several workspaces can share a server."""

    @field_validator("cron")
    @classmethod
    def _is_cron(cls, cron: str) -> str:
        """Prefect, which is slow to import, reads the fields themselves when `serve` starts."""
        if len(cron.split()) != 5:
            raise ValueError('it is not a cron line such as "30 18 * * 1-5", with five fields')
        return cron

    @field_validator("timezone")
    @classmethod
    def _is_zone(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (ZoneInfoNotFoundError, ValueError, OSError) as error:
            raise ValueError('it is not a time zone such as "Europe/London"') from error
        return name


class NotifySettings(Section):
    """Who is told when a run goes wrong."""

    webhook: str | tuple[str, ...] = ""
    """A web address that gets JSON, an Apprise address such as "slack://...", or a list of them."""
    on: Literal["failure", "breach", "error", "warning"] = "error"
    """A "failure" alone, or also a limit's "breach", also an "error" finding, also a "warning"."""

    @field_validator("webhook")
    @classmethod
    def _are_addresses(cls, urls: str | tuple[str, ...]) -> str | tuple[str, ...]:
        for url in filter(None, [urls] if isinstance(urls, str) else urls):
            if not is_web_address(url) and not ("://" in url and _is_known_to_apprise(url)):
                raise ValueError(
                    "it is not an address that starts with https:// or http://, nor Apprise's"
                )
        return urls

    @property
    def addresses(self) -> list[str]:
        """The only ones that Hazardline calls for you."""
        return [
            url
            for url in ([self.webhook] if isinstance(self.webhook, str) else self.webhook)
            if url
        ]


def is_web_address(url: str) -> bool:
    """Whether it takes the plain JSON message."""
    parts = urlsplit(url)
    return parts.scheme in ("http", "https") and bool(parts.hostname)


def _is_known_to_apprise(url: str) -> bool:
    import apprise

    return apprise.Apprise.instantiate(url) is not None


class ClusterSettings(Section):
    """Where a run's tasks are executed."""

    runner: Literal["threads", "dask"] = "threads"
    """Either "threads" of the command's own process, or "dask"."""
    address: str = ""
    """Of an existing Dask scheduler, such as "tcp://10.0.0.5:8786". Else a local one is started."""
    workers: int | None = Field(default=None, ge=1, le=1024)
    """Threads, or processes of a local cluster. By default one for each core, up to 4 threads."""

    @field_validator("address")
    @classmethod
    def _goes_with_dask(cls, address: str, info: ValidationInfo) -> str:
        if address and info.data.get("runner") != "dask":
            raise ValueError('it is used only with runner = "dask"')
        return address
