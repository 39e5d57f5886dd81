-- docs/storage.md explains each table. Times are Unix seconds.

-- +goose Up
CREATE TABLE registry_operations (
    number   BIGINT PRIMARY KEY,
    id       BYTEA NOT NULL,
    command  TEXT NOT NULL,
    source   TEXT NOT NULL,
    consumer TEXT NOT NULL,
    created  BIGINT NOT NULL,
    author   TEXT NOT NULL,
    recorded BIGINT NOT NULL,
    message  TEXT NOT NULL,
    undoes   BIGINT NOT NULL
);

CREATE TABLE registry_steps (
    op           BIGINT NOT NULL,
    set_name     TEXT NOT NULL,
    head_before  BIGINT NOT NULL,
    head_after   BIGINT NOT NULL,
    marks_before BIGINT NOT NULL,
    marks_after  BIGINT NOT NULL,
    edited       BIGINT NOT NULL,
    PRIMARY KEY (op, set_name)
);

-- Whatever is there already is operation 0, which has no row of its own.
INSERT INTO registry_steps SELECT 0, name, 0, head, 0, marks, 0 FROM registry_sets;

-- Each role gets on the new tables what it has on the versions, so that nobody has
-- to grant anything. The tables go to the same owner, if whoever migrates may give
-- them away.
-- +goose StatementBegin
DO $$
DECLARE
    model pg_class;
    held record;
    added text;
BEGIN
    SELECT * INTO model FROM pg_class WHERE oid = 'registry_versions'::regclass;
    FOREACH added IN ARRAY ARRAY['registry_operations', 'registry_steps'] LOOP
        FOR held IN SELECT * FROM aclexplode(coalesce(model.relacl, acldefault('r', model.relowner))) LOOP
            EXECUTE format('GRANT %s ON %I TO %s %s', held.privilege_type, added,
                CASE WHEN held.grantee = 0 THEN 'PUBLIC' ELSE held.grantee::regrole::text END,
                CASE WHEN held.is_grantable THEN 'WITH GRANT OPTION' ELSE '' END);
        END LOOP;
        BEGIN
            EXECUTE format('ALTER TABLE %I OWNER TO %s', added, model.relowner::regrole);
        EXCEPTION WHEN insufficient_privilege THEN
            NULL;
        END;
    END LOOP;
END
$$;
-- +goose StatementEnd
