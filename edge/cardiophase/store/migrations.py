"""The steps that build the schema. Its version is the number that have run. A released step never changes."""

APPLICATION_ID = int.from_bytes(b"CPHS")

_FIRST = (
    f"PRAGMA application_id = {APPLICATION_ID}",
    """CREATE TABLE people (
            id TEXT NOT NULL PRIMARY KEY,              -- a random UUID
            name TEXT NOT NULL,                        -- for display; two people may have the same
            share INTEGER NOT NULL,                    -- consent to send their tests to a clinic
            baseline_after INTEGER NOT NULL DEFAULT 0, -- only tests of a higher number make their baseline
            number TEXT UNIQUE,                        -- what they sign in with, beside the PIN
            pin TEXT,                                  -- method$salt$hash
            badge TEXT                                 -- the same
        )""",
    """CREATE TABLE tests (
            number INTEGER PRIMARY KEY AUTOINCREMENT,  -- the order of tests; the clock may be wrong
            id TEXT NOT NULL UNIQUE,                   -- a random UUID
            person TEXT REFERENCES people (id) ON DELETE CASCADE,  -- NULL for a guest
            taken_at TEXT NOT NULL,                    -- ISO 8601, UTC
            boot_id TEXT,                              -- with uptime_s, enough to mend taken_at once the clock is set
            uptime_s REAL NOT NULL,
            clock_set INTEGER NOT NULL DEFAULT 0,      -- taken_at is from a clock that a time server confirmed
            source TEXT NOT NULL,                      -- sensor, import, demo or replay
            origin TEXT NOT NULL,                      -- the sensor, file or simulated person
            share INTEGER NOT NULL,                    -- consent to send it to a clinic
            synced_at TEXT,
            rate_hz REAL NOT NULL,
            calibrated INTEGER NOT NULL,
            highpass_hz REAL,
            lead TEXT,                                 -- NULL for lead I, or if unknown
            sample_count INTEGER NOT NULL,
            sha256 TEXT NOT NULL,                      -- of the samples as little-endian float64
            software TEXT NOT NULL,                    -- the release that made the result
            light TEXT NOT NULL,
            result TEXT NOT NULL,                      -- JSON
            signature TEXT,                            -- JSON with a version: what the personal baseline needs
            symptoms TEXT,                             -- a JSON list of codes; NULL if none was given
            since_load_s REAL,                         -- NULL for a resting test
            rest_test TEXT REFERENCES tests (id) ON DELETE SET NULL,  -- the resting test before the load
            recovery_p REAL                            -- the likeness to that test
        )""",
    "CREATE INDEX tests_by_person ON tests (person, number)",
    "CREATE INDEX tests_by_rest_test ON tests (rest_test) WHERE rest_test IS NOT NULL",
    "CREATE INDEX tests_by_samples ON tests (sha256)",
    """CREATE TABLE samples (
            test INTEGER PRIMARY KEY REFERENCES tests (number) ON DELETE CASCADE,
            encoding TEXT NOT NULL,
            data BLOB NOT NULL
        )""",
    """CREATE TABLE outbox (
            kind TEXT NOT NULL,                        -- test, or original if the clinic asked for one
            test_id TEXT NOT NULL,                     -- a request for a deleted test still needs its answer
            place INTEGER NOT NULL,                    -- 0 red, 1 original, 2 yellow, 3 the rest
            rejection TEXT,                            -- why it was set aside
            record BLOB,                               -- the eigen record, once it has been made
            changed INTEGER NOT NULL DEFAULT 0,        -- the test has changed since that was made
            PRIMARY KEY (test_id, kind)
        )""",
    "CREATE INDEX outbox_in_order ON outbox (rejection, place)",
    """CREATE TABLE notes (
            id TEXT NOT NULL PRIMARY KEY,
            test_id TEXT NOT NULL REFERENCES tests (id) ON DELETE CASCADE,
            written_at TEXT NOT NULL,
            author TEXT NOT NULL,                      -- a clinician
            text TEXT NOT NULL
        )""",
    "CREATE INDEX notes_by_test ON notes (test_id)",
    # The outbox follows tests.share in the same transaction, whichever code changes it.
    *(
        f"""CREATE TRIGGER {name} AFTER {change} ON tests WHEN new.share AND new.synced_at IS NULL BEGIN
                INSERT OR IGNORE INTO outbox (kind, test_id, place)
                VALUES ('test', new.id, CASE new.light WHEN 'red' THEN 0 WHEN 'yellow' THEN 2 ELSE 3 END);
            END"""
        for name, change in (("shared_at_once", "INSERT"), ("shared_later", "UPDATE OF share"))
    ),
    # A test that changes goes again. Until it has been read anew, a receipt can only be for what it was before.
    """CREATE TRIGGER amended AFTER UPDATE OF symptoms, taken_at ON tests
           WHEN new.share AND (new.symptoms IS NOT old.symptoms OR new.taken_at != old.taken_at) BEGIN
            INSERT OR REPLACE INTO outbox (kind, test_id, place, changed) VALUES ('test', new.id, CASE
                WHEN new.light = 'red' OR new.symptoms NOT NULL THEN 0 WHEN new.light = 'yellow' THEN 2 ELSE 3 END, 1);
        END""",
    """CREATE TRIGGER read_anew AFTER UPDATE OF record ON outbox WHEN new.changed AND new.record NOT NULL BEGIN
            UPDATE outbox SET changed = 0 WHERE rowid = new.rowid;
        END""",
    """CREATE TRIGGER outdated_receipt BEFORE DELETE ON outbox
           WHEN old.changed AND EXISTS (SELECT 1 FROM tests WHERE id = old.test_id AND share) BEGIN
            SELECT RAISE(IGNORE);
        END""",
    """CREATE TRIGGER withdrawn AFTER UPDATE OF share ON tests WHEN NOT new.share BEGIN
            DELETE FROM outbox WHERE test_id = new.id AND kind = 'test';
        END""",
    """CREATE TRIGGER deleted AFTER DELETE ON tests BEGIN
            DELETE FROM outbox WHERE test_id = old.id AND kind = 'test';
        END""",
)

