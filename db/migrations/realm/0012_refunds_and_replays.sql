ALTER TABLE "mail_codes" ADD COLUMN "counter_key" text;--> statement-breakpoint
ALTER TABLE "user_links" ADD COLUMN "counter_key" text;--> statement-breakpoint
ALTER TABLE "webhook_deliveries" ADD COLUMN "replayed_after" integer DEFAULT 0 NOT NULL;--> statement-breakpoint
CREATE INDEX "known_traits_by_address" ON "known_traits" USING btree ("value") WHERE "known_traits"."kind" = 'address';