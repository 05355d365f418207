ALTER TABLE "users" ADD COLUMN "source" text DEFAULT 'local' NOT NULL;

-- The rest is written by hand.
UPDATE users SET source = 'scim' WHERE id IN (SELECT id FROM scim_users);

-- For a table whose ids are those of a source's users. The argument is what their source becomes.
CREATE FUNCTION set_user_source() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  EXECUTE 'UPDATE users SET source = $1 WHERE id = any($2) AND source <> $1' USING TG_ARGV[0], array(SELECT id FROM changed);
  RETURN NULL;
END $$;

CREATE TRIGGER source_added AFTER INSERT ON scim_users REFERENCING NEW TABLE AS changed
  FOR EACH STATEMENT EXECUTE FUNCTION set_user_source('scim');
CREATE TRIGGER source_removed AFTER DELETE ON scim_users REFERENCING OLD TABLE AS changed
  FOR EACH STATEMENT EXECUTE FUNCTION set_user_source('local');
