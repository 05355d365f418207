CREATE TABLE "former_addresses" (
	"user_id" text NOT NULL,
	"email_key" text NOT NULL,
	CONSTRAINT "former_addresses_user_id_email_key_pk" PRIMARY KEY("user_id","email_key")
);
--> statement-breakpoint
ALTER TABLE "former_addresses" ADD CONSTRAINT "former_addresses_user_id_users_id_fk" FOREIGN KEY ("user_id") REFERENCES "public"."users"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
CREATE INDEX "former_addresses_email_key_index" ON "former_addresses" USING btree ("email_key");--> statement-breakpoint
CREATE INDEX "scim_users_by_manager" ON "scim_users" USING hash (lower("resource" #> '{urn:ietf:params:scim:schemas:extension:enterprise:2.0:User,manager}' ->> 'value'));

-- Written by hand. A trigger, so that no way of changing an address can forget it.
CREATE FUNCTION note_former_address() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  INSERT INTO former_addresses (user_id, email_key) VALUES (OLD.id, OLD.email_key) ON CONFLICT DO NOTHING;
  RETURN NULL;
END $$;

CREATE TRIGGER note_former_address AFTER UPDATE OF email_key ON users FOR EACH ROW
  WHEN (OLD.email_key IS NOT NULL AND OLD.email_key IS DISTINCT FROM NEW.email_key) EXECUTE FUNCTION note_former_address();
