"""The tables. Migration n takes a database from format n - 1 to n; a released one never changes."""

MIGRATIONS: tuple[str, ...] = (
    """
    CREATE TABLE runs (
        id TEXT PRIMARY KEY,
        created REAL NOT NULL,
        stream TEXT,
        plan TEXT NOT NULL,
        definition TEXT NOT NULL
    );
    -- Apart from runs, since SQLite rewrites a whole row for each update.
    CREATE TABLE states (
        run TEXT PRIMARY KEY REFERENCES runs ON DELETE CASCADE,
        name TEXT NOT NULL,
        revision TEXT NOT NULL,
        paused INTEGER NOT NULL DEFAULT 0,
        failure TEXT,
        dropped_fronts INTEGER NOT NULL DEFAULT 0
    ) WITHOUT ROWID;
    CREATE TABLE changes (
        run TEXT NOT NULL REFERENCES runs ON DELETE CASCADE,
        revision INTEGER NOT NULL,
        time REAL NOT NULL,
        change TEXT NOT NULL,
        PRIMARY KEY (run, revision)
    ) WITHOUT ROWID;
    CREATE TABLE applications (
        run TEXT NOT NULL REFERENCES runs ON DELETE CASCADE,
        generation INTEGER NOT NULL,
        revision TEXT NOT NULL,
        PRIMARY KEY (run, generation)
    ) WITHOUT ROWID;
    CREATE TABLE checkpoints (
        run TEXT NOT NULL REFERENCES runs ON DELETE CASCADE,
        generation INTEGER NOT NULL,
        revision INTEGER NOT NULL,
        state BLOB NOT NULL,
        PRIMARY KEY (run, generation)
    );
    -- solutions: little-endian doubles, in rows of objectives, variables, constraints,
    -- violation and region.
    CREATE TABLE fronts (
        run TEXT NOT NULL REFERENCES runs ON DELETE CASCADE,
        generation INTEGER NOT NULL,
        revision INTEGER NOT NULL,
        size INTEGER NOT NULL,
        n_objectives INTEGER NOT NULL,
        n_variables INTEGER NOT NULL,
        n_columns INTEGER NOT NULL,
        head TEXT NOT NULL,
        solutions BLOB NOT NULL,
        PRIMARY KEY (run, generation)
    );
    CREATE TABLE pins (
        id INTEGER PRIMARY KEY AUTOINCREMENT,
        run TEXT NOT NULL REFERENCES runs ON DELETE CASCADE,
        generation INTEGER NOT NULL,
        pin TEXT NOT NULL
    );
    CREATE INDEX pins_by_front ON pins (run, generation);
    CREATE TABLE streams (
        name TEXT PRIMARY KEY,
        stream TEXT NOT NULL
    );
    """,
    """
    -- release: the one that computed the run's checkpoints and applications, and each front.
    ALTER TABLE states ADD COLUMN release TEXT NOT NULL DEFAULT '0.1.0';
    ALTER TABLE fronts ADD COLUMN release TEXT NOT NULL DEFAULT '0.1.0';
    ALTER TABLE checkpoints ADD COLUMN earlier_evaluations INTEGER NOT NULL DEFAULT 0;
    ALTER TABLE applications ADD COLUMN preview INTEGER NOT NULL DEFAULT 0;
    -- The shapes, by name, of further arrays that follow the table in `solutions`.
    ALTER TABLE fronts ADD COLUMN extras TEXT NOT NULL DEFAULT '{}';
    ALTER TABLE states ADD COLUMN policy TEXT NOT NULL DEFAULT '{}';
    ALTER TABLE states ADD COLUMN inputs TEXT NOT NULL DEFAULT '{}';

    WITH arrivals AS (
        SELECT run, key, max(time) AS time,
            max(json_extract(change, '$.origin') = 'stream') AS streamed
        FROM changes, json_each(change, '$.values') GROUP BY run, key
    ), times AS (
        SELECT run, json_object(
            'streamed', json_group_object(key, time) FILTER (WHERE streamed),
            'direct', json_group_object(key, time) FILTER (WHERE NOT streamed)
        ) AS inputs FROM arrivals GROUP BY run
    )
    UPDATE states SET inputs = times.inputs FROM times WHERE times.run = states.run;

    ALTER TABLE changes RENAME TO old_changes;
    CREATE TABLE changes (
        run TEXT NOT NULL REFERENCES runs ON DELETE CASCADE,
        kind TEXT NOT NULL,
        revision INTEGER NOT NULL,
        time REAL NOT NULL,
        change TEXT NOT NULL,
        PRIMARY KEY (run, kind, revision)
    ) WITHOUT ROWID;
    INSERT INTO changes SELECT run, CASE
        WHEN json_extract(change, '$.origin') = 'stream' THEN 'automatic'
        WHEN json_type(change, '$.values') IS NOT NULL THEN 'values'
        ELSE 'wishes'
    END, revision, time, change FROM old_changes;
    DROP TABLE old_changes;

    CREATE TABLE decisions (
        run TEXT NOT NULL REFERENCES runs ON DELETE CASCADE,
        id INTEGER NOT NULL,
        decision TEXT NOT NULL,
        PRIMARY KEY (run, id)
    );
    CREATE TABLE actions (
        run TEXT NOT NULL REFERENCES runs ON DELETE CASCADE,
        revision INTEGER NOT NULL,
        number INTEGER NOT NULL,
        type TEXT NOT NULL,
        entry TEXT NOT NULL,
        PRIMARY KEY (run, revision, number)
    ) WITHOUT ROWID;
    """,
)
