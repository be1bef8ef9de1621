-- This prepares one database to be a node. It is safe to run again.

-- The application's own table, as it was before sharding.
CREATE TABLE IF NOT EXISTS users (
    id    bigint PRIMARY KEY,
    name  text NOT NULL,
    email text NOT NULL
);

-- Every row needs a version of at least 1, because version 0 means that a key is missing. The
-- default gives version 1 to the rows that exist already, without rewriting the table.
ALTER TABLE users ADD COLUMN IF NOT EXISTS version bigint NOT NULL DEFAULT 1 CHECK (version >= 1);

-- From now on an INSERT that gives no version fails, so old code cannot add rows unnoticed.
ALTER TABLE users ALTER COLUMN version DROP DEFAULT;

-- A deleted user stays as a marker for a while, so that an older copy cannot bring the user back.
ALTER TABLE users ADD COLUMN IF NOT EXISTS deleted boolean NOT NULL DEFAULT false;
CREATE INDEX IF NOT EXISTS users_markers ON users (version) WHERE deleted;

-- This table has one row: the node's name, and its fence.
CREATE TABLE IF NOT EXISTS node (
    only_row boolean PRIMARY KEY DEFAULT true CHECK (only_row),
    name     text NOT NULL,
    fence    bigint NOT NULL DEFAULT 0
);

-- Every change to users calls check_fence first, in the same transaction.
--
-- Reading the fence is not enough. The fence could rise just after the read, and the change would
-- still commit. So each change holds a shared lock until it commits, and raise_fence takes the
-- same lock exclusively. Changes do not wait for each other, but raise_fence waits for all of them.
--
-- SELECT ... FOR SHARE would be correct too. An advisory lock writes nothing, and it queues fairly,
-- so a steady stream of changes cannot keep raise_fence waiting.
CREATE OR REPLACE FUNCTION check_fence(announcement bigint) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
    current_fence bigint;
BEGIN
    PERFORM pg_advisory_xact_lock_shared(hashtext('node.fence'));
    -- Under READ COMMITTED each statement takes a new snapshot, so this one sees any fence that
    -- was raised while the lock was awaited.
    SELECT fence INTO STRICT current_fence FROM node WHERE only_row;
    IF announcement < current_fence THEN
        RAISE EXCEPTION 'announcement % is fenced off by %', announcement, current_fence;
    END IF;
END $$;

CREATE OR REPLACE FUNCTION raise_fence(announcement bigint) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    PERFORM pg_advisory_xact_lock(hashtext('node.fence'));
    UPDATE node SET fence = announcement WHERE only_row AND fence < announcement;
END $$;
