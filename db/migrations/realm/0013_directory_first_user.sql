ALTER TABLE "scim_directories" ADD COLUMN "first_user_at" timestamp (3) with time zone;

-- Written by hand.
UPDATE scim_directories d SET first_user_at = (SELECT min(created_at) FROM scim_users WHERE directory_id = d.id);
