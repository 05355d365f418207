CREATE TABLE "access_changes" (
	"transaction_id" bigint DEFAULT txid_current() NOT NULL,
	"table_name" text NOT NULL,
	"id" text NOT NULL,
	"other_id" text NOT NULL,
	"before" jsonb,
	"after" jsonb,
	CONSTRAINT "access_changes_pk" PRIMARY KEY("transaction_id","table_name","id","other_id")
);
--> statement-breakpoint
CREATE TABLE "withheld_members" (
	"group_id" text NOT NULL,
	"user_id" text NOT NULL,
	CONSTRAINT "withheld_members_group_id_user_id_pk" PRIMARY KEY("group_id","user_id")
);
--> statement-breakpoint
ALTER TABLE "groups" ADD COLUMN "is_protected" boolean DEFAULT false NOT NULL;--> statement-breakpoint
ALTER TABLE "withheld_members" ADD CONSTRAINT "withheld_members_group_id_groups_id_fk" FOREIGN KEY ("group_id") REFERENCES "public"."groups"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "withheld_members" ADD CONSTRAINT "withheld_members_user_id_users_id_fk" FOREIGN KEY ("user_id") REFERENCES "public"."users"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
CREATE INDEX "withheld_members_user_id_index" ON "withheld_members" USING btree ("user_id");--> statement-breakpoint
CREATE INDEX "groups_protected" ON "groups" USING btree (lower("name")) WHERE "groups"."is_protected";

-- The rest is written by hand. The triggers act only in a transaction that has asked for it, and will therefore check and
-- empty the table. A later change to the same row keeps the first `before`.
ALTER TABLE access_changes SET UNLOGGED;

-- For the tables that link a group to something else, whose two columns are the key.
CREATE FUNCTION note_link_changes() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  IF current_setting('gjallar.watching_access', true) = 'on' THEN
    INSERT INTO access_changes (table_name, id, other_id, before, after)
    SELECT TG_TABLE_NAME, link ->> 'group_id', link ->> TG_ARGV[0],
      CASE WHEN TG_OP = 'DELETE' THEN link END, CASE WHEN TG_OP = 'INSERT' THEN link END
    FROM changed, to_jsonb(changed) link
    ON CONFLICT ON CONSTRAINT access_changes_pk DO UPDATE SET after = excluded.after;
  END IF;
  RETURN NULL;
END $$;

-- The arguments are the two columns of the key (the second may be empty), and then the others that matter.
CREATE FUNCTION note_row_change() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
  was jsonb;
  is_now jsonb;
BEGIN
  IF current_setting('gjallar.watching_access', true) = 'on' THEN
    SELECT jsonb_object_agg(key, value) INTO was FROM jsonb_each(to_jsonb(OLD)) WHERE key = any(TG_ARGV);
    SELECT jsonb_object_agg(key, value) INTO is_now FROM jsonb_each(to_jsonb(NEW)) WHERE key = any(TG_ARGV);
    INSERT INTO access_changes (table_name, id, other_id, before, after)
    VALUES (TG_TABLE_NAME, coalesce(was, is_now) ->> TG_ARGV[0], coalesce(coalesce(was, is_now) ->> TG_ARGV[1], ''), was, is_now)
    ON CONFLICT ON CONSTRAINT access_changes_pk DO UPDATE SET after = excluded.after;
  END IF;
  RETURN NULL;
END $$;

CREATE TRIGGER note_added AFTER INSERT ON group_members REFERENCING NEW TABLE AS changed
  FOR EACH STATEMENT EXECUTE FUNCTION note_link_changes('principal_id');
CREATE TRIGGER note_removed AFTER DELETE ON group_members REFERENCING OLD TABLE AS changed
  FOR EACH STATEMENT EXECUTE FUNCTION note_link_changes('principal_id');
CREATE TRIGGER note_added AFTER INSERT ON group_roles REFERENCING NEW TABLE AS changed
  FOR EACH STATEMENT EXECUTE FUNCTION note_link_changes('role_id');
CREATE TRIGGER note_removed AFTER DELETE ON group_roles REFERENCING OLD TABLE AS changed
  FOR EACH STATEMENT EXECUTE FUNCTION note_link_changes('role_id');

CREATE TRIGGER note_changed AFTER INSERT OR UPDATE OR DELETE ON roles
  FOR EACH ROW EXECUTE FUNCTION note_row_change('id', '', 'app', 'permissions', 'deleted_at');
CREATE TRIGGER note_changed AFTER INSERT OR UPDATE OR DELETE ON groups
  FOR EACH ROW EXECUTE FUNCTION note_row_change('id', '', 'name', 'bound_to', 'script', 'organization_id', 'is_protected', 'deleted_at');
CREATE TRIGGER note_changed AFTER UPDATE OF is_active, deleted_at OR DELETE ON users
  FOR EACH ROW EXECUTE FUNCTION note_row_change('id', '', 'is_active', 'deleted_at');
CREATE TRIGGER note_changed AFTER UPDATE OF is_active OR DELETE ON service_accounts
  FOR EACH ROW EXECUTE FUNCTION note_row_change('id', '', 'is_active');
CREATE TRIGGER note_changed AFTER INSERT OR UPDATE OF status OR DELETE ON members
  FOR EACH ROW EXECUTE FUNCTION note_row_change('organization_id', 'user_id', 'status');
