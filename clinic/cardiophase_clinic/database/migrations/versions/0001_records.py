"""Sites, devices, people and their tests."""

import sqlalchemy as sa
from alembic import op

from cardiophase_clinic.database.columns import Key, Moment

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "sites",
        sa.Column("id", Key, nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="sites_key"),
        sa.UniqueConstraint("name", name="sites_unique_name"),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "devices",
        sa.Column("id", Key, nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("site_id", Key, nullable=False),
        sa.Column("added_at", Moment, nullable=False),
        sa.Column("revoked_at", Moment),
        sa.Column("last_contact_at", Moment),
        sa.Column("backlog", sa.Integer()),
        sa.Column("set_aside", sa.Integer()),
        sa.Column("software", sa.Text()),
        sa.ForeignKeyConstraint(["site_id"], ["sites.id"], name="devices_site_id_exists"),
        sa.PrimaryKeyConstraint("id", name="devices_key"),
        sa.UniqueConstraint("name", name="devices_unique_name"),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "certificates",
        sa.Column("identity", sa.Text(), nullable=False),
        sa.Column("device_id", Key, nullable=False),
        sa.Column("serial", sa.Text(), nullable=False),
        sa.Column("revoked_at", Moment),
        sa.ForeignKeyConstraint(["device_id"], ["devices.id"], name="certificates_device_id_exists"),
        sa.PrimaryKeyConstraint("identity", name="certificates_key"),
    )
    op.create_index("certificates_by_device_id", "certificates", ["device_id"])
    op.create_table(
        "erasures",
        sa.Column("device_id", Key, nullable=False),
        sa.Column("uid", sa.Text(), nullable=False),
        sa.Column("erased_at", Moment, nullable=False),
        sa.ForeignKeyConstraint(["device_id"], ["devices.id"], name="erasures_device_id_exists"),
        sa.PrimaryKeyConstraint("device_id", "uid", name="erasures_key"),
    )
    op.create_table(
        "people",
        sa.Column("id", Key, nullable=False),
        sa.Column("device_id", Key, nullable=False),
        sa.Column("uid", sa.Text(), nullable=False),
        sa.Column("name", sa.Text()),
        sa.Column("name_key", sa.Text()),
        sa.ForeignKeyConstraint(["device_id"], ["devices.id"], name="people_device_id_exists"),
        sa.PrimaryKeyConstraint("id", name="people_key"),
        sa.UniqueConstraint("device_id", "uid", name="people_unique_device_id_uid"),
        sqlite_autoincrement=True,
    )
    op.create_index("people_by_name_key", "people", ["name_key"])
    op.create_table(
        "tests",
        sa.Column("id", Key, nullable=False),
        sa.Column("device_id", Key, nullable=False),
        sa.Column("uid", sa.Text(), nullable=False),
        sa.Column("site_id", Key, nullable=False),
        sa.Column("person_id", Key),
        sa.Column("taken_at", Moment, nullable=False),
        sa.Column("received_at", Moment, nullable=False),
        sa.Column("device_light", sa.Text(), nullable=False),
        sa.Column("light", sa.Text(), nullable=False),
        sa.Column("urgency", sa.SmallInteger(), nullable=False),
        sa.Column("reason", sa.Text()),
        sa.Column("rhythm", sa.Text()),
        sa.Column("heart_rate_bpm", sa.Float()),
        sa.Column("beta_t", sa.Float()),
        sa.Column("symptoms", sa.JSON(none_as_null=True)),
        sa.Column("after_load", sa.Boolean(), nullable=False),
        sa.Column("source", sa.Text(), nullable=False),
        sa.Column("reviewed_at", Moment),
        sa.Column("reviewed_by", sa.Text()),
        sa.ForeignKeyConstraint(["device_id"], ["devices.id"], name="tests_device_id_exists"),
        sa.ForeignKeyConstraint(["person_id"], ["people.id"], name="tests_person_id_exists"),
        sa.ForeignKeyConstraint(["site_id"], ["sites.id"], name="tests_site_id_exists"),
        sa.PrimaryKeyConstraint("id", name="tests_key"),
        sa.UniqueConstraint("device_id", "uid", name="tests_unique_device_id_uid"),
        sqlite_autoincrement=True,
    )
    op.create_index("inbox", "tests", ["urgency", "taken_at", "id"])
    op.create_index("inbox_by_light", "tests", ["light", "urgency", "taken_at", "id"])
    op.create_index("inbox_by_site", "tests", ["site_id", "urgency", "taken_at", "id"])
    op.create_index("inbox_by_site_and_light", "tests", ["site_id", "light", "urgency", "taken_at", "id"])
    op.create_index("tests_by_device", "tests", ["device_id", "taken_at", "device_light"])
    op.create_index("tests_by_person", "tests", ["person_id", "taken_at"])
    op.create_table(
        "alerts",
        sa.Column("test_id", Key, autoincrement=False, nullable=False),
        sa.Column("attempts", sa.Integer(), nullable=False),
        sa.Column("due_at", Moment, nullable=False),
        sa.ForeignKeyConstraint(["test_id"], ["tests.id"], name="alerts_test_id_exists", ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("test_id", name="alerts_key"),
    )
    op.create_index("alerts_by_due_at", "alerts", ["due_at"])
    op.create_table(
        "letters",
        sa.Column("id", Key, nullable=False),
        sa.Column("test_id", Key, nullable=False),
        sa.Column("device_id", Key, nullable=False),
        sa.Column("uid", sa.Text(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("written_at", Moment, nullable=False),
        sa.Column("author", sa.Text(), nullable=False),
        sa.Column("text", sa.Text(), nullable=False),
        sa.Column("delivered_at", Moment),
        sa.ForeignKeyConstraint(["device_id"], ["devices.id"], name="letters_device_id_exists"),
        sa.ForeignKeyConstraint(["test_id"], ["tests.id"], name="letters_test_id_exists", ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("id", name="letters_key"),
        sqlite_autoincrement=True,
    )
    op.create_index("letters_by_test_id", "letters", ["test_id"])
    op.create_index("letters_waiting", "letters", ["device_id", "delivered_at"])
    op.create_table(
        "originals",
        sa.Column("test_id", Key, autoincrement=False, nullable=False),
        sa.Column("received_at", Moment, nullable=False),
        sa.Column("record", sa.LargeBinary()),
        sa.Column("refusal", sa.Text()),
        sa.ForeignKeyConstraint(["test_id"], ["tests.id"], name="originals_test_id_exists", ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("test_id", name="originals_key"),
    )
    op.create_table(
        "records",
        sa.Column("test_id", Key, autoincrement=False, nullable=False),
        sa.Column("software", sa.Text(), nullable=False),
        sa.Column("result", sa.JSON(), nullable=False),
        sa.Column("record", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(["test_id"], ["tests.id"], name="records_test_id_exists", ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("test_id", name="records_key"),
    )
    op.create_table(
        "reviews",
        sa.Column("id", Key, nullable=False),
        sa.Column("test_id", Key, nullable=False),
        sa.Column("written_at", Moment, nullable=False),
        sa.Column("author", sa.Text(), nullable=False),
        sa.Column("light", sa.Text()),
        sa.Column("comment", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["test_id"], ["tests.id"], name="reviews_test_id_exists", ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("id", name="reviews_key"),
        sqlite_autoincrement=True,
    )
    op.create_index("reviews_by_test_id", "reviews", ["test_id"])
