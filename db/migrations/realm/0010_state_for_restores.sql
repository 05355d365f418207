ALTER TABLE "scopes" ADD COLUMN "is_orphaned" boolean DEFAULT false NOT NULL;--> statement-breakpoint
ALTER TABLE "groups" ADD COLUMN "former_default_at" text[] DEFAULT '{}' NOT NULL;