_PLACE = "CASE WHEN new.light = 'red' OR new.symptoms NOT NULL THEN 0 WHEN new.light = 'yellow' THEN 2 ELSE 3 END"

_SECOND = (
    "ALTER TABLE tests ADD COLUMN draft_symptoms TEXT",  # a JSON list: tapped, and still open to undoing
    "ALTER TABLE tests ADD COLUMN amended INTEGER NOT NULL DEFAULT 0",  # the clinic has at most an older version
    "ALTER TABLE tests ADD COLUMN reviews TEXT",  # JSON, from the clinic
    "ALTER TABLE tests ADD COLUMN light_is_news INTEGER NOT NULL DEFAULT 0",  # its owner has not seen an overrule
    "ALTER TABLE tests ADD COLUMN replaces TEXT",  # the id by which the clinic knew it, before it changed owner
    "CREATE INDEX tests_with_news ON tests (person) WHERE light_is_news",
    "ALTER TABLE notes ADD COLUMN read INTEGER NOT NULL DEFAULT 0",
    "CREATE INDEX tests_with_drafts ON tests (id) WHERE draft_symptoms NOT NULL",
    "CREATE TABLE retractions (test_id TEXT NOT NULL PRIMARY KEY, reason TEXT NOT NULL)",  # for the clinic
    "CREATE TABLE withdrawals (id TEXT NOT NULL PRIMARY KEY)",  # the entries of withdrawals.log that have been applied
    "CREATE TABLE state (key TEXT NOT NULL PRIMARY KEY, value TEXT NOT NULL)",
    "ALTER TABLE tests ADD COLUMN diary TEXT",  # JSON; it is never sent to a clinic
    "ALTER TABLE people ADD COLUMN birth_year INTEGER",
    "ALTER TABLE people ADD COLUMN sex TEXT",  # F or M
    """CREATE TABLE known (
            person TEXT NOT NULL REFERENCES people (id) ON DELETE CASCADE,
            code TEXT NOT NULL,                        -- a finding that their doctor knows of
            since TEXT NOT NULL,                       -- ISO 8601, UTC
            clinician TEXT,                            -- NULL if it was recorded at home
            test_id TEXT,                              -- the accepted test, which may have been deleted since
            template TEXT,                             -- a copy of that test's signature
            PRIMARY KEY (person, code)
        )""",
    """UPDATE tests SET amended = 1 WHERE synced_at NOT NULL
       AND (symptoms NOT NULL AND NOT share OR id IN (SELECT test_id FROM outbox WHERE kind = 'test'))""",
    # A change is remembered even while consent is withdrawn, so that it goes once consent is given again.
    """CREATE TRIGGER remember_change AFTER UPDATE OF symptoms, taken_at ON tests
       WHEN new.symptoms IS NOT old.symptoms OR new.taken_at != old.taken_at BEGIN
        UPDATE tests SET amended = 1 WHERE number = new.number;
    END""",
    "DROP TRIGGER shared_at_once",
    "DROP TRIGGER shared_later",
    *(
        f"""CREATE TRIGGER {name} AFTER {change} ON tests WHEN new.share AND (new.synced_at IS NULL OR new.amended)
        BEGIN
            INSERT OR IGNORE INTO outbox (kind, test_id, place, changed) VALUES ('test', new.id, {_PLACE}, new.amended);
        END"""
        for name, change in (("shared_at_once", "INSERT"), ("shared_later", "UPDATE OF share"))
    ),
)

