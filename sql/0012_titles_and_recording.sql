-- An MSC that is addressed by global title, which is its number: the point code of the STP that translates it.
ALTER TABLE msc
	ADD gt_via point_code CONSTRAINT gt_via_is_a_point_code CHECK (gt_via BETWEEN 1 AND 16383),
	ADD CONSTRAINT gt_via_needs_a_number CHECK (gt_via IS NULL OR number IS NOT NULL);

-- Whether a call's speech is recorded.
ALTER TABLE group_call ADD record boolean NOT NULL DEFAULT false;
-- An earlier revision can be undone only if its rows have the column too.
UPDATE revision_row SET content = content || '{"record": false}' WHERE table_name = 'group_call';
