-- fstop: step by step

-- updated_at is a record's ETag, so each edit must raise it. now() alone does not: it is when the
-- transaction began, which may be before the write that it then waited for. Nobody else has seen a
-- row that this transaction wrote, so that one is not raised again.
CREATE OR REPLACE FUNCTION raise_updated_at() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  NEW.updated_at := greatest(now(), CASE
    WHEN OLD.xmin = pg_current_xact_id()::xid THEN OLD.updated_at
    ELSE OLD.updated_at + interval '1 millisecond' END);
  RETURN NEW;
END $$;
--> statement-breakpoint
-- A statement that does not set updated_at, such as one for preview_at or held, is no edit.
CREATE OR REPLACE TRIGGER photos_edited BEFORE UPDATE OF updated_at ON photos FOR EACH ROW
WHEN (NEW.updated_at <= OLD.updated_at) EXECUTE FUNCTION raise_updated_at();
--> statement-breakpoint
-- A foreign key clears cover_id, and sets nothing else.
CREATE OR REPLACE TRIGGER albums_edited BEFORE UPDATE OF updated_at, cover_id ON albums FOR EACH ROW
WHEN (NEW.updated_at <= OLD.updated_at) EXECUTE FUNCTION raise_updated_at();
--> statement-breakpoint
-- A text that differs after any change in the owner's feed. The number alone would not do: a new account
-- with the same id has another feed_id, and a restored database begins another part before it gives out
-- a number again. Every list asks for it, and in PL/pgSQL it is planned only once a connection.
CREATE OR REPLACE FUNCTION feed_version(owner text) RETURNS text LANGUAGE plpgsql STABLE AS $$
BEGIN
  RETURN coalesce(
    (SELECT left(md5(concat_ws('.', feed_id, feed_part, last_change)), 20) FROM users WHERE id = owner),
    'none');
END $$;
--> statement-breakpoint
-- The still now also gains the video's metadata keys that it lacks, if they fit.
CREATE OR REPLACE FUNCTION take_place_of_video(still_id uuid, with_edits boolean) RETURNS void LANGUAGE plpgsql AS $$
DECLARE
  still photos;
  video photos;
BEGIN
  PERFORM FROM users WHERE id = (SELECT owner_id FROM photos WHERE id = still_id) FOR NO KEY UPDATE;
  SELECT * INTO still FROM photos WHERE id = still_id;
  SELECT * INTO video FROM photos WHERE id = still.motion_id;
  IF NOT FOUND THEN
    RETURN;
  END IF;

  -- These are moved, not copied, so that the video cannot show up in an album that the still has left.
  UPDATE albums SET cover_id = still.id, updated_at = now() WHERE cover_id = video.id;

  WITH moved AS (DELETE FROM album_photos WHERE photo_id = video.id RETURNING owner_id, album_id)
  INSERT INTO album_photos (owner_id, album_id, photo_id)
  SELECT owner_id, album_id, still.id FROM moved ON CONFLICT DO NOTHING;

  UPDATE share_links SET photo_ids = shown_photos(photo_ids)
  WHERE owner_id = video.owner_id AND created_at >= video.created_at AND video.id = ANY (photo_ids);

  IF NOT with_edits THEN
    RETURN;
  END IF;

  -- 50 is MAX_TAGS in src/photos/photo-validator.ts.
  IF video.favorite OR video.caption IS NOT NULL OR cardinality(video.tags) > 0 THEN
    UPDATE photos
    SET favorite = favorite OR video.favorite,
        caption = coalesce(caption, video.caption),
        tags = (tags || array(
          SELECT tag FROM unnest(video.tags) AS tag
          WHERE tag_key(tag) NOT IN (SELECT tag_key(unnest(still.tags)))))[:50],
        updated_at = now()
    WHERE id = still.id;
  END IF;

  -- The limits are those in src/schema/metadata.ts.
  UPDATE photos SET metadata = video.metadata || metadata, updated_at = now()
  WHERE id = still.id AND metadata <> video.metadata || metadata
    AND (SELECT count(*) <= 20 AND sum(length(key) + length(value)) <= 2000
      FROM jsonb_each_text(video.metadata || metadata));

  IF video.is_date_edited AND NOT still.is_date_edited THEN
    UPDATE photos
    SET taken_at = video.taken_at, taken_offset = video.taken_offset,
        taken_millisecond = video.taken_millisecond, is_date_edited = true, updated_at = now()
    WHERE id = still.id;
  END IF;

  IF video.is_place_edited AND NOT still.is_place_edited THEN
    UPDATE photos
    SET latitude = video.latitude, longitude = video.longitude, is_place_edited = true, updated_at = now()
    WHERE id = still.id;
  END IF;
END $$;
--> statement-breakpoint
CREATE INDEX "photos_metadata_index" ON "photos" USING gin ("owner_id","metadata" jsonb_path_ops) WHERE "photos"."metadata" <> '{}';
