-- The plain forms stay as they are, and the loose ones are stored beside them. So the earlier Worker
-- searches as it did, and so does a row that the next migration has not reached yet.

ALTER TABLE "photos" ADD COLUMN "tags__loose__keys" text[];
--> statement-breakpoint
-- The twin of loosenText in src/repository/loose-text.ts, which explains it. It takes a plain text.
CREATE FUNCTION loosen_text(plain text) RETURNS text
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
DECLARE
  result text COLLATE "C" := plain;
BEGIN
  IF octet_length(plain) = length(plain) THEN
    RETURN plain;
  END IF;

  IF result IS NOT NFKC NORMALIZED THEN
    result := plain_text(normalize(regexp_replace(result, '[\ufdfa\ufdfb]', '', 'g'), NFKC));
  END IF;

  result := regexp_replace(result, '[\u0300\u0301'
    '\u0591-\u05bd\u05bf\u05c1\u05c2\u05c4\u05c5\u05c7'
    '\u0610-\u061a\u0640\u064b-\u065f\u0670\u06d6-\u06ed\u08d3-\u08ff\u0730-\u074a'
    '\u00ad\u061c\u200b-\u200f\u202a-\u202e\u2060-\u2069\ufeff'
    '\ufe00-\ufe0f\U000e0100-\U000e01ef]', '', 'g');

  -- translate is slow, and most texts have none of its characters.
  IF result !~ '[ЁЀЍ\u05be-\u06f9]' THEN
    RETURN result;
  END IF;
  RETURN translate(result,
    U&'ЁЀЍ\0622\0623\0625\0671\0624\0626\0649\0629\06cc\06a9'
    '\0660\0661\0662\0663\0664\0665\0666\0667\0668\0669'
    '\06f0\06f1\06f2\06f3\06f4\06f5\06f6\06f7\06f8\06f9\05be\05f3\05f4',
    U&'ЕЕИ\0627\0627\0627\0627\0648\064a\064a\0647\064a\0643'
    '01234567890123456789-''"');
END $$;
--> statement-breakpoint
-- It now adds the words' loose form before it closes the pairs. Every table's words are made by this
-- function, so a generated resource gains that form with no change to its columns.
CREATE OR REPLACE FUNCTION close_pairs(words text) RETURNS text
LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE AS $$
BEGIN
  IF octet_length(words) = length(words) THEN
    RETURN words || chr(10);
  END IF;

  words := concat_ws(chr(10), words, nullif(loosen_text(words), words));
  RETURN words || chr(10) || array_to_string(array(
    SELECT DISTINCT pair[1] || chr(10)
    FROM regexp_matches(words COLLATE "C", '([A-Z0-9]{2})[^\x01-\x7f]', 'g') AS pair ORDER BY 1), '');
END $$;
--> statement-breakpoint
CREATE OR REPLACE FUNCTION gather_photo_words() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  NEW.tags__keys := NULL;
  NEW.tags__loose__keys := NULL;
  IF cardinality(NEW.tags) > 0 THEN
    NEW.tags__keys := array(SELECT plain_text(unnest(NEW.tags)));
    NEW.tags__loose__keys := (
      SELECT array_agg(loose) FROM unnest(NEW.tags__keys) AS plain, loosen_text(plain) AS loose
      WHERE loose NOT IN (plain, ''));
  END IF;

  NEW._words__folded := close_pairs(concat_ws(chr(10),
    plain_text(concat_ws(chr(10), NEW.caption, NEW.filename, NEW.make, NEW.model, NEW.description)),
    array_to_string(NEW.tags__keys, chr(10))));
  RETURN NEW;
END $$;
