-- fstop: step by step
ALTER TABLE "resumable_uploads"
  ADD COLUMN IF NOT EXISTS "idempotency_key" text,
  ADD COLUMN IF NOT EXISTS "build" jsonb,
  ADD COLUMN IF NOT EXISTS "etags" text[] DEFAULT '{}' NOT NULL,
  ADD COLUMN IF NOT EXISTS "leased_until" timestamp (3) with time zone;
--> statement-breakpoint
CREATE UNIQUE INDEX "resumable_uploads_idempotency_key" ON "resumable_uploads" USING btree ("owner_id","idempotency_key");
