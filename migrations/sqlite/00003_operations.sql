-- docs/storage.md explains each table. Times are Unix seconds.

-- +goose Up
CREATE TABLE registry_operations (
    number   INTEGER PRIMARY KEY,
    id       BLOB NOT NULL,
    command  TEXT NOT NULL,
    source   TEXT NOT NULL,
    consumer TEXT NOT NULL,
    created  INTEGER NOT NULL,
    author   TEXT NOT NULL,
    recorded INTEGER NOT NULL,
    message  TEXT NOT NULL,
    undoes   INTEGER NOT NULL
);

CREATE TABLE registry_steps (
    op           INTEGER NOT NULL,
    set_name     TEXT NOT NULL,
    head_before  INTEGER NOT NULL,
    head_after   INTEGER NOT NULL,
    marks_before INTEGER NOT NULL,
    marks_after  INTEGER NOT NULL,
    edited       INTEGER NOT NULL,
    PRIMARY KEY (op, set_name)
) WITHOUT ROWID;

-- Whatever is there already is operation 0, which has no row of its own.
INSERT INTO registry_steps SELECT 0, name, 0, head, 0, marks, 0 FROM registry_sets;
