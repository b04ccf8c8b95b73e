CREATE TABLE "shares" (
	"id" uuid PRIMARY KEY NOT NULL,
	"owner_id" text NOT NULL,
	"created_at" timestamp (3) with time zone DEFAULT now() NOT NULL,
	"updated_at" timestamp (3) with time zone DEFAULT now() NOT NULL,
	"token" text NOT NULL,
	"album_id" uuid,
	"photo_ids" uuid[],
	"originals" boolean DEFAULT false NOT NULL,
	"expires_at" timestamp (3) with time zone,
	CONSTRAINT "shares_content_check" CHECK (num_nonnulls("shares"."album_id", "shares"."photo_ids") = 1)
);
--> statement-breakpoint
ALTER TABLE "shares" ADD CONSTRAINT "shares_owner_id_users_id_fk" FOREIGN KEY ("owner_id") REFERENCES "public"."users"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "shares" ADD CONSTRAINT "album_id_of_shares" FOREIGN KEY ("owner_id","album_id") REFERENCES "public"."albums"("owner_id","id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
CREATE UNIQUE INDEX "shares_token_key" ON "shares" USING btree ("token");--> statement-breakpoint
CREATE INDEX "shares_created_index" ON "shares" USING btree ("owner_id","created_at","id");--> statement-breakpoint
CREATE INDEX "shares_album_index" ON "shares" USING btree ("album_id") WHERE "shares"."album_id" is not null;