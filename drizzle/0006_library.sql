-- Triggers fill the derived columns, so they are also right for the rows that an earlier release
-- writes. The next migration fills them for the rows that exist.

ALTER TABLE "photos"
  ADD COLUMN "favorite" boolean DEFAULT false NOT NULL,
  ADD COLUMN "tags" text[] DEFAULT '{}' NOT NULL,
  ADD COLUMN "thumbhash" text,
  ADD COLUMN "timeline_at" timestamp DEFAULT '1970-01-01T00:00:00' NOT NULL,
  ADD COLUMN "timeline_source" text DEFAULT 'upload' NOT NULL,
  ADD COLUMN "timeline_order" timestamp DEFAULT '1970-01-01T00:00:00' NOT NULL,
  ADD COLUMN "caption__folded" text,
  ADD COLUMN "filename__folded" text,
  ADD COLUMN "make__folded" text,
  ADD COLUMN "model__folded" text,
  ADD COLUMN "caption__sorted" text,
  ADD COLUMN "filename__sorted" text,
  ADD COLUMN "tags__keys" text[],
  ADD COLUMN "_words__folded" text;
--> statement-breakpoint
ALTER TABLE "albums"
  ADD COLUMN "cover_id" uuid,
  ADD COLUMN "name__folded" text,
  ADD COLUMN "description__folded" text,
  ADD COLUMN "name__sorted" text,
  ADD COLUMN "_words__folded" text;
--> statement-breakpoint
-- The twin of plainText in src/repository/text.ts, which explains it.
CREATE FUNCTION plain_text(value text) RETURNS text
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
DECLARE
  result text COLLATE pg_unicode_fast;
