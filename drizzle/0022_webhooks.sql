-- See src/webhook/sender.ts. Nothing here reads a table. "users" is locked first, as by every writer.
LOCK TABLE "users" IN SHARE ROW EXCLUSIVE MODE;
--> statement-breakpoint
CREATE TABLE "webhook_outbox" (
	"user_id" text PRIMARY KEY NOT NULL,
	"feed_id" uuid NOT NULL,
	"acknowledged" bigint NOT NULL,
	"last_change" bigint NOT NULL,
	"changed_at" timestamp (3) with time zone DEFAULT now() NOT NULL,
	"max_changes" integer,
	"notice" text,
	"notice_at" timestamp (3) with time zone DEFAULT now() NOT NULL,
	"due_at" timestamp (3) with time zone DEFAULT now() NOT NULL,
	"failures" integer DEFAULT 0 NOT NULL,
	"waiting_since" timestamp (3) with time zone DEFAULT now() NOT NULL
);
--> statement-breakpoint
ALTER TABLE "installation" ADD COLUMN "webhooks_on" boolean DEFAULT false NOT NULL;--> statement-breakpoint
ALTER TABLE "installation" ADD COLUMN "webhook_failed_at" timestamp (3) with time zone;--> statement-breakpoint
ALTER TABLE "installation" ADD COLUMN "webhook_failure" text;--> statement-breakpoint
ALTER TABLE "changes" ADD COLUMN "is_new" boolean DEFAULT false NOT NULL;--> statement-breakpoint
CREATE INDEX "webhook_outbox_due_index" ON "webhook_outbox" USING btree ("due_at");
--> statement-breakpoint
-- A Worker that has WEBHOOK_URL sets fstop.webhooks in each transaction. Its first write notes that in
-- "installation", so from then on every writer is announced, an older version of the Worker too.
-- The throwaway users of `fstop doctor` are none of the app's, and are never announced.
CREATE FUNCTION is_announced(owner text) RETURNS boolean LANGUAGE plpgsql AS $$
BEGIN
  IF current_setting('fstop.webhooks', true) = 'on' THEN
    UPDATE installation SET webhooks_on = true WHERE NOT webhooks_on;
  END IF;
  RETURN EXISTS (SELECT FROM installation WHERE webhooks_on) AND owner NOT LIKE 'fstop-doctor-%';
END $$;
--> statement-breakpoint
-- It now marks new records, and notes in the outbox that their owner is owed a message.
CREATE OR REPLACE FUNCTION number_changes(owner text, record_type text, ids uuid[]) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
  life uuid := database_life();
  announced boolean := is_announced(owner);
  ended record;
BEGIN
  UPDATE users SET feed_part = gen_random_uuid(), feed_life = life
  WHERE id = owner AND feed_life IS DISTINCT FROM life
  RETURNING old.feed_part, old.last_change INTO ended;

  IF FOUND THEN
    INSERT INTO feed_parts (id, owner_id, last_change)
    SELECT ended.feed_part, owner, ended.last_change WHERE ended.feed_part IS NOT NULL;

    -- From its first write on, a copy of the database can be told from the original.
    UPDATE installation SET identity = database_identity() WHERE identity IS NULL;
  END IF;

  WITH taken AS (
    UPDATE users SET last_change = last_change + cardinality(ids)
    WHERE id = owner
    RETURNING last_change - cardinality(ids) AS base
  )
  INSERT INTO changes (owner_id, type, record_id, number, is_new)
  SELECT owner, record_type, entry.id, taken.base + entry.position, announced
  FROM taken, unnest(ids) WITH ORDINALITY AS entry (id, position)
  ON CONFLICT (record_id, type) DO UPDATE SET number = excluded.number;

  IF announced THEN
    -- An overdue row becomes the newest that is due. A lease or a back-off is left as it is.
    INSERT INTO webhook_outbox AS owed (user_id, feed_id, acknowledged, last_change)
    SELECT id, feed_id, last_change - cardinality(ids), last_change FROM users WHERE id = owner
    ON CONFLICT (user_id) DO UPDATE
    SET feed_id = excluded.feed_id, last_change = excluded.last_change, changed_at = now(),
        due_at = greatest(owed.due_at, now());
  END IF;
END $$;
--> statement-breakpoint
-- A feed ends when its user is erased, or when it gets a new id. A row that is left from when webhooks
-- were on is kept right too.
CREATE FUNCTION announce_end_of_feed() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  IF NOT is_announced(OLD.id) AND NOT EXISTS (SELECT FROM webhook_outbox WHERE user_id = OLD.id) THEN
    RETURN NULL;
  END IF;

  IF TG_OP = 'DELETE' THEN
    -- A new account with this id starts at 0, and brings the id of its own feed.
    INSERT INTO webhook_outbox AS owed (user_id, feed_id, acknowledged, last_change, notice)
    VALUES (OLD.id, gen_random_uuid(), 0, 0, 'user.erased')
    ON CONFLICT (user_id) DO UPDATE
    SET feed_id = excluded.feed_id, acknowledged = 0, last_change = 0,
        notice = excluded.notice, notice_at = now(), due_at = greatest(owed.due_at, now());
  ELSE
    -- The outbox is restored together with the feed, so its numbers still hold. An erasure that has
    -- yet to be announced says more than a reset.
    INSERT INTO webhook_outbox AS owed (user_id, feed_id, acknowledged, last_change, notice)
    VALUES (NEW.id, NEW.feed_id, NEW.last_change, NEW.last_change, 'user.reset')
    ON CONFLICT (user_id) DO UPDATE
    SET feed_id = excluded.feed_id, notice = coalesce(owed.notice, excluded.notice), notice_at = now();
  END IF;
  RETURN NULL;
END $$;
--> statement-breakpoint
CREATE TRIGGER users_end_of_feed AFTER DELETE OR UPDATE OF feed_id ON users
FOR EACH ROW EXECUTE FUNCTION announce_end_of_feed();
