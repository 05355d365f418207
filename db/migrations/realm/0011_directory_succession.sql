CREATE TABLE "former_scim_groups" (
	"id" text PRIMARY KEY NOT NULL,
	"organization_id" text,
	"created_at" timestamp (3) with time zone DEFAULT now() NOT NULL
);
--> statement-breakpoint
CREATE TABLE "former_scim_users" (
	"id" text PRIMARY KEY NOT NULL,
	"organization_id" text,
	"created_at" timestamp (3) with time zone DEFAULT now() NOT NULL,
	"has_disabled" boolean DEFAULT false NOT NULL
);
--> statement-breakpoint
ALTER TABLE "members" ADD COLUMN "is_suspended_by_directory" boolean DEFAULT false NOT NULL;--> statement-breakpoint
ALTER TABLE "former_scim_groups" ADD CONSTRAINT "former_scim_groups_id_groups_id_fk" FOREIGN KEY ("id") REFERENCES "public"."groups"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "former_scim_groups" ADD CONSTRAINT "former_scim_groups_organization_id_organizations_id_fk" FOREIGN KEY ("organization_id") REFERENCES "public"."organizations"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "former_scim_users" ADD CONSTRAINT "former_scim_users_id_users_id_fk" FOREIGN KEY ("id") REFERENCES "public"."users"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "former_scim_users" ADD CONSTRAINT "former_scim_users_organization_id_organizations_id_fk" FOREIGN KEY ("organization_id") REFERENCES "public"."organizations"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
CREATE INDEX "former_scim_groups_organization_id_index" ON "former_scim_groups" USING btree ("organization_id");--> statement-breakpoint
CREATE INDEX "former_scim_users_organization_id_index" ON "former_scim_users" USING btree ("organization_id");--> statement-breakpoint
-- The rest is written by hand. A suspension is the directory's unless the audit log shows that someone else made it.
UPDATE members m SET is_suspended_by_directory = true
FROM scim_users s JOIN scim_directories d ON d.id = s.directory_id
WHERE s.id = m.user_id AND d.organization_id = m.organization_id AND NOT s.is_active AND m.status = 'suspended'
  AND coalesce((
    SELECT actor_type = 'scim_directory' FROM audit_events
    WHERE target_id = m.id AND action = 'membership.status_changed' ORDER BY position DESC LIMIT 1), true);--> statement-breakpoint
-- The groups that deleted directories have left behind.
INSERT INTO former_scim_groups (id, organization_id)
SELECT id, organization_id FROM groups g
WHERE description LIKE 'From the SCIM directory %' AND deleted_at IS NULL
  AND NOT EXISTS (SELECT FROM scim_groups s WHERE s.id = g.id)
  AND EXISTS (SELECT FROM audit_events WHERE target_id = g.id AND action = 'scim.group.synced');
