-- fstop: step by step

ALTER TABLE "photos" ADD COLUMN IF NOT EXISTS "named_at" timestamp;
--> statement-breakpoint
-- The Worker now reads the date in a name, by the rules in src/photos/date-rules.ts. date_in_name
-- serves only the rows that an earlier release stored, until the job has read them again.
CREATE OR REPLACE FUNCTION place_on_timeline() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
  uploaded timestamp := NEW.created_at AT TIME ZONE 'UTC';
  moment timestamp := NEW.taken_at + coalesce(NEW.taken_millisecond, 0) * interval '1 millisecond';
  utc_offset interval := '0';
  day timestamp;
BEGIN
  IF moment IS NOT NULL THEN
    NEW.timeline_source := 'taken';
    utc_offset := coalesce(NEW.taken_offset::interval, '0');
  ELSE
    moment := NEW.named_at;
    IF moment IS NULL AND NEW.reader_version < 2 THEN
      moment := date_in_name(NEW.filename, uploaded + interval '2 days');
    END IF;
    NEW.timeline_source := CASE WHEN moment IS NULL THEN 'upload' ELSE 'filename' END;
    moment := coalesce(moment, uploaded);
  END IF;

  -- The instants of one wall-clock day span 52 hours. Squeezed into that day, they sort by day first
  -- and by instant second.
  day := date_trunc('day', moment);
  NEW.timeline_at := date_trunc('second', moment);
  NEW.timeline_order := day + (moment - day - utc_offset + interval '14 hours') * 0.4;
  RETURN NEW;
END $$;
--> statement-breakpoint
CREATE OR REPLACE TRIGGER photos_timeline
BEFORE INSERT OR UPDATE OF taken_at, taken_offset, taken_millisecond, named_at, filename, created_at ON photos
FOR EACH ROW EXECUTE FUNCTION place_on_timeline();
--> statement-breakpoint
DROP INDEX IF EXISTS "photos_unread_index";
--> statement-breakpoint
CREATE INDEX "photos_unread_index" ON "photos" USING btree ("id") WHERE reader_version < 2;
