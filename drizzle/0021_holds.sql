-- fstop: step by step
CREATE TABLE IF NOT EXISTS "held_content" (
	"key" text PRIMARY KEY NOT NULL
);
--> statement-breakpoint
-- A SHA-256 in hex has a fixed length, so no two pairs give the same text.
CREATE OR REPLACE FUNCTION held_content_key(owner text, content text) RETURNS text
LANGUAGE sql STABLE STRICT PARALLEL SAFE
RETURN encode(sha256(convert_to(content || owner, 'UTF8')), 'hex');
--> statement-breakpoint
-- What the operator has held or deleted comes back held, whichever code or release inserts it.
CREATE OR REPLACE FUNCTION hold_known_content() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  NEW.held := EXISTS (SELECT FROM held_content WHERE key = held_content_key(NEW.owner_id, NEW.sha256));
  RETURN NEW;
END $$;
--> statement-breakpoint
CREATE OR REPLACE TRIGGER photos_hold BEFORE INSERT ON photos
FOR EACH ROW WHEN (NOT NEW.held) EXECUTE FUNCTION hold_known_content();
--> statement-breakpoint
CREATE INDEX "photos_held_index" ON "photos" USING btree ("created_at","id") WHERE "photos"."held";
