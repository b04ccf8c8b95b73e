-- fstop: step by step

-- Each table that stores its words: photos, albums and generated resources. Setting a searched column
-- to itself works them out again, and only a row whose words have a loose form is written.
SELECT format(
  E'UPDATE %1$s SET %2$I = %2$I\nWHERE loosen_text(_words__folded) <> _words__folded',
  pg_class.oid::regclass, min(searched.attname::text)) AS fstop_step
FROM pg_class
JOIN pg_attribute words ON words.attrelid = pg_class.oid AND words.attname = '_words__folded'
JOIN pg_attribute searched ON searched.attrelid = pg_class.oid AND searched.attgenerated = ''
JOIN pg_attribute folded ON folded.attrelid = pg_class.oid
  AND folded.attname = left(searched.attname, 55) || '__folded'
WHERE pg_class.relkind = 'r' AND has_table_privilege(pg_class.oid, 'UPDATE')
GROUP BY pg_class.oid;
--> statement-breakpoint
CREATE INDEX "photos_tags_loose_index" ON "photos" USING gin (owner_id,"tags__loose__keys") WHERE "tags__loose__keys" is not null;
