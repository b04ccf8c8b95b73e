-- Nothing here reads or rewrites a table, so its locks last a moment. "users" is first, as for
-- every writer. The next migration fills the new columns of the rows that exist.

ALTER TABLE "users" ADD COLUMN "tombstones" integer DEFAULT 0 NOT NULL;
--> statement-breakpoint
ALTER TABLE "photos"
  ADD COLUMN "caption__folded" text,
  ADD COLUMN "filename__folded" text,
  ADD COLUMN "make__folded" text,
  ADD COLUMN "model__folded" text,
  ADD COLUMN "caption__sorted" text,
  ADD COLUMN "filename__sorted" text;
--> statement-breakpoint
ALTER TABLE "albums"
  ADD COLUMN "name__folded" text,
  ADD COLUMN "description__folded" text,
  ADD COLUMN "name__sorted" text;
--> statement-breakpoint
-- Triggers fill these, so they are also right for the rows that an earlier release writes.
CREATE FUNCTION fold_photo() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  NEW.caption__folded := fold_text(NEW.caption);
  NEW.filename__folded := fold_text(NEW.filename);
  NEW.make__folded := fold_text(NEW.make);
  NEW.model__folded := fold_text(NEW.model);
  NEW.caption__sorted := fold_text(left(NEW.caption, 255));
  NEW.filename__sorted := fold_text(left(NEW.filename, 255));
  RETURN NEW;
END $$;
--> statement-breakpoint
CREATE TRIGGER photos_fold BEFORE INSERT OR UPDATE OF caption, filename, make, model ON photos
FOR EACH ROW EXECUTE FUNCTION fold_photo();
--> statement-breakpoint
CREATE FUNCTION fold_album() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  NEW.name__folded := fold_text(NEW.name);
  NEW.description__folded := fold_text(NEW.description);
  NEW.name__sorted := fold_text(left(NEW.name, 255));
  RETURN NEW;
END $$;
--> statement-breakpoint
CREATE TRIGGER albums_fold BEFORE INSERT OR UPDATE OF name, description ON albums
FOR EACH ROW EXECUTE FUNCTION fold_album();
--> statement-breakpoint
-- It now counts tombstones too. And it passes over the rows that `fstop migrate` fills: nothing that
-- a phone can see has changed in them.
CREATE OR REPLACE FUNCTION feed_records() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  IF current_setting('fstop.filling', true) = 'on' THEN
    RETURN NULL;
  END IF;

  PERFORM number_changes(owner_id, TG_ARGV[0], array_agg(id ORDER BY id))
  FROM changed GROUP BY owner_id;

  IF TG_OP = 'DELETE' THEN
    UPDATE users SET tombstones = tombstones + deleted.total
    FROM (SELECT owner_id, count(*) AS total FROM changed GROUP BY owner_id) deleted
    WHERE users.id = deleted.owner_id;
  END IF;
  RETURN NULL;
END $$;
--> statement-breakpoint
-- Ends a batch with an error that is meant for the caller. See src/repository/drizzle/refusals.ts.
CREATE FUNCTION refuse(code text, message text) RETURNS boolean LANGUAGE plpgsql AS $$
BEGIN
  RAISE USING ERRCODE = 'FS001', MESSAGE = message, HINT = code;
END $$;
