-- Cell broadcasts to group call areas (3GPP TS 23.041).

ALTER TABLE bsc ADD cbsp inet CHECK (masklen(cbsp) IN (32, 128)) UNIQUE;

-- What a call broadcasts for as long as it lasts.
CREATE TABLE call_alert (
	name node_name PRIMARY KEY,
	text text,
	warning_type text CHECK (warning_type IN ('earthquake', 'tsunami', 'earthquake-and-tsunami', 'test', 'other')),
	-- NULL: that of the warning type, or 0 for a text.
	message_id integer CHECK (message_id BETWEEN 0 AND 65535),
	scope text NOT NULL DEFAULT 'plmn' CHECK (scope IN ('cell-immediate', 'plmn', 'location-area', 'cell')),
	category text NOT NULL DEFAULT 'high' CHECK (category IN ('high', 'background', 'normal')),
	-- In units of 1.883 s.
	period integer NOT NULL DEFAULT 16 CHECK (period BETWEEN 1 AND 1024),
	-- These two are 0 for "until it is stopped".
	broadcasts integer NOT NULL DEFAULT 0 CHECK (broadcasts BETWEEN 0 AND 65535),
	warning_s integer NOT NULL DEFAULT 30 CHECK (warning_s BETWEEN 0 AND 30),
	CONSTRAINT give_either_text_or_warning_type CHECK ((text IS NULL) <> (warning_type IS NULL))
);
ALTER TABLE group_call ADD alert node_name REFERENCES call_alert ON UPDATE CASCADE;

-- What an operator has sent. An import leaves these alone, so the area is no foreign key.
CREATE TABLE alert (
	number integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
	area_id integer NOT NULL,
	LIKE call_alert INCLUDING CONSTRAINTS INCLUDING DEFAULTS,
	-- NULL: taken from the number.
	message_code integer CHECK (message_code BETWEEN 0 AND 1023),
	update_number integer NOT NULL DEFAULT 0 CHECK (update_number BETWEEN 0 AND 15),
	sent timestamptz NOT NULL DEFAULT now(),
	stopped timestamptz
);
ALTER TABLE alert DROP name;
CALL announce_changes_of('call_alert', 'alert');

-- A BSC finds what it is to replace only among its own kind.
CREATE FUNCTION keep_alert_identity() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
	IF (OLD.text IS NULL) <> (NEW.text IS NULL) THEN
		RAISE 'a text stays a text, and a warning a warning: stop this alert, and send another';
	END IF;
	RETURN NEW;
END $$;
CREATE TRIGGER keep_identity BEFORE UPDATE ON alert FOR EACH ROW EXECUTE FUNCTION keep_alert_identity();

-- Written behind by each MSC.
CREATE TABLE alert_cell (
	number integer REFERENCES alert ON DELETE CASCADE,
	lac integer,
	ci integer,
	update_number integer NOT NULL,
	state text NOT NULL,
	cause text,
	broadcasts integer,
	PRIMARY KEY (number, lac, ci)
);
