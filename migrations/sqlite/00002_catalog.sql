-- Only columns are added, so that what roles were granted on the tables still
-- suffices. The writer that applies this also seals every set anew.

-- +goose Up
ALTER TABLE registry_sets ADD COLUMN used INTEGER NOT NULL DEFAULT 0;
-- The new name stops a schema 1 writer that is still running.
ALTER TABLE registry_sets RENAME COLUMN seal TO history_seal;

ALTER TABLE registry_versions ADD COLUMN origin BLOB NOT NULL DEFAULT x'';
ALTER TABLE registry_versions ADD COLUMN recipe_sha256 BLOB NOT NULL DEFAULT x'';
ALTER TABLE registry_versions ADD COLUMN members_sha256 BLOB NOT NULL DEFAULT x'';

ALTER TABLE registry_marks ADD COLUMN anchor BLOB NOT NULL DEFAULT x'';
ALTER TABLE registry_marks ADD COLUMN message TEXT NOT NULL DEFAULT '';
