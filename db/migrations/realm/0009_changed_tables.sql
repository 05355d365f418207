-- Written by hand. Lists in a setting of the transaction the tables that it has changed, among those that nodes cache.
CREATE FUNCTION note_changed_table() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
  noted text[] := string_to_array(coalesce(current_setting('gjallar.changed_tables', true), ''), ',');
BEGIN
  IF TG_TABLE_NAME = any(noted) THEN
    RETURN NULL;
  END IF;
  -- No cache holds a user's memberships, which change all the time.
  IF TG_TABLE_NAME = 'group_members' THEN
    IF NOT EXISTS (SELECT FROM changed WHERE (SELECT type FROM principals WHERE id = principal_id) IS DISTINCT FROM 'user') THEN
      RETURN NULL;
    END IF;
  END IF;
  PERFORM set_config('gjallar.changed_tables', array_to_string(noted || TG_TABLE_NAME::text, ','), true);
  RETURN NULL;
END $$;

CREATE TRIGGER note_table AFTER INSERT OR UPDATE OR DELETE ON actions FOR EACH ROW EXECUTE FUNCTION note_changed_table();
CREATE TRIGGER note_table AFTER INSERT OR UPDATE OR DELETE ON apis FOR EACH ROW EXECUTE FUNCTION note_changed_table();
CREATE TRIGGER note_table AFTER INSERT OR UPDATE OR DELETE ON apps FOR EACH ROW EXECUTE FUNCTION note_changed_table();
CREATE TRIGGER note_table AFTER INSERT OR UPDATE OR DELETE ON clients FOR EACH ROW EXECUTE FUNCTION note_changed_table();
CREATE TRIGGER note_table AFTER INSERT OR UPDATE OR DELETE ON group_roles FOR EACH ROW EXECUTE FUNCTION note_changed_table();
CREATE TRIGGER note_table AFTER INSERT OR UPDATE OR DELETE ON login_providers FOR EACH ROW EXECUTE FUNCTION note_changed_table();
CREATE TRIGGER note_table AFTER INSERT OR UPDATE OR DELETE ON realm_secrets FOR EACH ROW EXECUTE FUNCTION note_changed_table();
CREATE TRIGGER note_table AFTER INSERT OR UPDATE OR DELETE ON roles FOR EACH ROW EXECUTE FUNCTION note_changed_table();
CREATE TRIGGER note_table AFTER INSERT OR UPDATE OR DELETE ON scopes FOR EACH ROW EXECUTE FUNCTION note_changed_table();
CREATE TRIGGER note_table AFTER INSERT OR UPDATE OR DELETE ON service_accounts FOR EACH ROW EXECUTE FUNCTION note_changed_table();
CREATE TRIGGER note_table AFTER INSERT OR UPDATE OR DELETE ON settings FOR EACH ROW EXECUTE FUNCTION note_changed_table();
CREATE TRIGGER note_table AFTER INSERT OR UPDATE OR DELETE ON signing_keys FOR EACH ROW EXECUTE FUNCTION note_changed_table();

-- A new group gives nothing until it has a member.
CREATE TRIGGER note_table AFTER UPDATE OF name, bound_to, organization_id, deleted_at OR DELETE ON groups
  FOR EACH ROW EXECUTE FUNCTION note_changed_table();
CREATE TRIGGER note_table AFTER INSERT ON group_members REFERENCING NEW TABLE AS changed
  FOR EACH STATEMENT EXECUTE FUNCTION note_changed_table();
CREATE TRIGGER note_table_on_delete AFTER DELETE ON group_members REFERENCING OLD TABLE AS changed
  FOR EACH STATEMENT EXECUTE FUNCTION note_changed_table();
