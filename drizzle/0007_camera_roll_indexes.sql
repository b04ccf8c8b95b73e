-- fstop: step by step

CREATE INDEX "photos_live_index" ON "photos" USING btree ("owner_id","content_id") WHERE "photos"."content_id" is not null;
--> statement-breakpoint
CREATE INDEX "photos_unread_index" ON "photos" USING btree ("id") WHERE reader_version < 1;
