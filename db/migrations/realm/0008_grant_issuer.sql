ALTER TABLE "grants" ADD COLUMN "issuer" text;--> statement-breakpoint
ALTER TABLE "logout_notices" ADD COLUMN "issuer" text;--> statement-breakpoint
ALTER TABLE "device_requests" ADD COLUMN "issuer" text;