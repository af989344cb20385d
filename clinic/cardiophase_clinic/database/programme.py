"""What is set for a whole site: its recorders' policy, the sample of greens, and how long an alert waits."""

from collections.abc import Mapping
from typing import Any

from sqlalchemy import Connection, select, update

from cardiophase.analysis.decision.limits import limit_warnings
from cardiophase.core.errors import InputError
from cardiophase.settings.policy import checked_policy
from cardiophase.settings.toml_file import decoded, parse_toml
from cardiophase.terminal.arguments import Rule
from cardiophase_clinic.database import feed
from cardiophase_clinic.database.tables import sites

RULES = {"green_sample_percent": Rule(int, (0, 100)), "escalate_after_min": Rule(int, (1, 1440))}


def set_policy(connection: Connection, site_id: int, toml: bytes) -> int:
    """Returns its version, which stays as it is if only the wording has changed. An empty one sets nothing."""
    tables = parse_toml(toml)
    checked_policy(tables)
    site = connection.execute(select(sites).filter_by(id=site_id).with_for_update(key_share=True)).one()
    version: int = site.policy_version + (tables != (site.policy or {}))
    values = {"policy": tables, "policy_text": decoded(toml).strip(), "policy_version": version}
    connection.execute(update(sites).filter_by(id=site_id).values(values))
    if version != site.policy_version:
        feed.post_policy(connection, site_id)
    return version


def policy_warnings(tables: Mapping[str, Any] | None) -> list[str]:
    return limit_warnings((tables or {}).get("limits", {}))


def change(connection: Connection, site_id: int, **values: int | None) -> None:
    """Takes the keys of `RULES`."""
    for key, value in values.items():
        if not RULES[key].allows(value):
            raise InputError(f"{key.replace('_', ' ')} must be {RULES[key]}")
        connection.execute(update(sites).filter_by(id=site_id).values({key: value}))
