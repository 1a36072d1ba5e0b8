-- The originator talks on a channel of its own until it first releases the uplink.
ALTER TABLE group_call ADD dedicated_originator boolean NOT NULL DEFAULT false;
