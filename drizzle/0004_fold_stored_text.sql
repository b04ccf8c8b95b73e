-- fstop: step by step

-- The old search indexes go first, since each row that is filled would have to be added to them.
DROP INDEX IF EXISTS "photos_search_index";
--> statement-breakpoint
DROP INDEX IF EXISTS "albums_search_index";
--> statement-breakpoint
-- Setting a column to itself runs the trigger that folds it.
UPDATE "photos" SET caption = caption;
--> statement-breakpoint
UPDATE "albums" SET name = name;
--> statement-breakpoint
CREATE INDEX "albums_text_size_index" ON "albums" USING btree (owner_id,(coalesce(octet_length("name__folded"::text), 0) + coalesce(octet_length("description__folded"::text), 0)));
--> statement-breakpoint
CREATE INDEX "photos_text_size_index" ON "photos" USING btree (owner_id,(coalesce(octet_length("caption__folded"::text), 0) + coalesce(octet_length("filename__folded"::text), 0) + coalesce(octet_length("make__folded"::text), 0) + coalesce(octet_length("model__folded"::text), 0)));
--> statement-breakpoint
CREATE INDEX "albums_search_index" ON "albums" USING gin (owner_id,("name__folded" || '') gin_trgm_ops,("description__folded" || '') gin_trgm_ops);
--> statement-breakpoint
CREATE INDEX "photos_search_index" ON "photos" USING gin (owner_id,("caption__folded" || '') gin_trgm_ops,("filename__folded" || '') gin_trgm_ops,("make__folded" || '') gin_trgm_ops,("model__folded" || '') gin_trgm_ops);
--> statement-breakpoint
-- Without statistics on the new indexes' expressions, Postgres would plan searches badly.
ANALYZE "photos", "albums";