BEGIN
  IF octet_length(value) = length(value) THEN
    RETURN upper(value COLLATE "C");
  END IF;

  result := upper(lower(normalize(value, NFD) COLLATE pg_unicode_fast));
  result := regexp_replace(result, '([A-Z\u00c0-\u024f\u0370-\u03ff])[\u0300-\u036f]+', '\1', 'g');
  result := translate(normalize(result, NFC), 'ØŁĐĦŦ‘’‚‛ʼ´′“”„‟″«»‐‑‒–—―−', $to$OLDHT'''''''"""""""-------$to$);
  RETURN replace(replace(result, 'Æ', 'AE'), 'Œ', 'OE');
END $$;
--> statement-breakpoint
-- The twin of sortText in the same file.
CREATE FUNCTION sort_text(value text) RETURNS text
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
DECLARE
  padded text := regexp_replace(plain_text(left(value, 255)) COLLATE "C", '[0-9]+', '0000000000000000000\&', 'g');
BEGIN
  RETURN regexp_replace(padded COLLATE "C", '0*([0-9]{20,})', '\1', 'g');
END $$;
--> statement-breakpoint
-- The search index holds groups of three characters. To find two letters, such as "AB", a search asks
-- for "AB" followed by any ASCII character. That would miss "AB" at the end of a text, or before a
-- character such as "Ж". So this adds a line break to the end, and then "AB" and a line break for each
-- pair of the second kind.
CREATE FUNCTION close_pairs(words text) RETURNS text
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
BEGIN
  IF octet_length(words) = length(words) THEN
    RETURN words || chr(10);
  END IF;
  RETURN words || chr(10) || array_to_string(array(
    SELECT DISTINCT pair[1] || chr(10)
    FROM regexp_matches(words COLLATE "C", '([A-Z0-9]{2})[^\x01-\x7f]', 'g') AS pair ORDER BY 1), '');
END $$;
--> statement-breakpoint
CREATE FUNCTION fold_photo() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  NEW.caption__folded := fold_text(NEW.caption);
  NEW.filename__folded := fold_text(NEW.filename);
  NEW.make__folded := fold_text(NEW.make);
  NEW.model__folded := fold_text(NEW.model);
  NEW.caption__sorted := sort_text(NEW.caption);
  NEW.filename__sorted := sort_text(NEW.filename);
  RETURN NEW;
END $$;
--> statement-breakpoint
CREATE TRIGGER photos_fold BEFORE INSERT OR UPDATE OF caption, filename, make, model ON photos
FOR EACH ROW EXECUTE FUNCTION fold_photo();
--> statement-breakpoint
CREATE FUNCTION gather_photo_words() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  NEW.tags__keys := CASE WHEN cardinality(NEW.tags) > 0 THEN array(SELECT plain_text(unnest(NEW.tags))) END;
  NEW._words__folded := close_pairs(concat_ws(chr(10),
    plain_text(concat_ws(chr(10), NEW.caption, NEW.filename, NEW.make, NEW.model, NEW.description)),
    array_to_string(NEW.tags__keys, chr(10))));
  RETURN NEW;
END $$;
--> statement-breakpoint
CREATE TRIGGER photos_words BEFORE INSERT OR UPDATE OF caption, filename, make, model, description, tags
ON photos FOR EACH ROW EXECUTE FUNCTION gather_photo_words();
--> statement-breakpoint
CREATE FUNCTION fold_album() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  NEW.name__folded := fold_text(NEW.name);
  NEW.description__folded := fold_text(NEW.description);
  NEW.name__sorted := sort_text(NEW.name);
  NEW._words__folded := close_pairs(plain_text(concat_ws(chr(10), NEW.name, NEW.description)));
  RETURN NEW;
END $$;
--> statement-breakpoint
CREATE TRIGGER albums_fold BEFORE INSERT OR UPDATE OF name, description ON albums
FOR EACH ROW EXECUTE FUNCTION fold_album();
--> statement-breakpoint
-- The date in a name such as IMG-20220121-WA0004.jpg or "Screenshot 2024-04-13 at 8.35.31 PM.png",
-- with its time if it has one. A number that is no date, or is later than "latest", gives null.
CREATE FUNCTION date_in_name(filename text, latest timestamp) RETURNS timestamp
LANGUAGE plpgsql STABLE STRICT AS $$
DECLARE
  name text COLLATE "C" := filename;
  parts text[];
  clock text[];
  day text;
  found timestamp;
BEGIN
  IF name !~ '(19|20)[0-9][0-9][-_. ]?[01][0-9]' THEN
    RETURN NULL;
  END IF;

  -- The digits in a UUID or a hash mean nothing.
  name := regexp_replace(name, '[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}|[0-9a-f]{24,}', ' ', 'gi');

  FOR attempt IN 1..4 LOOP
    parts := regexp_match(name, '(?:^|[^0-9])((?:19|20)[0-9][0-9])([-_. ]?)([01][0-9])([-_. ]?)([0-3][0-9])(.*)');
    EXIT WHEN parts IS NULL;
    day := concat_ws('-', parts[1], parts[3], parts[5]);
    name := parts[6];

    -- 203531, perhaps with milliseconds; or 20.35.31 after a word such as "at".
    clock := coalesce(
      regexp_match(name, '^[-_. T]?([01][0-9]|2[0-3])([0-5][0-9])([0-5][0-9])([0-9]{3})?(?![0-9])'),
      regexp_match(name, '^[^0-9]{1,10}([01]?[0-9]|2[0-3])[-_.:h]([0-5][0-9])[-_.:m]([0-5][0-9])()[ \u202f]?([AP]M)?', 'i'));

    CONTINUE WHEN parts[2] <> parts[4] OR NOT pg_input_is_valid(day, 'date');
    CONTINUE WHEN clock IS NULL AND name ~ '^[0-9]';

    found := day::date;
    IF clock IS NOT NULL THEN
      found := found + make_interval(
        hours => CASE upper(clock[5]) WHEN 'AM' THEN clock[1]::int % 12 WHEN 'PM' THEN clock[1]::int % 12 + 12 ELSE clock[1]::int END,
        mins => clock[2]::int,
        secs => (clock[3] || '.' || coalesce(clock[4], '') || '0')::float8);
    END IF;
    IF found <= latest THEN
      RETURN found;
    END IF;
  END LOOP;
  RETURN NULL;
END $$;
--> statement-breakpoint
CREATE FUNCTION place_on_timeline() RETURNS trigger LANGUAGE plpgsql AS $$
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
    moment := date_in_name(NEW.filename, uploaded + interval '2 days');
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
CREATE TRIGGER photos_timeline
BEFORE INSERT OR UPDATE OF taken_at, taken_offset, taken_millisecond, filename, created_at ON photos
FOR EACH ROW EXECUTE FUNCTION place_on_timeline();
