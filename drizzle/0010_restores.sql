CREATE TABLE "orphan_objects" (
	"id" uuid PRIMARY KEY NOT NULL,
	"found_at" timestamp (3) with time zone DEFAULT now() NOT NULL,
	"kept_at" timestamp (3) with time zone
);
--> statement-breakpoint
-- The rows that exist get the last time for which this database can vouch. It may be a restored one,
-- and a later time would keep a recovery from giving back a photo that was uploaded again.
DO $$ BEGIN
  EXECUTE format(
    'ALTER TABLE deleted_contents ADD COLUMN deleted_at timestamp (3) with time zone NOT NULL DEFAULT %L',
    (SELECT coalesce(max(seen_at) - interval '1 hour', 'epoch') FROM installation));
END $$;
--> statement-breakpoint
ALTER TABLE "deleted_contents" ALTER COLUMN "deleted_at" SET DEFAULT now();
--> statement-breakpoint
-- A database that has photos has a bucket, whether or not the job has marked that yet.
UPDATE installation SET seen_at = now() WHERE seen_at IS NULL AND EXISTS (SELECT FROM photos);
--> statement-breakpoint
-- Version 2 stopped the job on this suspicion alone. Such an object is kept and reported instead.
UPDATE installation SET recovery_reason = NULL
WHERE recovery_reason LIKE 'The database may have lost the photo %' AND recovery_cursor IS NULL;
--> statement-breakpoint
-- The setting fstop.deleting tells why a row goes, if its owner is not deleting it now:
--   lost     its original is gone, so there is nothing to remove or to remember
--   expired  its time in the trash is over, so its owner deleted it when they put it there
CREATE OR REPLACE FUNCTION record_deletions() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
  reason text := current_setting('fstop.deleting', true);
BEGIN
  IF reason = 'lost' THEN
    RETURN NULL;
  END IF;

  INSERT INTO deletions (photo_id, owner_id) SELECT id, owner_id FROM changed;

  INSERT INTO deleted_contents (owner_id, sha256, deleted_at)
  SELECT owner_id, sha256, coalesce(CASE reason WHEN 'expired' THEN changed.deleted_at END, now())
  FROM changed JOIN users ON users.id = changed.owner_id
  ON CONFLICT (owner_id, sha256) DO UPDATE SET deleted_at = excluded.deleted_at;
  RETURN NULL;
END $$;
--> statement-breakpoint
-- Keeps the latest 100 parts of a user's feed. A cursor in an older one is answered with 410.
CREATE FUNCTION forget_feed_parts() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  DELETE FROM feed_parts WHERE id = ANY (array(
    SELECT id FROM feed_parts WHERE owner_id = NEW.owner_id ORDER BY last_change DESC OFFSET 100));
  RETURN NULL;
END $$;
--> statement-breakpoint
CREATE TRIGGER feed_parts_insert_forget AFTER INSERT ON feed_parts
FOR EACH ROW EXECUTE FUNCTION forget_feed_parts();
