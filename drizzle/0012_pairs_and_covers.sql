-- Two tags are the same if this agrees. The twin of tagKey in src/repository/text.ts.
CREATE FUNCTION tag_key(tag text) RETURNS text
LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
RETURN translate(
  normalize(replace(lower(normalize(tag, NFC) COLLATE pg_unicode_fast), U&'i\0307', 'i'), NFC),
  '‘’‚‛ʼ´′“”„‟″«»‐‑‒–—―−' || U&'\FE0E\FE0F', $to$'''''''"""""""-------$to$);
--> statement-breakpoint
-- The photo that stands for this one in an album or a share: a motion's still, or else itself.
CREATE FUNCTION shown_photo(photo uuid) RETURNS uuid LANGUAGE plpgsql STABLE STRICT AS $$
DECLARE
  motion record;
BEGIN
  SELECT owner_id, content_id, kind INTO motion FROM photos WHERE id = photo;
  IF motion.kind IS DISTINCT FROM 'motion' THEN
    RETURN photo;
  END IF;

  RETURN coalesce((
    SELECT id FROM photos
    WHERE owner_id = motion.owner_id AND content_id = motion.content_id AND motion_id = photo
    LIMIT 1), photo);
END $$;
--> statement-breakpoint
-- The same for a list, in its order. Both halves of a Live Photo give the still once.
CREATE FUNCTION shown_photos(ids uuid[]) RETURNS uuid[] LANGUAGE sql STABLE STRICT
RETURN array(
  SELECT shown_photo(id) FROM unnest(ids) WITH ORDINALITY AS given (id, place)
  GROUP BY 1 ORDER BY min(place));
--> statement-breakpoint
CREATE FUNCTION add_shown_photo() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  NEW.photo_id := shown_photo(NEW.photo_id);
  RETURN NEW;
END $$;
--> statement-breakpoint
CREATE FUNCTION share_shown_photos() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  NEW.photo_ids := shown_photos(NEW.photo_ids);
  RETURN NEW;
END $$;
--> statement-breakpoint
-- A video that has become a motion is no longer listed, so its still gets what the user gave the video.
CREATE FUNCTION take_place_of_video(still_id uuid, with_edits boolean) RETURNS void LANGUAGE plpgsql AS $$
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
-- Pairs a free still with a free video. The trigger below runs it for each row that becomes free, by
-- whatever cause, so no two such halves are ever left outside the trash.
CREATE OR REPLACE FUNCTION pair_live_photo() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
  still uuid;
  video uuid;
  is_reunion boolean;
BEGIN
  SELECT (array_agg(id ORDER BY id) FILTER (WHERE kind = 'image'))[1],
         (array_agg(id ORDER BY id) FILTER (WHERE kind = 'video'))[1]
  INTO still, video FROM photos
  WHERE owner_id = NEW.owner_id AND content_id = NEW.content_id
    AND motion_id IS NULL AND deleted_at IS NULL;

  IF still IS NULL OR video IS NULL THEN
    RETURN NULL;
  END IF;

  -- The still last changed when this video left it for the trash. It has had the video's edits
  -- before, and the user may have undone them.
  is_reunion := NEW.id = video AND EXISTS (SELECT FROM photos WHERE id = still AND updated_at = OLD.deleted_at);

  UPDATE photos
  SET kind = CASE id WHEN video THEN 'motion' ELSE kind END,
      motion_id = CASE id WHEN still THEN video END,
      updated_at = now()
  WHERE id IN (still, video);

  -- A video that is only now uploaded has no place to take.
  IF TG_OP = 'UPDATE' OR NEW.id <> video THEN
    PERFORM take_place_of_video(still, with_edits => NOT is_reunion);
  END IF;
  RETURN NULL;
END $$;
--> statement-breakpoint
CREATE OR REPLACE TRIGGER photos_pair
AFTER INSERT OR UPDATE OF content_id, deleted_at, kind, motion_id ON photos FOR EACH ROW
WHEN (NEW.content_id IS NOT NULL AND NEW.deleted_at IS NULL AND NEW.motion_id IS NULL AND NEW.kind <> 'motion')
EXECUTE FUNCTION pair_live_photo();
--> statement-breakpoint
-- A deleted still's motion passes to another still of that identifier that has none, such as an edited
-- copy, and else is deleted too. Deleting a motion leaves an ordinary photo.
CREATE OR REPLACE FUNCTION delete_live_photos() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
  motion record;
  heir record;
  unwanted uuid[];
  stills uuid[] := array(
    SELECT still.id FROM changed, LATERAL (
      SELECT id FROM photos
      WHERE owner_id = changed.owner_id AND content_id = changed.content_id AND motion_id = changed.id
      LIMIT 1
    ) still
    WHERE changed.kind = 'motion');
BEGIN
  IF cardinality(stills) > 0 THEN
    UPDATE photos SET motion_id = NULL, updated_at = now() WHERE id = ANY (stills);
  END IF;

  -- The motions that no still is left to show.
  FOR motion IN
    SELECT id, owner_id, content_id FROM photos
    WHERE id = ANY (array(SELECT motion_id FROM changed WHERE motion_id IS NOT NULL))
      AND kind = 'motion' AND shown_photo(id) = id
    ORDER BY id
  LOOP
    SELECT id, deleted_at INTO heir FROM photos
    WHERE owner_id = motion.owner_id AND content_id = motion.content_id
      AND kind = 'image' AND motion_id IS NULL
    ORDER BY deleted_at DESC NULLS FIRST, id LIMIT 1;

    IF FOUND THEN
      -- The motion joins its new still, in the trash or out of it.
      UPDATE photos
      SET motion_id = CASE id WHEN heir.id THEN motion.id END, deleted_at = heir.deleted_at, updated_at = now()
      WHERE id IN (heir.id, motion.id);
    ELSE
      unwanted := unwanted || motion.id;
    END IF;
  END LOOP;

  IF unwanted IS NOT NULL THEN
    DELETE FROM photos WHERE id = ANY (unwanted);
  END IF;
  RETURN NULL;
END $$;
--> statement-breakpoint
-- A photo that leaves an album is no longer its cover.
CREATE FUNCTION clear_covers() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  UPDATE albums SET cover_id = NULL, updated_at = now()
  FROM changed WHERE albums.id = changed.album_id AND albums.cover_id = changed.photo_id;
  RETURN NULL;
END $$;
--> statement-breakpoint
CREATE TRIGGER album_photos_delete_cover AFTER DELETE ON album_photos REFERENCING OLD TABLE AS changed
FOR EACH STATEMENT EXECUTE FUNCTION clear_covers();
--> statement-breakpoint
CREATE TRIGGER album_photos_shown BEFORE INSERT ON album_photos
FOR EACH ROW EXECUTE FUNCTION add_shown_photo();
--> statement-breakpoint
CREATE TRIGGER share_links_shown BEFORE INSERT ON share_links
FOR EACH ROW EXECUTE FUNCTION share_shown_photos();
