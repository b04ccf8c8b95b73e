CREATE EXTENSION IF NOT EXISTS pg_trgm;
--> statement-breakpoint
CREATE EXTENSION IF NOT EXISTS btree_gin;
--> statement-breakpoint
-- The form in which text is searched and sorted: the twin of foldText in src/repository/text.ts.
-- pg_unicode_fast knows every script whatever the server's locale, and needs PostgreSQL 18.
-- ASCII text, such as most file and camera names, takes a much shorter way to the same result.
CREATE FUNCTION fold_text(value text) RETURNS text
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE
  WHEN octet_length(value) = length(value) THEN upper(value COLLATE "C") COLLATE pg_unicode_fast
  ELSE replace(normalize(upper(lower(normalize(value, NFD) COLLATE pg_unicode_fast)), NFC), 'İ', 'I')
END;
