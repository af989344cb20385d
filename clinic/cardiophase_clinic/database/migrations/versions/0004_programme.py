"""Rosters and their feed, policies, cases, contacts and their notices, and the second factor."""

import secrets
from typing import Any

import sqlalchemy as sa
from alembic import op

from cardiophase_clinic.database.columns import Key, Moment

revision = "0004"
down_revision = "0003"

_JSON = sa.JSON(none_as_null=True)
_OPTIONAL: dict[str, dict[str, Any]] = {
    "sites": {"badge_salt": sa.Text(), "feed": sa.Text(), "policy": _JSON, "policy_text": sa.Text()},
    "devices": {"cursor": sa.Text(), "policy_refusal": _JSON, "silence_told_at": Moment()},
    "people": dict.fromkeys(("telephone", "relative", "staff_number", "number", "birth_date", "sex"), sa.Text())
    | {"badge": sa.Text(), "lost_badges": _JSON, "pin": sa.Text(), "left_at": Moment()}
    | {"merged_into": Key, "site_id": Key},
    "tests": {"step": sa.Text()},
    "records": {"basis": _JSON},
    "letters": {"read_at": Moment()},
    "users": {"totp_secret": sa.Text(), "totp_step": Key},
}
_COUNTS = {
    "sites": {"serial": 0, "policy_version": 0, "green_sample_percent": 0, "escalate_after_min": 10},
    "devices": {"policy_version": 0},
}
_FLAGS = {"people": ("agreed", "earlier"), "tests": ("exempt",)}
_INDEXED = {
    "people": ("merged_into", "uid"),
    "letters": ("uid",),
    "changes": ("person_id", "test_id"),
    "cases": ("person_id", "test_id", "opened_at", "closed_at", "alert_at"),
    "case_tests": ("test_id",),
    "case_log": ("case_id",),
    "contacts": ("site_id",),
    "notices": ("case_id", "due_at"),
}


def upgrade() -> None:
    _add_columns()
    _free_people_from_devices()
    _create_feed()
    _create_cases()
    _create_alerts()
    op.create_table("requirements", _required("name"), sa.PrimaryKeyConstraint("name", name="requirements_key"))
    for table, columns in _INDEXED.items():
        for column in columns:
            op.create_index(f"{table}_by_{column}", table, [column])
    connection = op.get_bind()
    for site_id in connection.scalars(sa.text("SELECT id FROM sites")).all():
        values = {"id": site_id, "salt": secrets.token_hex(16), "feed": secrets.token_hex(8)}
        connection.execute(sa.text("UPDATE sites SET badge_salt = :salt, feed = :feed WHERE id = :id"), values)


def _add_columns() -> None:
    for table, columns in _OPTIONAL.items():
        for name, kind in columns.items():
            op.add_column(table, sa.Column(name, kind))
    for table, defaults in _COUNTS.items():
        for name, default in defaults.items():
            op.add_column(table, _count(name, default))
    for table, names in _FLAGS.items():
        for name in names:
            op.add_column(table, sa.Column(name, sa.Boolean(), nullable=False, server_default=sa.false()))
    op.add_column("people", sa.Column("consent_id", sa.Text(), nullable=False, server_default=""))


def _free_people_from_devices() -> None:
    """SQLite makes the table anew, and would then give out the numbers of the last people erased again."""
    connection = op.get_bind()
    is_sqlite = connection.dialect.name == "sqlite"
    last = connection.scalar(sa.text("SELECT seq FROM sqlite_sequence WHERE name = 'people'")) if is_sqlite else None
    with op.batch_alter_table("people", table_kwargs={"sqlite_autoincrement": True}) as people:
        people.alter_column("device_id", existing_type=Key, nullable=True)
        people.create_foreign_key("people_merged_into_exists", "people", ["merged_into"], ["id"])
        people.create_foreign_key("people_site_id_exists", "sites", ["site_id"], ["id"])
    if last:
        connection.execute(sa.text("DELETE FROM sqlite_sequence WHERE name = 'people'"))
        connection.execute(sa.text("INSERT INTO sqlite_sequence VALUES ('people', :last)"), {"last": last})
    op.create_index("roster", "people", ["site_id", "number"], unique=True)


def _create_feed() -> None:
    op.create_table(
        "changes",
        _link("changes", "site_id", "sites", nullable=False),
        _required("kind"),
        _required("uid"),
        sa.Column("serial", Key),
        _link("changes", "person_id", "people", "SET NULL"),
        _link("changes", "test_id", "tests", "SET NULL"),
        sa.Column("detail", _JSON),
        sa.PrimaryKeyConstraint("site_id", "kind", "uid", name="changes_key"),
    )
    op.create_index("changes_in_order", "changes", ["site_id", "serial"])
    op.create_table(
        "updates",
        _required("uid"),
        _link("updates", "device_id", "devices"),
        _required("kind"),
        _required("received_at", Moment()),
        sa.PrimaryKeyConstraint("uid", name="updates_key"),
    )
    op.create_index("updates_by_device", "updates", ["device_id", "kind", "received_at"])


def _create_cases() -> None:
    _numbered(
        "cases",
        _link("cases", "site_id", "sites", nullable=False),
        _link("cases", "person_id", "people", "CASCADE"),
        _required("subject"),
        _link("cases", "test_id", "tests", "SET NULL"),
        _required("act"),
        _required("opened_at", Moment()),
        *(sa.Column(name, Moment()) for name in ("due_at", "contacted_at", "closed_at", "alert_at")),
        *(sa.Column(name, sa.Text()) for name in ("owner", "outcome")),
        _count("edition"),
        _count("alerts_sent"),
    )
    is_open = sa.text("closed_at IS NULL")
    op.create_index("one_open_case", "cases", ["subject"], unique=True, sqlite_where=is_open, postgresql_where=is_open)
    op.create_table(
        "case_tests",
        _link("case_tests", "case_id", "cases", "CASCADE", nullable=False),
        _link("case_tests", "test_id", "tests", "CASCADE", nullable=False),
        sa.PrimaryKeyConstraint("case_id", "test_id", name="case_tests_key"),
    )
    _numbered(
        "case_log",
        _link("case_log", "case_id", "cases", "CASCADE", nullable=False),
        _required("at", Moment()),
        *map(_required, ("author", "kind", "text")),
    )


def _create_alerts() -> None:
    _numbered(
        "contacts",
        _link("contacts", "site_id", "sites", nullable=False),
        *map(_required, ("name", "address")),
        *(sa.Column(name, Moment()) for name in ("reached_at", "failed_at")),
    )
    _numbered(
        "notices",
        _required("kind"),
        _link("notices", "contact_id", "contacts", "CASCADE"),
        _link("notices", "case_id", "cases", "CASCADE"),
        _required("attempts", sa.Integer()),
        _required("due_at", Moment()),
    )


def _numbered(table: str, *columns: sa.Column[Any]) -> None:
    key = sa.PrimaryKeyConstraint("id", name=f"{table}_key")
    op.create_table(table, _required("id", Key), *columns, key, sqlite_autoincrement=True)


def _required(name: str, kind: Any = sa.Text) -> sa.Column[Any]:
    return sa.Column(name, kind, nullable=False)


def _count(name: str, default: int = 0) -> sa.Column[Any]:
    return sa.Column(name, Key, nullable=False, server_default=str(default))


def _link(table: str, name: str, target: str, ondelete: str | None = None, *, nullable: bool = True) -> sa.Column[Any]:
    exists = sa.ForeignKey(f"{target}.id", name=f"{table}_{name}_exists", ondelete=ondelete)
    return sa.Column(name, Key, exists, nullable=nullable)
