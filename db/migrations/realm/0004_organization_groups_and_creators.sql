ALTER TABLE "admin_invites" ADD COLUMN "creator" jsonb;--> statement-breakpoint
ALTER TABLE "user_links" ADD COLUMN "creator" jsonb;--> statement-breakpoint
ALTER TABLE "invitations" ADD COLUMN "creator" jsonb;--> statement-breakpoint
ALTER TABLE "portal_links" ADD COLUMN "creator" jsonb;--> statement-breakpoint
ALTER TABLE "groups" ADD COLUMN "organization_id" text;--> statement-breakpoint
ALTER TABLE "invite_codes" ADD COLUMN "creator" jsonb;--> statement-breakpoint
CREATE INDEX "user_links_by_creator" ON "user_links" USING btree (("creator" ->> 'id')) WHERE "user_links"."creator" is not null;--> statement-breakpoint
CREATE INDEX "grants_by_provider" ON "grants" USING btree (("upstream" ->> 'providerId')) WHERE "grants"."upstream" is not null;--> statement-breakpoint
CREATE INDEX "invitations_by_creator" ON "invitations" USING btree (("creator" ->> 'id')) WHERE "invitations"."creator" is not null;--> statement-breakpoint
CREATE INDEX "groups_organization_id_index" ON "groups" USING btree ("organization_id") WHERE "groups"."organization_id" is not null;--> statement-breakpoint
CREATE INDEX "invite_codes_by_creator" ON "invite_codes" USING btree (("creator" ->> 'id')) WHERE "invite_codes"."creator" is not null;--> statement-breakpoint
CREATE INDEX "sessions_by_provider" ON "sessions" USING btree (("upstream" ->> 'providerId')) WHERE "sessions"."upstream" is not null;--> statement-breakpoint
-- Written by hand from here on. A group belongs to the organization of the directory that has pushed it.
UPDATE groups SET organization_id = d.organization_id
FROM scim_groups s JOIN scim_directories d ON d.id = s.directory_id
WHERE s.id = groups.id AND d.organization_id IS NOT NULL;--> statement-breakpoint
-- Where that directory has been deleted, the audit log still knows.
UPDATE groups SET organization_id = e.organization_id
FROM audit_events e JOIN organizations o ON o.id = e.organization_id
WHERE e.action = 'scim.group.synced' AND e.target_id = groups.id AND groups.organization_id IS NULL;--> statement-breakpoint
-- It also knows who made each invitation and link.
UPDATE portal_links SET creator = jsonb_build_object('id', e.actor_id, 'permissions', '["organization:write", "user:write"]'::jsonb)
FROM audit_events e
WHERE e.action = 'admin_portal.token.minted' AND e.target_id = portal_links.id AND e.actor_type IN ('user', 'service_account');--> statement-breakpoint
UPDATE invitations SET creator = jsonb_build_object('id', invited_by, 'permissions', '[]'::jsonb)
WHERE invited_by IN (SELECT id FROM principals);--> statement-breakpoint
UPDATE invitations SET creator = jsonb_build_object('id', e.actor_id, 'permissions', '["organization:write", "user:write"]'::jsonb)
FROM audit_events e
WHERE e.action IN ('invitation.created', 'admin_portal.token.minted') AND e.target_id = coalesce(invitations.invited_by, invitations.id)
  AND e.actor_type IN ('user', 'service_account');--> statement-breakpoint
UPDATE user_links SET creator = (
  SELECT CASE WHEN e.actor_type IN ('user', 'service_account') THEN jsonb_build_object('id', e.actor_id, 'permissions', '["user:write"]'::jsonb) END
  FROM audit_events e WHERE e.action = 'user.invited' AND e.target_id = user_links.user_id ORDER BY e.position DESC LIMIT 1
) WHERE purpose = 'invitation';--> statement-breakpoint
-- Codes have the time of their event's transaction. A service account may have made them by a scope, without the permission.
UPDATE invite_codes SET creator = jsonb_build_object(
  'id', e.actor_id, 'permissions', CASE e.actor_type WHEN 'user' THEN '["invite-code:write"]' ELSE '[]' END::jsonb)
FROM audit_events e
WHERE e.action = 'invite_code.minted' AND e.created_at = invite_codes.created_at AND e.metadata ->> 'name' = invite_codes.app
  AND e.actor_type IN ('user', 'service_account');--> statement-breakpoint
-- Turning a login provider off used to leave its sessions and grants.
DELETE FROM sessions WHERE upstream ->> 'providerId' IS NOT NULL
  AND upstream ->> 'providerId' NOT IN (SELECT id FROM login_providers WHERE is_active);--> statement-breakpoint
UPDATE grants SET revoked_at = now() WHERE revoked_at IS NULL AND upstream ->> 'providerId' IS NOT NULL
  AND upstream ->> 'providerId' NOT IN (SELECT id FROM login_providers WHERE is_active);
