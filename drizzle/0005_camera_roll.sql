CREATE TABLE "resumable_uploads" (
	"id" uuid PRIMARY KEY NOT NULL,
	"owner_id" text NOT NULL,
	"created_at" timestamp (3) with time zone DEFAULT now() NOT NULL,
	"updated_at" timestamp (3) with time zone DEFAULT now() NOT NULL,
	"expires_at" timestamp (3) with time zone NOT NULL,
	"length" integer NOT NULL,
	"metadata" text NOT NULL,
	"offset" integer DEFAULT 0 NOT NULL,
	"pieces" jsonb DEFAULT '[]'::jsonb NOT NULL,
	"receiving_at" timestamp (3) with time zone,
	"attempts" integer DEFAULT 0 NOT NULL,
	"attempted_at" timestamp (3) with time zone,
	"photo_id" uuid
);
--> statement-breakpoint
ALTER TABLE "resumable_uploads" ADD CONSTRAINT "resumable_uploads_owner_id_users_id_fk" FOREIGN KEY ("owner_id") REFERENCES "public"."users"("id") ON DELETE cascade ON UPDATE no action;
--> statement-breakpoint
CREATE INDEX "resumable_uploads_owner_index" ON "resumable_uploads" USING btree ("owner_id","photo_id");
--> statement-breakpoint
CREATE INDEX "resumable_uploads_expiry_index" ON "resumable_uploads" USING btree ("expires_at");
--> statement-breakpoint
ALTER TABLE "photos"
  ADD COLUMN "kind" text DEFAULT 'image' NOT NULL,
  ADD COLUMN "duration" double precision,
  ADD COLUMN "taken_millisecond" smallint,
  ADD COLUMN "description" text,
  ADD COLUMN "content_id" text,
  ADD COLUMN "motion_id" uuid,
  ADD COLUMN "is_date_edited" boolean DEFAULT false NOT NULL,
  ADD COLUMN "is_place_edited" boolean DEFAULT false NOT NULL,
  ADD COLUMN "reader_version" smallint DEFAULT 0 NOT NULL;
--> statement-breakpoint
-- A Live Photo is one still and one video of one owner, with the same content_id. They are paired only
-- while both are out of the trash, so that a new upload never disappears into it.
CREATE FUNCTION pair_live_photo() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
  still uuid;
  video uuid;
BEGIN
  SELECT (array_agg(id ORDER BY id) FILTER (WHERE kind = 'image'))[1],
         (array_agg(id ORDER BY id) FILTER (WHERE kind = 'video'))[1]
  INTO still, video FROM photos
  WHERE owner_id = NEW.owner_id AND content_id = NEW.content_id
    AND motion_id IS NULL AND deleted_at IS NULL;

  IF still IS NOT NULL AND video IS NOT NULL THEN
    UPDATE photos
    SET kind = CASE id WHEN video THEN 'motion' ELSE kind END,
        motion_id = CASE id WHEN still THEN video END,
        updated_at = now()
    WHERE id IN (still, video);
  END IF;
  RETURN NULL;
END $$;
--> statement-breakpoint
CREATE TRIGGER photos_pair AFTER INSERT OR UPDATE OF content_id, deleted_at ON photos FOR EACH ROW
WHEN (NEW.content_id IS NOT NULL AND NEW.deleted_at IS NULL AND NEW.motion_id IS NULL AND NEW.kind <> 'motion')
EXECUTE FUNCTION pair_live_photo();
--> statement-breakpoint
-- The two halves are in the trash together or not at all. Each UPDATE here runs this trigger again,
-- so each is made only if it has rows.
CREATE FUNCTION trash_live_photos() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
  stills uuid[];
BEGIN
  -- A motion follows its still.
  stills := array(
    SELECT id FROM changed
    WHERE motion_id IS NOT NULL
      AND (deleted_at IS NULL) <> (SELECT deleted_at IS NULL FROM photos WHERE id = changed.motion_id));
  IF cardinality(stills) > 0 THEN
    UPDATE photos SET deleted_at = still.deleted_at, updated_at = now()
    FROM photos still WHERE still.id = ANY (stills) AND photos.id = still.motion_id;
  END IF;

  stills := array(
    SELECT still.id FROM changed, LATERAL (
      SELECT id, deleted_at FROM photos
      WHERE owner_id = changed.owner_id AND content_id = changed.content_id AND motion_id = changed.id
      LIMIT 1
    ) still
    WHERE changed.kind = 'motion' AND (still.deleted_at IS NULL) <> (changed.deleted_at IS NULL));
  IF cardinality(stills) > 0 THEN
    -- A motion that goes to the trash alone is a video again. One that comes back brings its still.
    UPDATE photos
    SET kind = CASE kind WHEN 'motion' THEN 'video' ELSE kind END, motion_id = NULL, updated_at = now()
    WHERE id = ANY (array(
      SELECT unnest(ARRAY[id, motion_id]) FROM photos WHERE id = ANY (stills) AND deleted_at IS NULL));

    UPDATE photos SET deleted_at = NULL, updated_at = now()
    WHERE id = ANY (stills) AND deleted_at IS NOT NULL;
  END IF;
  RETURN NULL;
END $$;
--> statement-breakpoint
CREATE TRIGGER photos_update_live AFTER UPDATE ON photos REFERENCING NEW TABLE AS changed
FOR EACH STATEMENT EXECUTE FUNCTION trash_live_photos();
--> statement-breakpoint
-- Deleting a still takes its motion along. Deleting a motion leaves an ordinary photo.
CREATE FUNCTION delete_live_photos() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
  motions uuid[] := array(SELECT motion_id FROM changed WHERE motion_id IS NOT NULL);
  stills uuid[] := array(
    SELECT still.id FROM changed, LATERAL (
      SELECT id FROM photos
      WHERE owner_id = changed.owner_id AND content_id = changed.content_id AND motion_id = changed.id
      LIMIT 1
    ) still
    WHERE changed.kind = 'motion');
BEGIN
  IF cardinality(motions) > 0 THEN
    DELETE FROM photos WHERE id = ANY (motions) AND kind = 'motion';
  END IF;
  IF cardinality(stills) > 0 THEN
    UPDATE photos SET motion_id = NULL, updated_at = now() WHERE id = ANY (stills);
  END IF;
  RETURN NULL;
END $$;
--> statement-breakpoint
CREATE TRIGGER photos_delete_live AFTER DELETE ON photos REFERENCING OLD TABLE AS changed
FOR EACH STATEMENT EXECUTE FUNCTION delete_live_photos();
