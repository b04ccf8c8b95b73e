-- It needs the index "photos_owner_key".
ALTER TABLE "albums" ADD CONSTRAINT "cover_id_of_albums" FOREIGN KEY ("owner_id","cover_id") REFERENCES "public"."photos"("owner_id","id") ON DELETE set null ("cover_id") ON UPDATE no action;