_THIRD = (
    "ALTER TABLE people ADD COLUMN staff_number TEXT",  # as the clinic's roster spells it; NULL for one added here
    "ALTER TABLE people ADD COLUMN listed_number TEXT",  # in place of `number`, which one added here may have too
    "ALTER TABLE people ADD COLUMN consent_id TEXT NOT NULL DEFAULT ''",  # of the last agreement or withdrawal
    "ALTER TABLE people ADD COLUMN left_at TEXT",  # by the clinic's clock
    "ALTER TABLE people ADD COLUMN unconfirmed INTEGER NOT NULL DEFAULT 0",  # a feed began anew, and has not named them
    "ALTER TABLE people ADD COLUMN merged_into TEXT REFERENCES people (id) ON DELETE CASCADE",  # once nobody is here
    "CREATE INDEX people_by_listed_number ON people (listed_number)",
    "CREATE INDEX people_by_badge ON people (badge)",
    "CREATE INDEX people_by_name ON people (name COLLATE NOCASE)",
    "CREATE INDEX people_added_here ON people (staff_number) WHERE staff_number IS NULL",
    *(f"CREATE INDEX people_{name} ON people ({name}) WHERE {name} NOT NULL" for name in ("left_at", "merged_into")),
    "CREATE INDEX people_unconfirmed ON people (id) WHERE unconfirmed",
    "ALTER TABLE tests ADD COLUMN summary TEXT",  # NULL for a whole test; else it was taken `here` or `elsewhere`
    "ALTER TABLE tests ADD COLUMN received_at TEXT",  # soon after its receipt, by the clinic's clock
    """CREATE INDEX tests_by_receipt ON tests (received_at) WHERE synced_at NOT NULL AND summary IS NULL""",
    "ALTER TABLE samples ADD COLUMN lead_ii BLOB",  # encoded as `data` is
    "ALTER TABLE samples ADD COLUMN lead_ii_sensor TEXT",  # JSON: its rate, calibration and high-pass
    """CREATE TABLE updates (
            number INTEGER PRIMARY KEY AUTOINCREMENT,  -- their order
            id TEXT NOT NULL UNIQUE,
            person TEXT NOT NULL,                      -- on the roster; they may have been erased since
            kind TEXT NOT NULL,
            replaces TEXT NOT NULL,                    -- the consent's id, or the PIN's hash, before it
            value TEXT NOT NULL
        )""",
    "CREATE INDEX updates_by_person ON updates (person)",
)

MIGRATIONS: tuple[tuple[str, ...], ...] = (_FIRST, _SECOND, _THIRD)
