-- Up to 0006, nothing reads or rewrites a table, so the locks last a moment. "users" is first, as for
-- every writer.

ALTER TABLE "users" ADD COLUMN "tombstones" integer DEFAULT 0 NOT NULL;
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
