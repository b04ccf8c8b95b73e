CREATE TABLE "share_links" (
	"id" uuid PRIMARY KEY NOT NULL,
	"owner_id" text NOT NULL,
	"created_at" timestamp (3) with time zone DEFAULT now() NOT NULL,
	"updated_at" timestamp (3) with time zone DEFAULT now() NOT NULL,
	"token" text NOT NULL,
	"album_id" uuid,
	"photo_ids" uuid[],
	"originals" boolean DEFAULT false NOT NULL,
	"expires_at" timestamp (3) with time zone,
	CONSTRAINT "share_links_content_check" CHECK (num_nonnulls("share_links"."album_id", "share_links"."photo_ids") = 1)
);
--> statement-breakpoint
ALTER TABLE "share_links" ADD CONSTRAINT "share_links_owner_id_users_id_fk" FOREIGN KEY ("owner_id") REFERENCES "public"."users"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "share_links" ADD CONSTRAINT "album_id_of_share_links" FOREIGN KEY ("owner_id","album_id") REFERENCES "public"."albums"("owner_id","id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
CREATE UNIQUE INDEX "share_links_token_key" ON "share_links" USING btree ("token");--> statement-breakpoint
CREATE INDEX "share_links_created_index" ON "share_links" USING btree ("owner_id","created_at","id");--> statement-breakpoint
CREATE INDEX "share_links_album_index" ON "share_links" USING btree ("album_id") WHERE "share_links"."album_id" is not null;