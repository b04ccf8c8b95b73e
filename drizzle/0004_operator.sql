ALTER TABLE "users" ADD COLUMN "feed_part" uuid;--> statement-breakpoint
ALTER TABLE "users" ADD COLUMN "feed_life" uuid;--> statement-breakpoint
CREATE TABLE "user_overrides" (
	"user_id" text PRIMARY KEY NOT NULL,
	"user_hash" integer NOT NULL,
	"plan" text,
	"quota" jsonb DEFAULT '{}'::jsonb NOT NULL,
	"suspended" boolean DEFAULT false NOT NULL,
	"created_at" timestamp (3) with time zone DEFAULT now() NOT NULL,
	"updated_at" timestamp (3) with time zone DEFAULT now() NOT NULL
);
--> statement-breakpoint
CREATE TABLE "first_row" (
	"created_at" timestamp (3) with time zone PRIMARY KEY DEFAULT now() NOT NULL
);
--> statement-breakpoint
CREATE TABLE "feed_parts" (
	"id" uuid PRIMARY KEY NOT NULL,
	"owner_id" text NOT NULL,
	"last_change" bigint NOT NULL
);
--> statement-breakpoint
ALTER TABLE "installation" ADD COLUMN "identity" text;--> statement-breakpoint
ALTER TABLE "installation" ADD COLUMN "runs" bigint DEFAULT 0 NOT NULL;--> statement-breakpoint
ALTER TABLE "installation" ADD COLUMN "seen_at" timestamp (3) with time zone;--> statement-breakpoint
ALTER TABLE "installation" ADD COLUMN "gaps" "tstzmultirange" DEFAULT '{}' NOT NULL;--> statement-breakpoint
ALTER TABLE "installation" ADD COLUMN "recovery_reason" text;--> statement-breakpoint
ALTER TABLE "installation" ADD COLUMN "recovery_cursor" text;--> statement-breakpoint
ALTER TABLE "installation" ADD COLUMN "recovered_at" timestamp (3) with time zone;--> statement-breakpoint
ALTER TABLE "installation" ADD COLUMN "job_succeeded_at" timestamp (3) with time zone;--> statement-breakpoint
ALTER TABLE "installation" ADD COLUMN "job_failed_at" timestamp (3) with time zone;--> statement-breakpoint
ALTER TABLE "installation" ADD COLUMN "job_failure" text;--> statement-breakpoint
ALTER TABLE "feed_parts" ADD CONSTRAINT "feed_parts_owner_id_users_id_fk" FOREIGN KEY ("owner_id") REFERENCES "public"."users"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
CREATE INDEX "user_overrides_updated_index" ON "user_overrides" USING btree ("updated_at");--> statement-breakpoint
CREATE INDEX "feed_parts_owner_index" ON "feed_parts" USING btree ("owner_id");--> statement-breakpoint
INSERT INTO first_row DEFAULT VALUES;
--> statement-breakpoint
-- A clone has another oid, rows that are loaded from a dump have another xmin, and a branch or a
-- restore on Neon has another timeline.
CREATE FUNCTION database_identity() RETURNS text LANGUAGE plpgsql STABLE AS $$
BEGIN
  RETURN concat_ws('/',
    (SELECT oid FROM pg_database WHERE datname = current_database()),
    (SELECT xmin FROM first_row LIMIT 1),
    current_setting('neon.timeline_id', true));
END $$;
--> statement-breakpoint
CREATE FUNCTION database_life() RETURNS uuid LANGUAGE plpgsql STABLE AS $$
BEGIN
  RETURN md5(database_identity() || '/' || extract(epoch FROM pg_postmaster_start_time()));
END $$;
--> statement-breakpoint
-- It now starts a new part of the owner's feed at their first change in each life of the database.
-- See feedParts in src/sync/change-table.ts.
CREATE OR REPLACE FUNCTION number_changes(owner text, record_type text, ids uuid[]) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
  life uuid := database_life();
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
  INSERT INTO changes (owner_id, type, record_id, number)
  SELECT owner, record_type, entry.id, taken.base + entry.position
  FROM taken, unnest(ids) WITH ORDINALITY AS entry (id, position)
  ON CONFLICT (record_id, type) DO UPDATE SET number = excluded.number;
END $$;
