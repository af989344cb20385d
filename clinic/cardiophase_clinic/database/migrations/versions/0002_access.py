"""Users, their log-ins and the audit log."""

import sqlalchemy as sa
from alembic import op

from cardiophase_clinic.database.columns import Key, Moment

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.create_table(
        "users",
        sa.Column("id", Key, nullable=False),
        *(sa.Column(name, sa.Text(), nullable=False) for name in ("name", "name_key", "password_hash")),
        *(sa.Column(name, sa.Boolean(), nullable=False) for name in ("must_change", "admin", "all_sites", "disabled")),
        sa.PrimaryKeyConstraint("id", name="users_key"),
        sa.UniqueConstraint("name_key", name="users_unique_name_key"),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "user_sites",
        sa.Column("user_id", Key, sa.ForeignKey("users.id", name="user_sites_user_id_exists"), nullable=False),
        sa.Column("site_id", Key, sa.ForeignKey("sites.id", name="user_sites_site_id_exists"), nullable=False),
        sa.PrimaryKeyConstraint("user_id", "site_id", name="user_sites_key"),
    )
    op.create_table(
        "sessions",
        sa.Column("token_hash", sa.Text(), nullable=False),
        sa.Column("user_id", Key, sa.ForeignKey("users.id", name="sessions_user_id_exists"), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        *(sa.Column(name, Moment, nullable=False) for name in ("started_at", "seen_at")),
        sa.PrimaryKeyConstraint("token_hash", name="sessions_key"),
    )
    op.create_index("sessions_by_user_id", "sessions", ["user_id"])
    for table, texts in (
        ("login_failures", ("name_hash", "address")),
        ("audit", ("actor", "address", "action", "detail")),
    ):
        op.create_table(
            table,
            sa.Column("id", Key, nullable=False),
            sa.Column("at", Moment, nullable=False),
            *(sa.Column(name, sa.Text(), nullable=False) for name in texts),
            sa.PrimaryKeyConstraint("id", name=f"{table}_key"),
            sqlite_autoincrement=True,
        )
    op.create_index("login_failures_by_at", "login_failures", ["at"])
    op.create_index("audit_by_actor", "audit", ["actor", "id"])
    op.create_table(
        "audit_subjects",
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("number", Key, nullable=False),
        sa.Column("audit_id", Key, sa.ForeignKey("audit.id", name="audit_subjects_audit_id_exists"), nullable=False),
        sa.PrimaryKeyConstraint("kind", "number", "audit_id", name="audit_subjects_key"),
    )
    op.create_index("audit_subjects_by_audit_id", "audit_subjects", ["audit_id"])
