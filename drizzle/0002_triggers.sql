-- Usage, the change feed and the list of objects to remove are kept by triggers, so they hold for
-- every statement, cascades included. Each trigger runs once a statement and sees its rows as
-- "changed". A writer must lock the owner's row in "users" before anything else.

INSERT INTO installation DEFAULT VALUES;
--> statement-breakpoint
-- Gives each record the owner's next change number. The owner's row stays locked until commit, so
-- numbers are in commit order. While the owner is being erased there is no row, and nothing is kept.
CREATE FUNCTION number_changes(owner text, record_type text, ids uuid[]) RETURNS void
LANGUAGE plpgsql AS $$
BEGIN
  WITH taken AS (
    UPDATE users SET last_change = last_change + cardinality(ids)
    WHERE id = owner
    RETURNING last_change - cardinality(ids) AS base
  )
  INSERT INTO changes (owner_id, type, record_id, number)
  SELECT owner, record_type, entry.id, taken.base + entry.position
  FROM taken, unnest(ids) WITH ORDINALITY AS entry (id, position)
  ON CONFLICT (record_id, type) DO UPDATE SET number = excluded.number;
END $$;
--> statement-breakpoint
CREATE FUNCTION feed_records() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  PERFORM number_changes(owner_id, TG_ARGV[0], array_agg(id ORDER BY id))
  FROM changed GROUP BY owner_id;
  RETURN NULL;
END $$;
--> statement-breakpoint
-- A photo's entry in the feed lists its albums, so joining or leaving one is a change to the photo.
CREATE FUNCTION feed_memberships() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  PERFORM number_changes(owner_id, 'photo', array_agg(DISTINCT photo_id))
  FROM changed GROUP BY owner_id;
  RETURN NULL;
END $$;
--> statement-breakpoint
CREATE FUNCTION count_usage() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
  direction integer := CASE TG_OP WHEN 'INSERT' THEN 1 ELSE -1 END;
BEGIN
  UPDATE users
  SET photo_count = photo_count + direction * total.photos,
      photo_bytes = photo_bytes + direction * total.bytes
  FROM (SELECT owner_id, count(*) AS photos, sum(size) AS bytes FROM changed GROUP BY owner_id) total
  WHERE users.id = total.owner_id;
  RETURN NULL;
END $$;
--> statement-breakpoint
CREATE FUNCTION record_deletions() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  INSERT INTO deletions (photo_id, owner_id) SELECT id, owner_id FROM changed;

  INSERT INTO deleted_contents (owner_id, sha256)
  SELECT owner_id, sha256 FROM changed JOIN users ON users.id = changed.owner_id
  ON CONFLICT DO NOTHING;
  RETURN NULL;
END $$;
--> statement-breakpoint
CREATE TRIGGER photos_insert_feed AFTER INSERT ON photos REFERENCING NEW TABLE AS changed
FOR EACH STATEMENT EXECUTE FUNCTION feed_records('photo');
--> statement-breakpoint
CREATE TRIGGER photos_update_feed AFTER UPDATE ON photos REFERENCING NEW TABLE AS changed
FOR EACH STATEMENT EXECUTE FUNCTION feed_records('photo');
--> statement-breakpoint
CREATE TRIGGER photos_delete_feed AFTER DELETE ON photos REFERENCING OLD TABLE AS changed
FOR EACH STATEMENT EXECUTE FUNCTION feed_records('photo');
--> statement-breakpoint
CREATE TRIGGER photos_insert_usage AFTER INSERT ON photos REFERENCING NEW TABLE AS changed
FOR EACH STATEMENT EXECUTE FUNCTION count_usage();
--> statement-breakpoint
CREATE TRIGGER photos_delete_usage AFTER DELETE ON photos REFERENCING OLD TABLE AS changed
FOR EACH STATEMENT EXECUTE FUNCTION count_usage();
--> statement-breakpoint
CREATE TRIGGER photos_delete_objects AFTER DELETE ON photos REFERENCING OLD TABLE AS changed
FOR EACH STATEMENT EXECUTE FUNCTION record_deletions();
--> statement-breakpoint
CREATE TRIGGER albums_insert_feed AFTER INSERT ON albums REFERENCING NEW TABLE AS changed
FOR EACH STATEMENT EXECUTE FUNCTION feed_records('album');
--> statement-breakpoint
CREATE TRIGGER albums_update_feed AFTER UPDATE ON albums REFERENCING NEW TABLE AS changed
FOR EACH STATEMENT EXECUTE FUNCTION feed_records('album');
--> statement-breakpoint
CREATE TRIGGER albums_delete_feed AFTER DELETE ON albums REFERENCING OLD TABLE AS changed
FOR EACH STATEMENT EXECUTE FUNCTION feed_records('album');
--> statement-breakpoint
CREATE TRIGGER album_photos_insert_feed AFTER INSERT ON album_photos REFERENCING NEW TABLE AS changed
FOR EACH STATEMENT EXECUTE FUNCTION feed_memberships();
--> statement-breakpoint
CREATE TRIGGER album_photos_delete_feed AFTER DELETE ON album_photos REFERENCING OLD TABLE AS changed
FOR EACH STATEMENT EXECUTE FUNCTION feed_memberships();
