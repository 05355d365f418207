CREATE TABLE "manifest_users" (
	"name_key" text PRIMARY KEY NOT NULL,
	"user_id" text NOT NULL
);
--> statement-breakpoint
CREATE TABLE "reserved_names" (
	"digest" text PRIMARY KEY NOT NULL,
	"user_id" text,
	"released_at" timestamp (3) with time zone NOT NULL
);
--> statement-breakpoint
ALTER TABLE "users" ADD COLUMN "named_by" text DEFAULT 'admin' NOT NULL;--> statement-breakpoint
ALTER TABLE "manifest_users" ADD CONSTRAINT "manifest_users_user_id_users_id_fk" FOREIGN KEY ("user_id") REFERENCES "public"."users"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "reserved_names" ADD CONSTRAINT "reserved_names_user_id_users_id_fk" FOREIGN KEY ("user_id") REFERENCES "public"."users"("id") ON DELETE set null ON UPDATE no action;--> statement-breakpoint
CREATE INDEX "manifest_users_user_id_index" ON "manifest_users" USING btree ("user_id");--> statement-breakpoint
CREATE INDEX "reserved_names_user_id_index" ON "reserved_names" USING btree ("user_id");--> statement-breakpoint
-- Written by hand from here. A realm that exists keeps letting users rename themselves; a new one is not seeded yet.
INSERT INTO settings (section, value)
SELECT 'profile', '{"allowUserNameChange": true}' WHERE EXISTS (SELECT FROM scopes)
ON CONFLICT (section) DO UPDATE SET value = settings.value || excluded.value;

-- The last event that set a user's name tells who chose it. Without one, the way in which the account was made does.
WITH last_naming AS (
  SELECT DISTINCT ON (user_id) user_id, action, actor_type, actor_id
  FROM audit_events
  WHERE action = 'user.created'
    OR action IN ('user.updated', 'profile_change.approved') AND metadata -> 'fields' ? 'userName'
  ORDER BY user_id, position DESC
), made_at_sign_in AS (
  SELECT user_id, created_at FROM external_identities
  UNION SELECT user_id, created_at FROM members WHERE source IN ('invitation', 'sign_up', 'sso')
  UNION SELECT user_id, created_at FROM audit_events WHERE action = 'identity.linked' AND actor_type = 'system' AND request_id IS NOT NULL
), verdicts AS (
  SELECT u.id, CASE
    WHEN e.action = 'profile_change.approved' OR e.actor_id = u.id OR e.actor_type = 'anonymous' THEN 'user'
    WHEN e.action = 'user.updated' THEN 'admin'
    WHEN m.id IS NULL AND (u.is_self_registered OR s.user_id IS NOT NULL) THEN 'user'
    WHEN e.action IS NULL AND u.last_sign_in_at IS NOT NULL AND u.updated_at > u.created_at THEN 'unknown'
    ELSE 'admin' END AS named_by
  FROM users u
  LEFT JOIN last_naming e ON e.user_id = u.id
  LEFT JOIN made_at_sign_in s ON s.user_id = u.id AND s.created_at = u.created_at
  LEFT JOIN import_marks m ON m.id = u.id
)
UPDATE users SET named_by = verdicts.named_by FROM verdicts WHERE verdicts.id = users.id AND verdicts.named_by <> 'admin';
