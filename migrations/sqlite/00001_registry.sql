-- docs/design.md explains each table. Times are Unix seconds.

-- +goose Up
CREATE TABLE registry_words (
    id   INTEGER PRIMARY KEY,
    word TEXT NOT NULL UNIQUE
);

CREATE TABLE registry_nodes (
    id         INTEGER PRIMARY KEY,
    short_hash INTEGER NOT NULL,
    hash       BLOB NOT NULL,
    body       BLOB NOT NULL
);
CREATE INDEX registry_nodes_short_hash ON registry_nodes (short_hash);

CREATE TABLE registry_blobs (
    sha256 BLOB NOT NULL PRIMARY KEY,
    data   BLOB NOT NULL
);

CREATE TABLE registry_sets (
    name    TEXT PRIMARY KEY,
    head    INTEGER NOT NULL,
    marks   INTEGER NOT NULL,
    retired INTEGER NOT NULL,
    seal    BLOB NOT NULL
) WITHOUT ROWID;

CREATE TABLE registry_versions (
    set_name    TEXT NOT NULL REFERENCES registry_sets DEFERRABLE INITIALLY DEFERRED,
    number      INTEGER NOT NULL,
    id          BLOB NOT NULL,
    root        BLOB NOT NULL,
    blob_sha256 BLOB NOT NULL REFERENCES registry_blobs,
    blob_bytes  INTEGER NOT NULL,
    paths       INTEGER NOT NULL,
    nested      INTEGER NOT NULL,
    nodes       INTEGER NOT NULL,
    new_nodes   INTEGER NOT NULL,
    date        INTEGER NOT NULL,
    recorded    INTEGER NOT NULL,
    author      TEXT NOT NULL,
    message     TEXT NOT NULL,
    PRIMARY KEY (set_name, number)
) WITHOUT ROWID;

CREATE TABLE registry_marks (
    set_name TEXT NOT NULL REFERENCES registry_sets,
    number   INTEGER NOT NULL,
    id       BLOB NOT NULL,
    tag      TEXT NOT NULL,
    version  INTEGER NOT NULL,
    recorded INTEGER NOT NULL,
    author   TEXT NOT NULL,
    PRIMARY KEY (set_name, number)
) WITHOUT ROWID;
