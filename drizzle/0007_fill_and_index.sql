-- fstop: step by step

-- The old search indexes go first, since each row that is filled would have to be added to them.
DROP INDEX IF EXISTS "photos_search_index";
--> statement-breakpoint
DROP INDEX IF EXISTS "albums_search_index";
--> statement-breakpoint
-- Setting a column to itself runs the triggers that work out the others.
UPDATE "photos" SET filename = filename;
--> statement-breakpoint
UPDATE "albums" SET name = name;
--> statement-breakpoint
CREATE UNIQUE INDEX "albums_owner_key" ON "albums" USING btree ("owner_id","id");
--> statement-breakpoint
CREATE INDEX "albums_cover_index" ON "albums" USING btree ("cover_id") WHERE "albums"."cover_id" is not null;
--> statement-breakpoint
CREATE UNIQUE INDEX "photos_owner_key" ON "photos" USING btree ("owner_id","id");
--> statement-breakpoint
CREATE INDEX "photos_timeline_index" ON "photos" USING btree ("owner_id","timeline_order","id","deleted_at","kind");
--> statement-breakpoint
CREATE INDEX "photos_own_trash_index" ON "photos" USING btree ("owner_id","deleted_at","id") WHERE "photos"."deleted_at" is not null;
--> statement-breakpoint
CREATE INDEX "photos_favorite_index" ON "photos" USING btree ("owner_id","created_at","id") WHERE "photos"."favorite";
--> statement-breakpoint
CREATE INDEX "photos_kind_index" ON "photos" USING btree ("owner_id","kind","created_at","id") WHERE "photos"."kind" <> 'image';
--> statement-breakpoint
CREATE INDEX "photos_favorite_timeline_index" ON "photos" USING btree ("owner_id","timeline_order","id") WHERE "photos"."favorite";
--> statement-breakpoint
CREATE INDEX "photos_kind_timeline_index" ON "photos" USING btree ("owner_id","kind","timeline_order","id") WHERE "photos"."kind" <> 'image';
--> statement-breakpoint
CREATE INDEX "photos_place_index" ON "photos" USING btree ("owner_id","latitude","longitude") WHERE "photos"."latitude" is not null;
--> statement-breakpoint
CREATE INDEX "photos_tags_index" ON "photos" USING gin (owner_id,"tags__keys") WHERE "tags__keys" is not null;
--> statement-breakpoint
CREATE INDEX "albums_search_index" ON "albums" USING gin (owner_id,("_words__folded" || '') gin_trgm_ops);
--> statement-breakpoint
CREATE INDEX "albums_text_size_index" ON "albums" USING btree (owner_id,(coalesce(octet_length("name__folded"::text), 0) + coalesce(octet_length("description__folded"::text), 0) + coalesce(octet_length("_words__folded"::text), 0)));
--> statement-breakpoint
CREATE INDEX "photos_search_index" ON "photos" USING gin (owner_id,("_words__folded" || '') gin_trgm_ops);
--> statement-breakpoint
CREATE INDEX "photos_text_size_index" ON "photos" USING btree (owner_id,(coalesce(octet_length("caption__folded"::text), 0) + coalesce(octet_length("filename__folded"::text), 0) + coalesce(octet_length("make__folded"::text), 0) + coalesce(octet_length("model__folded"::text), 0) + coalesce(octet_length("_words__folded"::text), 0)));
--> statement-breakpoint
CREATE INDEX "photos_live_index" ON "photos" USING btree ("owner_id","content_id") WHERE "photos"."content_id" is not null;
--> statement-breakpoint
CREATE INDEX "photos_unread_index" ON "photos" USING btree ("id") WHERE reader_version < 1;
--> statement-breakpoint
-- Without statistics on the new indexes' expressions, Postgres would plan searches badly.
ANALYZE "photos", "albums";
