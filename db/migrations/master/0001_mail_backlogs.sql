CREATE TABLE "mail_backlogs" (
	"realm_id" text PRIMARY KEY NOT NULL,
	"waiting" integer NOT NULL,
	"failing" integer NOT NULL
);
--> statement-breakpoint
ALTER TABLE "mail_backlogs" ADD CONSTRAINT "mail_backlogs_realm_id_realms_id_fk" FOREIGN KEY ("realm_id") REFERENCES "public"."realms"("id") ON DELETE cascade ON UPDATE no action;