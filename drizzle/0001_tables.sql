CREATE TABLE "album_photos" (
	"owner_id" text NOT NULL,
	"album_id" uuid NOT NULL,
	"photo_id" uuid NOT NULL,
	CONSTRAINT "album_photos_album_id_photo_id_pk" PRIMARY KEY("album_id","photo_id")
);
--> statement-breakpoint
CREATE TABLE "albums" (
	"id" uuid PRIMARY KEY NOT NULL,
	"owner_id" text NOT NULL,
	"created_at" timestamp (3) with time zone DEFAULT now() NOT NULL,
	"updated_at" timestamp (3) with time zone DEFAULT now() NOT NULL,
	"name" text NOT NULL,
	"description" text
);
--> statement-breakpoint
CREATE TABLE "installation" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"swept_through" uuid
);
--> statement-breakpoint
CREATE TABLE "deleted_contents" (
	"owner_id" text NOT NULL,
	"sha256" text NOT NULL,
	CONSTRAINT "deleted_contents_owner_id_sha256_pk" PRIMARY KEY("owner_id","sha256")
);
--> statement-breakpoint
CREATE TABLE "deletions" (
	"photo_id" uuid PRIMARY KEY NOT NULL,
	"owner_id" text NOT NULL,
	"revisit_at" timestamp (3) with time zone
);
--> statement-breakpoint
CREATE TABLE "photos" (
	"id" uuid PRIMARY KEY NOT NULL,
	"owner_id" text NOT NULL,
	"created_at" timestamp (3) with time zone DEFAULT now() NOT NULL,
	"updated_at" timestamp (3) with time zone DEFAULT now() NOT NULL,
	"deleted_at" timestamp (3) with time zone,
	"caption" text,
	"filename" text,
	"path" text NOT NULL,
	"type" text NOT NULL,
	"size" integer NOT NULL,
	"sha256" text NOT NULL,
	"width" integer,
	"height" integer,
	"taken_at" timestamp,
	"taken_offset" text,
	"latitude" double precision,
	"longitude" double precision,
	"make" text,
	"model" text,
	"lens" text,
	"iso" integer,
	"f_number" double precision,
	"exposure_time" double precision,
	"focal_length" double precision,
	"orientation" integer,
	CONSTRAINT "photos_content_key" UNIQUE("owner_id","sha256")
);
--> statement-breakpoint
CREATE TABLE "changes" (
	"owner_id" text NOT NULL,
	"type" text NOT NULL,
	"record_id" uuid NOT NULL,
	"number" bigint NOT NULL,
	CONSTRAINT "changes_record_id_type_pk" PRIMARY KEY("record_id","type"),
	CONSTRAINT "changes_number_key" UNIQUE("owner_id","number")
);
--> statement-breakpoint
CREATE TABLE "users" (
	"id" text PRIMARY KEY NOT NULL,
	"photo_count" integer DEFAULT 0 NOT NULL,
	"photo_bytes" bigint DEFAULT 0 NOT NULL,
	"feed_id" uuid DEFAULT gen_random_uuid() NOT NULL,
	"last_change" bigint DEFAULT 0 NOT NULL,
	"created_at" timestamp (3) with time zone DEFAULT now() NOT NULL,
	"updated_at" timestamp (3) with time zone DEFAULT now() NOT NULL,
	CONSTRAINT "users_usage_check" CHECK ("users"."photo_count" >= 0 and "users"."photo_bytes" >= 0)
);
--> statement-breakpoint
ALTER TABLE "album_photos" ADD CONSTRAINT "album_photos_owner_id_users_id_fk" FOREIGN KEY ("owner_id") REFERENCES "public"."users"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "album_photos" ADD CONSTRAINT "album_photos_album_id_albums_id_fk" FOREIGN KEY ("album_id") REFERENCES "public"."albums"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "album_photos" ADD CONSTRAINT "album_photos_photo_id_photos_id_fk" FOREIGN KEY ("photo_id") REFERENCES "public"."photos"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "albums" ADD CONSTRAINT "albums_owner_id_users_id_fk" FOREIGN KEY ("owner_id") REFERENCES "public"."users"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "deleted_contents" ADD CONSTRAINT "deleted_contents_owner_id_users_id_fk" FOREIGN KEY ("owner_id") REFERENCES "public"."users"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "photos" ADD CONSTRAINT "photos_owner_id_users_id_fk" FOREIGN KEY ("owner_id") REFERENCES "public"."users"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "changes" ADD CONSTRAINT "changes_owner_id_users_id_fk" FOREIGN KEY ("owner_id") REFERENCES "public"."users"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
CREATE INDEX "album_photos_photo_index" ON "album_photos" USING btree ("photo_id");--> statement-breakpoint
CREATE INDEX "album_photos_owner_index" ON "album_photos" USING btree ("owner_id");--> statement-breakpoint
CREATE INDEX "albums_created_index" ON "albums" USING btree ("owner_id","created_at","id");--> statement-breakpoint
CREATE INDEX "albums_search_index" ON "albums" USING gin (owner_id,fold_text("name") gin_trgm_ops,fold_text("description") gin_trgm_ops);--> statement-breakpoint
CREATE INDEX "deletions_pending_index" ON "deletions" USING btree ("owner_id") WHERE "deletions"."revisit_at" is null;--> statement-breakpoint
CREATE INDEX "deletions_revisit_index" ON "deletions" USING btree ("revisit_at");--> statement-breakpoint
CREATE INDEX "photos_created_index" ON "photos" USING btree ("owner_id","created_at","id");--> statement-breakpoint
CREATE INDEX "photos_taken_index" ON "photos" USING btree ("owner_id","taken_at","id");--> statement-breakpoint
CREATE INDEX "photos_trash_index" ON "photos" USING btree ("deleted_at") WHERE "photos"."deleted_at" is not null;--> statement-breakpoint
CREATE INDEX "photos_search_index" ON "photos" USING gin (owner_id,fold_text("caption") gin_trgm_ops,fold_text("filename") gin_trgm_ops,fold_text("make") gin_trgm_ops,fold_text("model") gin_trgm_ops);