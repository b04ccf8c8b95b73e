-- fstop: step by step

UPDATE "share_links" SET photo_ids = shown_photos(photo_ids)
WHERE photo_ids <> shown_photos(photo_ids);
--> statement-breakpoint
-- The stills that came after their video, and lack something that it has. The still's upload entered
-- both in the feed, in one transaction and two numbers apart. If either has changed since, the user may
-- have taken the still out of an album or cleared a value, so it is left as it is.
SELECT format('SELECT take_place_of_video(%L, with_edits => true)', still.id) AS fstop_step
FROM photos still
JOIN photos video ON video.id = still.motion_id
JOIN changes of_still ON of_still.record_id = still.id AND of_still.type = 'photo'
JOIN changes of_video ON of_video.record_id = video.id AND of_video.type = 'photo'
WHERE of_still.xmin = of_video.xmin AND of_still.number = of_video.number + 2 AND (
  video.favorite > still.favorite
  OR (video.caption IS NOT NULL AND still.caption IS NULL)
  OR NOT still.tags @> video.tags
  OR video.is_date_edited > still.is_date_edited
  OR video.is_place_edited > still.is_place_edited
  OR EXISTS (SELECT FROM albums WHERE cover_id = video.id)
  OR EXISTS (
    SELECT album_id FROM album_photos WHERE photo_id = video.id
    EXCEPT SELECT album_id FROM album_photos WHERE photo_id = still.id));
--> statement-breakpoint
-- The stills that lost their motion while another video was free. Writing motion_id runs photos_pair.
-- The owner is locked first, as by every writer.
SELECT format(
  'WITH owner AS (SELECT id FROM users WHERE id = %L FOR NO KEY UPDATE)
   UPDATE photos SET motion_id = motion_id WHERE owner_id = (SELECT id FROM owner) AND id = %L',
  owner_id, id) AS fstop_step
FROM photos still
WHERE kind = 'image' AND motion_id IS NULL AND deleted_at IS NULL AND EXISTS (
  SELECT FROM photos
  WHERE owner_id = still.owner_id AND content_id = still.content_id AND kind = 'video' AND deleted_at IS NULL);
