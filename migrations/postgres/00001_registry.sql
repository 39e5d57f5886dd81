-- docs/design.md explains each table. Times are Unix seconds.

-- +goose Up
CREATE TABLE registry_words (
    id   BIGINT PRIMARY KEY,
    word TEXT NOT NULL
);
-- A word can be longer than a B-tree entry. The writers' lock keeps words unique.
CREATE INDEX registry_words_word ON registry_words USING hash (word);

CREATE TABLE registry_nodes (
    id         BIGINT PRIMARY KEY,
    short_hash BIGINT NOT NULL,
    hash       BYTEA NOT NULL,
    body       BYTEA NOT NULL
);
CREATE INDEX registry_nodes_short_hash ON registry_nodes (short_hash);

CREATE TABLE registry_blobs (
    sha256 BYTEA NOT NULL PRIMARY KEY,
    data   BYTEA NOT NULL
);

CREATE TABLE registry_sets (
    name    TEXT PRIMARY KEY,
    head    BIGINT NOT NULL,
    marks   BIGINT NOT NULL,
    retired BIGINT NOT NULL,
    seal    BYTEA NOT NULL
);

CREATE TABLE registry_versions (
    set_name    TEXT NOT NULL REFERENCES registry_sets DEFERRABLE INITIALLY DEFERRED,
    number      BIGINT NOT NULL,
    id          BYTEA NOT NULL,
    root        BYTEA NOT NULL,
    blob_sha256 BYTEA NOT NULL REFERENCES registry_blobs,
    blob_bytes  BIGINT NOT NULL,
    paths       BIGINT NOT NULL,
    nested      BIGINT NOT NULL,
    nodes       BIGINT NOT NULL,
    new_nodes   BIGINT NOT NULL,
    date        BIGINT NOT NULL,
    recorded    BIGINT NOT NULL,
    author      TEXT NOT NULL,
    message     TEXT NOT NULL,
    PRIMARY KEY (set_name, number)
);

CREATE TABLE registry_marks (
    set_name TEXT NOT NULL REFERENCES registry_sets,
    number   BIGINT NOT NULL,
    id       BYTEA NOT NULL,
    tag      TEXT NOT NULL,
    version  BIGINT NOT NULL,
    recorded BIGINT NOT NULL,
    author   TEXT NOT NULL,
    PRIMARY KEY (set_name, number)
);
